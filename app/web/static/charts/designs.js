// What the two charts of designs share. `view` is { outline, caps, within, selected, across, up }.

import { atMost, capital } from "../words.js";
import { Plot, neighbour } from "./plot.js";

export class DesignPlot extends Plot {
  constructor(host, zoomable, choose) {
    super(host, zoomable);
    this.choose = choose;
  }

  describe({ id, costs }) {
    return [`Design ${id}`, ...this.view.outline.objectives.map((name) => `${capital(name)} ${atMost(costs[name])}`)];
  }

  step(key) {
    const { within, selected, across } = this.view;
    const designs = within.toSorted((one, other) => one.costs[across] - other.costs[across]);
    const next = neighbour(
      designs,
      designs.find(({ id }) => id === selected?.id),
      key,
    );
    if (!next) return;
    this.choose(next);
    this.keepFocusInView();
    this.announce(next);
  }
}
