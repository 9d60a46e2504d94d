// What the two charts of designs share. `view` is { outline, caps, within, outside, selected, across, up }, with
// `own` for the user's mapping, `other` for a second outline with its `name`, and the designs of the `shortlist`.

import { costText, titleOf } from "../objectives.js";
import { Plot, neighbour } from "./plot.js";

export class DesignPlot extends Plot {
  constructor(host, zoomable, choose) {
    super(host, zoomable);
    this.choose = choose;
  }

  describe(design) {
    const { other, own } = this.view;
    const foreign = other?.front.includes(design);
    const outline = foreign ? other : this.view.outline;
    const name = design === own ? "Your mapping" : `Design ${design.id}${foreign ? ` of ${other.name}` : ""}`;
    const cost = (objective) =>
      `${titleOf(outline, objective)} ${costText(outline, objective, design.costs[objective])}`;
    return [name, ...outline.objectives.map(cost)];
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
