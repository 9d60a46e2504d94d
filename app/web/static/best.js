// The best known design under caps, and what the knees prove about it. `app/best.py` gives the argument.

import { capOn, signOf } from "./objectives.js";

const TOLERANCE = 1e-12;

/** The costs of a design, signed so that less is better. */
export const signed = (outline, { costs }) => outline.objectives.map((name) => signOf(outline, name) * costs[name]);

const kneesByOutline = new WeakMap();

/** The knees, signed likewise. Where a knee has null, nothing bounds that objective yet. */
function signedKnees(outline) {
  if (!kneesByOutline.has(outline)) {
    const signs = outline.objectives.map((name) => signOf(outline, name));
    const turn = (knee) => knee.map((value, at) => (value === null ? -Infinity : signs[at] * value));
    kneesByOutline.set(outline, outline.knees.map(turn));
  }
  return kneesByOutline.get(outline);
}

/** A test of signed points against the caps. */
function admitting(outline, caps) {
  const limits = outline.objectives.map((name) => {
    const cap = capOn(caps, name);
    return cap === undefined ? Infinity : signOf(outline, name) * cap + Math.abs(cap) * TOLERANCE;
  });
  return (point) => point.every((value, at) => value <= limits[at]);
}

/** Signed so that less is better. */
export const kneesWithin = (outline, caps) => signedKnees(outline).filter(admitting(outline, caps));

export function designsWithin(outline, caps) {
  const admits = admitting(outline, caps);
  return outline.front.filter((design) => admits(signed(outline, design)));
}

/** Results that release 0.1 stored give none, and it follows from their knees. They minimise every objective. */
export function headroom(outline, design) {
  if (design.headroom !== undefined) return design.headroom;
  const { objectives, metric, ranges } = outline;
  const costs = signed(outline, design);
  const scale = (name, at) => (metric === "relative" ? costs[at] || 1 : ranges[name][1] - ranges[name][0]);
  const scales = objectives.map(scale);
  return outline.knees
    .filter((knee) => knee.every((value, at) => value <= costs[at]))
    .reduce((most, knee) => Math.max(most, ...knee.map((value, at) => (costs[at] - value) / scales[at])), 0);
}

/** The designs that meet the caps, the best first. */
export function ranked(outline, minimize, caps) {
  const order = [minimize, ...outline.objectives];
  const compare = (one, other) =>
    order.reduce((sign, name) => sign || signOf(outline, name) * (one.costs[name] - other.costs[name]), 0);
  return designsWithin(outline, caps).sort(compare);
}

/** `least` is the best value that the knees allow, in the objective's own sign, and null if they allow any or none. */
export function bestDesign(outline, wanted, caps) {
  const { objectives } = outline;
  const minimize = wanted ?? objectives.find((name) => !Object.hasOwn(caps, name)) ?? objectives[0];
  const [index, sign] = [objectives.indexOf(minimize), signOf(outline, minimize)];
  const design = ranked(outline, minimize, caps)[0] ?? null;
  const knees = kneesWithin(outline, caps);
  const value = design ? sign * design.costs[minimize] : Infinity;
  const floor = knees.reduce((least, knee) => Math.min(least, knee[index]), value);
  const least = Number.isFinite(floor) ? sign * floor + 0 : null;
  const status = design ? "found" : knees.length ? "undecided" : "impossible";
  const gap = floor === value ? 0 : (value - floor) / Math.abs(value);
  return { status, minimize, design, least, gap: design && Number.isFinite(gap) ? gap : null };
}
