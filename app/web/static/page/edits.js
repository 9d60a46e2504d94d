// A problem with other counts of processors, limits or objectives, and a name that says what changed.

import { number } from "../words.js";

const LONGEST_NAME = 200;

export const countOf = (processor) => processor.count ?? 1;

/** The names by which tasks and links could mean a processor, a mode or a unit that is no longer there. */
function namesGone(processors, counts) {
  const gone = new Set();
  processors.forEach((processor, index) => {
    const { id, modes } = processor;
    for (let unit = counts[index]; unit < countOf(processor); unit++) gone.add(`${id}:${unit}`);
    if (!counts[index])
      for (const name of [id, ...(modes ?? [{ id: "default" }]).map((mode) => `${id}/${mode.id}`)]) gone.add(name);
  });
  processors.forEach(({ id }, index) => counts[index] && gone.delete(id));
  return gone;
}

function taskWithout(task, gone) {
  const kept = { ...task };
  for (const key of ["work", "power", "energy"]) {
    if (!(task[key] instanceof Object)) continue;
    kept[key] = Object.fromEntries(Object.entries(task[key]).filter(([name]) => !gone.has(name)));
    if (key !== "work" && !Object.keys(kept[key]).length) delete kept[key];
  }
  if (task.on) kept.on = task.on.filter((name) => !gone.has(name));
  return kept;
}

/** `counts` go by the order of the processors, and 0 removes one. What names a removed unit goes with it. */
export function edited(problem, { counts, limits, objectives }) {
  const gone = namesGone(problem.processors, counts);
  const processors = problem.processors.map((processor, index) => ({ ...processor, count: counts[index] }));
  const links = problem.network?.links?.filter(({ from, to }) => !gone.has(from) && !gone.has(to));
  return {
    ...problem,
    tasks: problem.tasks.map((task) => taskWithout(task, gone)),
    processors: processors.filter(({ count }) => count),
    ...(links && { network: { ...problem.network, links } }),
    objectives,
    limits,
  };
}

export function nameAfter(name, problem, before, { counts, limits, objectives }) {
  const old = problem.limits ?? {};
  const changes = [
    ...problem.processors.flatMap((processor, index) => {
      if (counts[index] === countOf(processor)) return [];
      return counts[index] ? `${counts[index]} × ${processor.id}` : `no ${processor.id}`;
    }),
    ...Object.keys({ ...old, ...limits })
      .filter((key) => old[key] !== limits[key])
      .map((key) => (key in limits ? `${key} ≤ ${number(limits[key])}` : `any ${key}`)),
    ...(String(objectives) === String(before) ? [] : [objectives.join(" by ")]),
  ];
  return [...[name, ...changes].join(", ")].slice(0, LONGEST_NAME).join("");
}
