// The bound over time, as steps: a bound holds until the next one is proved.

import { duration, percent, tick } from "../words.js";
import { around, extent } from "./axes.js";
import { colour } from "./pen.js";
import { Plot } from "./plot.js";

export class HistoryChart extends Plot {
  update({ history, elapsed, options }) {
    Object.assign(this, { history, target: options.epsilon });
    this.end = Math.max(elapsed, history.at(-1).elapsed, 0.01);
    const bounds = history.map(({ bound }) => bound);
    const [least, most] = extent([...bounds, this.target].filter(Boolean));
    const wide = most / least >= 8 && !bounds.includes(0);
    const top = Math.max(most, 0.01);
    const y = wide ? { low: least / 1.5, high: most * 1.3, log: true } : around(0, top);
    const x = { low: 0, high: this.end * 1.03, format: (value) => `${tick(value)} s` };
    this.setAxes(x, { ...y, format: (value) => `${tick(value * 100)}%` });
  }

  paint(pen) {
    this.grid(pen, "y");
    const steps = this.history.flatMap(({ elapsed, bound }, index) => {
      const until = this.history[index + 1]?.elapsed ?? this.end;
      return [
        [pen.x(elapsed), pen.y(bound)],
        [pen.x(until), pen.y(bound)],
      ];
    });
    const base = Math.min(pen.height, pen.y(0));
    pen.fill([[steps[0][0], base], ...steps, [steps.at(-1)[0], base]], colour("beaten"));
    if (this.target) {
      const y = pen.y(this.target);
      pen.rule({ y }, colour("muted"), 1);
      pen.label("target", 6, y + (y < 16 ? 10 : -8), "left");
    }
    pen.line(steps, colour("accent"), 2);
    pen.dot(...steps.at(-1), 3.5, colour("accent"), colour("surface"));
  }

  itemAt(pen, x) {
    return this.history.findLast(({ elapsed }) => pen.x(elapsed) <= x);
  }

  describe({ elapsed, bound }) {
    return [`Bound ${percent(bound)}`, `after ${duration(elapsed)}`];
  }

  highlight(pen, { elapsed, bound }) {
    pen.dot(pen.x(elapsed), pen.y(bound), 4, colour("accent"), colour("surface"));
  }
}
