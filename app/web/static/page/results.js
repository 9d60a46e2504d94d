// Results that the user opened from files. They stay in this tab, and the server sees only what a question needs.

import { parseExactly } from "../exact.js";
import { request } from "./api.js";

/** By a key that stands for it in the URL: { name, file, result, outline }. */
export const opened = new Map();

const isNumber = (value) => typeof value === "number";
const isList = (value, check = () => true) => Array.isArray(value) && value.every(check);
const isText = (value) => typeof value === "string";
const isTimed = (step) => isNumber(step?.start) && isNumber(step.finish);

function isPlan({ schedule, transfers }) {
  if (!isList(schedule, (task) => isTimed(task) && [task.task, task.processor, task.mode].every(isText))) return false;
  const tasks = new Set(schedule.map(({ task }) => task));
  const isTransfer = (one) =>
    isTimed(one) && tasks.has(one.from) && tasks.has(one.to) && isList(one.route ?? [], isText);
  return tasks.size > 0 && isList(transfers, isTransfer);
}

/** The first key that the views could not show. */
function faultIn(result) {
  const { objectives, senses } = result;
  const isDesign = (design) =>
    Number.isInteger(design?.id) &&
    objectives.every((name) => isNumber(design.costs?.[name])) &&
    [design.gap, design.headroom].every((share) => isNumber(share ?? 0)) &&
    (senses ? design.model instanceof Object : isPlan(design));
  const checks = {
    objectives: (names) => isList(names, isText) && names.length > 0,
    problem: (problem) =>
      problem instanceof Object && isText(problem.name ?? "") && (senses || isList(problem.processors)),
    options: (options) => isNumber(options?.epsilon),
    bound: (bound) => bound === null || isNumber(bound),
    ranges: (ranges) => ranges instanceof Object,
    front: (front) => isList(front, isDesign),
    knees: (knees) =>
      isList(knees, (knee) => isList(knee, (value) => isNumber(value ?? 0)) && knee.length === objectives.length),
    queries: (queries) => isNumber(queries?.sat),
    history: (history) => isList(history, (moment) => isNumber(moment?.elapsed) && isNumber(moment.bound)),
    elapsed: isNumber,
    unbounded: (unbounded) => result.stopped !== "unbounded" || isText(unbounded?.objective),
    warnings: (warnings) => isList(warnings, isText),
  };
  return Object.keys(checks).find((key) => !checks[key](result[key]));
}

/** Returns the key of the result in `opened`, or throws an error that names the file and the cause. */
export async function readResult(file) {
  const refuse = (cause) => Promise.reject(new Error(`${file.name} cannot be opened as a result: ${cause}.`));
  const text = await file.text().catch(() => "");
  if (!text) return refuse("it is unreadable or too large for a browser; `kneetree pick` makes a smaller one");
  let result;
  try {
    result = parseExactly(text);
  } catch (error) {
    return refuse(`it is not whole JSON (${error.message})`);
  }
  if (result.format !== 1)
    return refuse(`its format is ${JSON.stringify(result.format) ?? "not given"}, and this release reads 1`);
  const fault = faultIn(result);
  if (fault) return refuse(`its “${fault}” is missing or damaged`);
  const { problem, ...rest } = result;
  const outline = { ...rest, front: result.front.map(({ schedule, transfers, model, ...brief }) => brief) };
  const key = `file-${opened.size + 1}`;
  opened.set(key, { name: problem.name || file.name, file, result, outline });
  return key;
}

/** Puts a question to the server about a result that is no job of its own. */
export function ask(question, result, mapping) {
  const body = new FormData();
  body.set("result", new Blob([JSON.stringify(result)]), "result.json");
  if (mapping) body.set("file", mapping);
  return request(`results/${question}`, { method: "POST", body });
}

/** A result of one design alone, which may be the user's own mapping. */
export function holding({ id = 0, costs, schedule, transfers }, outline, problem) {
  const knees = [outline.objectives.map(() => 0)];
  return {
    ...outline,
    problem,
    stopped: null,
    knees,
    refuted: [],
    front: [{ id, costs, gap: 0, schedule, transfers }],
  };
}
