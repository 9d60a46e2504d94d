// The best known design under caps, and what the knees prove about it. `app/best.py` gives the argument.

const TOLERANCE = 1e-12;
const admitted = (cap) => cap * (1 + TOLERANCE);

export const meets = (costs, caps) => Object.keys(caps).every((name) => costs[name] <= admitted(caps[name]));

export function kneesWithin({ knees, objectives }, caps) {
  const limits = objectives.map((name) => admitted(caps[name] ?? Infinity));
  return knees.filter((knee) => knee.every((value, index) => value <= limits[index]));
}

/** Results that release 0.1 stored give none, and it follows from their knees. */
export function headroom(outline, design) {
  if (design.headroom !== undefined) return design.headroom;
  const { objectives, metric, ranges } = outline;
  const costs = objectives.map((name) => design.costs[name]);
  const scales = objectives.map((name, at) => (metric === "relative" ? costs[at] || 1 : ranges[name][1] - ranges[name][0]));
  return outline.knees
    .filter((knee) => knee.every((value, at) => value <= costs[at]))
    .reduce((most, knee) => Math.max(most, ...knee.map((value, at) => (costs[at] - value) / scales[at])), 0);
}

/** The designs that meet the caps, the best first. */
export function ranked({ front, objectives }, minimize, caps) {
  const order = [minimize, ...objectives];
  const compare = (one, other) => order.reduce((sign, name) => sign || one.costs[name] - other.costs[name], 0);
  return front.filter((design) => meets(design.costs, caps)).sort(compare);
}

export function bestDesign(outline, wanted, caps) {
  const { objectives } = outline;
  const minimize = wanted ?? objectives.find((name) => !(name in caps)) ?? objectives[0];
  const index = objectives.indexOf(minimize);
  const design = ranked(outline, minimize, caps)[0] ?? null;
  const floor = kneesWithin(outline, caps).reduce((least, knee) => Math.min(least ?? Infinity, knee[index]), null);
  if (!design)
    return { status: floor === null ? "impossible" : "undecided", minimize, design, least: floor, gap: null };
  const value = design.costs[minimize];
  const least = Math.min(floor ?? 0, value);
  return { status: "found", minimize, design, least, gap: value ? (value - least) / value : 0 };
}
