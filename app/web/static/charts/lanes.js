// A design as the rows of a Gantt chart: one for each unit, then one for the bus or for each contended link.

const natural = new Intl.Collator("en", { numeric: true });
const pair = (from, to) => JSON.stringify([from, to]);
const byStart = (one, other) => one.start - other.start;

export const kindOf = ({ processor, mode }) => (mode === "default" ? processor : `${processor} · ${mode}`);
const unitOf = ({ processor, unit }) => `${processor}:${unit}`;
export const placeOf = (task) => unitOf(task) + (task.mode === "default" ? "" : ` · ${task.mode}`);

/** A limit on the period serves where the design gives none: a schedule that repeats can repeat more slowly. */
export const periodOf = ({ costs }, problem) => costs.period ?? problem.limits?.period;

/**
 * `rows` are { name, label, bars, switching }. A bar is a task with its `links`, or the hold of one `link` on that row. A link
 * is a transfer with the bars of its two tasks, and `later`, the time until the iteration that uses its data.
 */
export function lanes(design, problem) {
  const units = Map.groupBy(design.schedule, unitOf);
  const rows = [...units.keys()].sort(natural.compare).map((unit, row) => {
    const bars = units.get(unit).map((task) => ({ ...task, row, links: [] }));
    const switching = bars.some(({ mode }) => mode !== bars[0].mode);
    return { name: unit, label: switching ? unit : placeOf(bars[0]), bars: bars.sort(byStart), switching };
  });
  const tasks = new Map(rows.flatMap(({ bars }) => bars.map((bar) => [bar.task, bar])));
  const links = linksOf(design, problem, tasks);
  for (const link of links) [link.from, link.to].forEach((task) => task.links.push(link));
  const holds = links.flatMap((link) => heldBy(link, problem).map((label) => ({ label, link })));
  const held = Map.groupBy(holds, ({ label }) => label);
  for (const label of [...held.keys()].sort(natural.compare)) {
    const bars = held
      .get(label)
      .map(({ link }) => ({ start: link.start, finish: link.finish, row: rows.length, link }));
    for (const bar of bars) bar.link.holds.push(bar);
    rows.push({ name: label, label, bars: bars.sort(byStart) });
  }
  return { rows, units: units.size, tasks, links };
}

/** What takes a whole period: units and links from first start to last finish, and edges to a later iteration. */
export function periodCauses({ rows, tasks, links, period }, { edges = [] }) {
  const fills = (time, periods = 1) => time >= periods * period * (1 - 1e-9);
  const full = rows.filter(({ bars }) => {
    const lasting = bars.filter(({ start, finish }) => finish > start);
    return lasting.length && fills(lasting.at(-1).finish - lasting[0].start);
  });
  const arrivals = new Map(links.map(({ edge, finish }) => [edge, finish]));
  const tight = edges.filter((edge) => {
    const arrival = arrivals.get(edge) ?? tasks.get(edge.from).finish;
    return edge.tokens && fills(arrival + (edge.lag ?? 0) - tasks.get(edge.to).start, edge.tokens);
  });
  return [...full.map(({ name }) => name), ...tight.map(({ from, to }) => `the edge from ${from} to ${to}`)];
}

/** Transfers come in the order of the edges, which tells two edges between the same tasks apart. */
function linksOf(design, problem, tasks) {
  const period = periodOf(design, problem);
  const edges = period === undefined ? new Map() : Map.groupBy(problem.edges ?? [], ({ from, to }) => pair(from, to));
  return design.transfers.map((transfer) => {
    const edge = edges.get(pair(transfer.from, transfer.to))?.shift();
    const tokens = edge?.tokens ?? 0;
    const [from, to] = [tasks.get(transfer.from), tasks.get(transfer.to)];
    return { ...transfer, from, to, edge, tokens, later: tokens ? tokens * period : 0, holds: [] };
  });
}

function heldBy({ start, finish, route }, { network }) {
  if (finish === start) return [];
  if (route) return route.slice(1).map((node, index) => `${route[index]} → ${node}`);
  return network?.shared ? ["bus"] : [];
}
