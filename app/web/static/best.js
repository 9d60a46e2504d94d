// The best known design under caps, and what the knees prove about it. `app/best.py` gives the argument.

export const meets = (costs, caps) => Object.keys(caps).every((name) => costs[name] <= caps[name]);

export function kneesWithin({ knees, objectives }, caps) {
  const limits = objectives.map((name) => caps[name] ?? Infinity);
  return knees.filter((knee) => knee.every((value, index) => value <= limits[index]));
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
