// The front in two objectives: the region proved empty, the undecided band, and the designs found.

import { kneesWithin, meets } from "../best.js";
import { capital, number } from "../words.js";
import { around, extent, steady } from "./axes.js";
import { DesignPlot } from "./designs.js";
import { colour } from "./pen.js";
import { nearest } from "./plot.js";

/** The minimal points among [x, y] pairs, by rising x. */
function minimal(points) {
  let lowest = Infinity;
  const sorted = points.sort((one, other) => one[0] - other[0] || one[1] - other[1]);
  return sorted.filter(([, y]) => y < lowest && ((lowest = y), true));
}

/**
 * The corners of two staircases in the plane of `across` and `up`. Any design that meets the caps on the hidden
 * objectives lies above a knee that meets them too, so the plane below those knees holds no such design.
 */
export function staircases({ outline, caps, across, up }) {
  const hidden = Object.fromEntries(Object.entries(caps).filter(([name]) => name !== across && name !== up));
  const [x, y] = [across, up].map((name) => outline.objectives.indexOf(name));
  const designs = outline.front.filter(({ costs }) => meets(costs, hidden));
  return {
    knees: minimal(kneesWithin(outline, hidden).map((knee) => [knee[x], knee[y] ?? -Infinity])),
    designs: minimal(designs.map(({ costs }) => [costs[across], costs[up] ?? -Infinity])),
  };
}

/** An axis for one objective. A knee far below every design, as at the start, must not squeeze them into a corner. */
function axisFor({ front, knees, objectives }, name) {
  const index = objectives.indexOf(name);
  const [least, most] = extent(front.map(({ costs }) => costs[name]));
  const [floor] = extent(knees.map((knee) => knee[index]));
  if (!front.length) return around(floor * 0.5, floor * 2 || 1);
  const low = Math.min(least, Math.max(floor, least / 3));
  return objectives.length === 1 ? around(Math.min(low, least * 0.9), most, 0.4) : around(low, most, 0.08);
}

export class FrontChart extends DesignPlot {
  ranges = {};

  clear() {
    this.ranges = {};
    this.setZoom(null);
  }

  update(view) {
    const turned = view.across !== this.view?.across || view.up !== this.view?.up;
    this.view = view;
    this.stairs = staircases(view);
    this.zoomable = view.up ? "xy" : "x";
    const axis = (name) => {
      this.ranges[name] = steady(this.ranges[name], axisFor(view.outline, name));
      return { ...this.ranges[name], label: capital(name), whole: name === "processors" };
    };
    this.setAxes(axis(view.across), view.up ? axis(view.up) : { low: 0, high: 1, hidden: true });
    if (turned) this.setZoom(null);
  }

  position(pen, { costs }) {
    return [pen.x(costs[this.view.across]), pen.y(costs[this.view.up] ?? 0.5)];
  }

  paint(pen) {
    pen.hatch();
    this.paintAbove(pen, this.stairs.knees, "band", "band-edge");
    this.paintAbove(pen, this.stairs.designs, "beaten", "accent");
    this.grid(pen, this.view.up ? "xy" : "x");
    this.paintCaps(pen);
    this.paintDesigns(pen);
  }

  paintAbove(pen, corners, fill, edge) {
    if (!corners.length) return;
    const inside = (value, size) => Math.max(-4, Math.min(size + 4, value));
    const points = [];
    let level = -4;
    for (const [x, y] of corners) {
      const left = inside(pen.x(x), pen.width);
      points.push([left, level], [left, (level = inside(pen.y(y), pen.height))]);
    }
    points.push([pen.width + 4, level]);
    pen.fill([...points, [pen.width + 4, -4]], colour(fill));
    pen.line(points, colour(edge), 1.25);
  }

  paintCaps(pen) {
    const { caps, across, up } = this.view;
    const x = across in caps ? Math.max(0, Math.min(pen.width, pen.x(caps[across]))) : pen.width;
    const y = up in caps ? Math.max(0, Math.min(pen.height, pen.y(caps[up]))) : 0;
    pen.box(x, 0, pen.width - x, pen.height, colour("veil"));
    pen.box(0, 0, x, y, colour("veil"));
    const ink = colour("ink");
    if (x < pen.width) {
      const left = x > pen.width / 2;
      pen.line(
        [
          [x, 0],
          [x, pen.height],
        ],
        ink,
        1.25,
        [5, 4],
      );
      pen.label(`${across} ≤ ${number(caps[across])}`, x + (left ? -7 : 7), 13, left ? "right" : "left", ink);
    }
    if (y > 0) {
      pen.line(
        [
          [0, y],
          [pen.width, y],
        ],
        ink,
        1.25,
        [5, 4],
      );
      pen.label(`${up} ≤ ${number(caps[up])}`, pen.width - 8, y + (y > pen.height - 24 ? -11 : 12), "right", ink);
    }
  }

  paintDesigns(pen) {
    const { outline, caps, within, selected } = this.view;
    const crowded = outline.front.length > pen.width / 5;
    const radius = crowded ? 2.25 : outline.front.length > 60 ? 3 : 4;
    const [accent, surface, faint] = ["accent", "surface", "faint"].map(colour);
    for (const design of outline.front) {
      if (!meets(design.costs, caps)) pen.dot(...this.position(pen, design), radius - 0.75, faint);
    }
    if (!crowded) for (const design of within) pen.dot(...this.position(pen, design), radius + 1, surface);
    for (const design of within) pen.dot(...this.position(pen, design), radius, accent);
    if (!selected) return;
    pen.dot(...this.position(pen, selected), 8.5, surface, colour("ink"), 2);
    pen.dot(...this.position(pen, selected), 4.5, accent);
  }

  itemAt(pen, x, y) {
    const distance = (design) => {
      const [left, top] = this.position(pen, design);
      return Math.hypot(left - x, top - y);
    };
    return nearest(this.view.outline.front, distance, 24);
  }

  highlight(pen, design) {
    pen.dot(...this.position(pen, design), 7.5, null, colour("accent"), 2);
  }

  focus() {
    const { selected, across, up } = this.view;
    return selected && { x: selected.costs[across], y: selected.costs[up] };
  }
}
