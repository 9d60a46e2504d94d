// Ranges and ticks. An axis is { low, high, log, label, ticks?, format?, hidden?, whole?, negative? }.

const LOG_RATIO = 8;
const LOG_STEPS = [
  [1, 1.5, 2, 3, 5, 7],
  [1, 2, 5],
  [1, 3],
];

export function extent(values) {
  return values.reduce(([low, high], value) => [Math.min(low, value), Math.max(high, value)], [Infinity, -Infinity]);
}

/** Exactly this range, logarithmic if it is wide. */
export const between = (low, high) => ({ low, high, log: low > 0 && high / low >= LOG_RATIO });

/** A range around `low` and `high`, with a share of margin on each side. */
export function around(low, high, margin = 0.06) {
  if (between(low, high).log) {
    const factor = (high / low) ** margin;
    return { low: low / factor, high: high * factor, log: true };
  }
  const size = Math.max(-low, high);
  const room = high > low ? Math.max((high - low) * margin, size * 1e-9) : size * 0.05 || 1;
  return { low: low - room, high: high + room, log: false, negative: low < 0 };
}

/** Where `value` lies along the axis, from 0 to 1. */
export function share({ low, high, log }, value) {
  const raw = log ? Math.log(Math.max(value, 0) / low) / Math.log(high / low) : (value - low) / (high - low);
  return Math.max(-1e4, Math.min(1e4, raw));
}

export const valueAt = ({ low, high, log }, part) => (log ? low * (high / low) ** part : low + (high - low) * part);

/** Keeps the old range while the new one fills most of it, so that the band is seen to shrink and not the axes. */
export function steady(old, fresh) {
  if (!old || old.log !== fresh.log || old.negative !== fresh.negative) return fresh;
  const [from, to] = [share(old, fresh.low), share(old, fresh.high)];
  return from > -0.03 && to < 1.03 && to - from > 0.75 ? old : fresh;
}

/** About `most` round values on the axis; `whole` allows no fractions. A mere margin below 0 gets none. */
export function ticks({ low, high, log, whole, negative }, most) {
  const found = log ? logTicks(low, high, most) : linearTicks(negative ? low : Math.max(low, 0), high, most, whole);
  return found.filter((value) => value >= low && value <= high && (!whole || Number.isInteger(value)));
}

function linearTicks(low, high, most, whole) {
  const rough = Math.max((high - low) / most, whole ? 1 : 0);
  if (!(rough > 0)) return [];
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((multiple) => multiple * power >= rough * 0.8);
  const first = Math.ceil(low / step);
  return Array.from(
    { length: Math.min(100, Math.floor(high / step) - first + 1) },
    (_, index) => (first + index) * step,
  );
}

function logTicks(low, high, most) {
  const decades = Math.log10(high / low);
  const multiples = LOG_STEPS.find((steps) => decades * steps.length <= most + 1) ?? [1];
  const found = [];
  for (let power = Math.floor(Math.log10(low)); 10 ** power <= high; power += Math.ceil(decades / most)) {
    found.push(...multiples.map((multiple) => Number(`${multiple}e${power}`)));
  }
  return found;
}
