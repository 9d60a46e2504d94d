// One design's schedule: a row per unit, a bar per task and an arrow per transfer.

import { atMost, count } from "../words.js";
import { extent } from "./axes.js";
import { colour, font, shorten } from "./pen.js";
import { Plot, nearest, neighbour } from "./plot.js";

const SHADES = 7;
const MANY_TRANSFERS = 60;
const MANY_TASKS = 300;
const natural = new Intl.Collator("en", { numeric: true });

const kindOf = ({ processor, mode }) => (mode === "default" ? processor : `${processor} · ${mode}`);
const unitOf = ({ processor, unit, mode }) => `${processor}:${unit}${mode === "default" ? "" : ` · ${mode}`}`;

export class GanttChart extends Plot {
  /** By processor and mode, a shade that it keeps from one design to the next. */
  shades = new Map();
  withTransfers = true;

  update({ schedule, transfers }) {
    const units = Map.groupBy(schedule, ({ processor, unit }) => `${processor}:${unit}`);
    const names = [...units.keys()].sort(natural.compare);
    this.rows = names.map((name, row) =>
      units
        .get(name)
        .map((task) => ({ ...task, row, links: [] }))
        .sort((one, other) => one.start - other.start),
    );
    const tasks = new Map(this.rows.flat().map((task) => [task.task, task]));
    this.links = transfers.map(({ from, to, start, finish }) => ({
      from: tasks.get(from),
      to: tasks.get(to),
      start,
      finish,
    }));
    for (const link of this.links) [link.from, link.to].forEach((task) => task.links.push(link));
    this.kinds = [...new Set(this.rows.map(([first]) => kindOf(first)))];
    for (const kind of this.kinds) if (!this.shades.has(kind)) this.shades.set(kind, this.shades.size % SHADES);
    this.current = null;
    this.layOut(extent(schedule.map(({ finish }) => finish))[1] || 1);
  }

  layOut(makespan) {
    const rows = this.rows.length;
    const pitch = Math.max(2, Math.min(38, 680 / rows));
    const labelled = [...this.rows.keys()].filter((row) => row % Math.ceil(15 / pitch) === 0);
    const y = { low: 0, high: rows, ticks: labelled.map((row) => rows - row - 0.5) };
    y.format = (value) => unitOf(this.rows[rows - 0.5 - value][0]);
    this.whole = { x: { low: 0, high: makespan * 1.005, label: "Time" }, y };
    this.host.style.height = `${Math.ceil(rows * pitch) + 54}px`;
    this.setZoom(null);
  }

  /** The legend's entries as [colour name, text]. */
  legend() {
    return this.kinds.map((kind) => [`shade-${this.shades.get(kind)}`, kind]);
  }

  bar(pen, { start, finish, row }) {
    const pitch = pen.height / this.rows.length;
    const [left, right] = [Math.max(-8, pen.x(start)), Math.min(pen.width + 8, pen.x(finish))];
    return [left, (row + 0.16) * pitch, Math.max(1.5, right - left - (right - left > 3 ? 1 : 0.3)), pitch * 0.68];
  }

  paint(pen) {
    const { context } = pen;
    const pitch = pen.height / this.rows.length;
    const stripe = colour("stripe");
    this.rows.forEach((_, row) => row % 2 || pen.box(0, row * pitch, pen.width, pitch, stripe));
    this.grid(pen, "x");
    const { low, high } = pen.axes.x;
    const inView = ({ start, finish }) => finish >= low && start <= high;
    const links = this.withTransfers ? this.links.filter(inView) : [];
    const few = links.length <= MANY_TRANSFERS;
    if (!few) this.paintLinks(pen, links, "muted", Math.max(0.07, 4 / Math.sqrt(links.length)), false);
    for (const tasks of this.rows) {
      context.fillStyle = colour(`shade-${this.shades.get(kindOf(tasks[0]))}`);
      for (const task of tasks.filter(inView)) {
        context.beginPath();
        context.roundRect(...this.bar(pen, task), 3);
        context.fill();
      }
    }
    if (few) this.paintLinks(pen, links, "ink", 0.55, true);
    const tasks = this.rows.flat().filter(inView);
    if (pitch >= 17 && tasks.length <= MANY_TASKS) this.paintNames(pen, tasks);
  }

  paintNames(pen, tasks) {
    const { context } = pen;
    Object.assign(context, { font: font(11.5, 500), textAlign: "center", textBaseline: "middle" });
    context.fillStyle = colour("on-shade");
    for (const task of tasks) {
      const [x, y, width, height] = this.bar(pen, task);
      const name = width > 16 ? shorten(context, task.task, width - 6) : "";
      if (name === task.task || name.length > 4) context.fillText(name, x + width / 2, y + height / 2 + 0.5);
    }
  }

  /** A transfer runs from its start on the source's row to its finish on the target's. Dotted lines are waits. */
  paintLinks(pen, links, name, opacity, detailed) {
    const style = colour(name);
    const pitch = pen.height / this.rows.length;
    pen.context.globalAlpha = opacity;
    for (const { from, to, start, finish } of links) {
      const side = Math.sign(to.row - from.row);
      const beside = (task, time, offset) => [pen.x(time), (task.row + 0.5 + offset) * pitch];
      const [late, early] = [start > from.finish, finish < to.start];
      const tail = beside(from, start, side * (late ? 0.46 : 0.34));
      const head = beside(to, finish, -side * (early ? 0.46 : 0.34));
      pen.line([tail, head], style);
      if (!detailed) continue;
      const goal = beside(to, to.start, -side * 0.34);
      const wait = early ? [head, [Math.max(head[0], goal[0] - 5), head[1]], goal] : [tail, head];
      if (late) pen.line([[pen.x(from.finish), tail[1]], tail], style, 1, [1.5, 2.5]);
      if (early) pen.line(wait, style, 1, [1.5, 2.5]);
      pen.arrowhead(...wait.slice(-2), style);
    }
    pen.context.globalAlpha = 1;
  }

  itemAt(pen, x, y) {
    const distance = (task) => Math.max(pen.x(task.start) - x, x - pen.x(task.finish), 0);
    return nearest(this.rows[Math.floor((y / pen.height) * this.rows.length)] ?? [], distance, 5);
  }

  describe(task) {
    const incoming = task.links.filter(({ to }) => to === task).length;
    const moved = task.links.length ? [`${count(incoming, "transfer")} in, ${task.links.length - incoming} out`] : [];
    return [task.task, unitOf(task), `${atMost(task.start)} to ${atMost(task.finish)}`, ...moved];
  }

  highlight(pen, task) {
    this.paintLinks(pen, task.links, "ink", 1, true);
    for (const one of new Set([task, ...task.links.flatMap(({ from, to }) => [from, to])])) {
      Object.assign(pen.context, { strokeStyle: colour("ink"), lineWidth: one === task ? 2 : 1 }).beginPath();
      pen.context.roundRect(...this.bar(pen, one), 3);
      pen.context.stroke();
    }
  }

  choose(task) {
    this.current = task;
  }

  focus() {
    return this.current && { x: (this.current.start + this.current.finish) / 2 };
  }

  step(key) {
    const { current, rows } = this;
    const row = rows[current?.row ?? 0];
    if (current && (key === "ArrowUp" || key === "ArrowDown")) {
      this.current = nearest(neighbour(rows, row, key), ({ start }) => Math.abs(start - current.start), Infinity);
    } else {
      this.current = neighbour(row, current, key);
    }
    this.keepFocusInView();
    const [x, y, width] = this.bar(this.pen, this.current);
    this.show(this.current, [x + width / 2, y]);
    this.announce(this.current);
  }
}
