// Shows a result that was opened from a file, in the views of a job.

import { byId, setText, tell } from "../dom.js";
import { showState } from "../viewer/summary.js";
import { ask, holding, opened, readResult } from "./results.js";
import { showMissing, showResult } from "./view.js";

/** A what-if starts from an even sample of the front with about this many tasks in all, to keep its request small. */
const STARTING_TASKS = 10_000;

/** Shows the first, with the second laid over it. */
export async function openSaved(files) {
  const keys = [];
  for (const file of files) keys.push(await readResult(file));
  // After a reload the URL still holds the choices, and the file is dropped again.
  const choices = byId("missing").hidden ? "" : (location.hash.match(/^#\/files\/[^?]*(\?.*)$/)?.[1] ?? "");
  const hash = `#/files/${keys[0]}${keys[1] ? `?versus=${keys[1]}` : choices}`;
  if (hash === location.hash) dispatchEvent(new Event("hashchange"));
  else location.hash = hash;
}

export function showSaved(key, signal) {
  if (!opened.has(key))
    return showMissing("A result from a file is not stored on the server. Drop the file here again.");
  const { name, file, outline } = opened.get(key);
  document.title = `${name} · Kneetree`;
  for (const id of ["cancel", "tighten", "delete"]) byId(id).hidden = true;
  tell(byId("job-failure"), "");
  byId("job-notice").hidden = false;
  setText(
    byId("job-notice"),
    `This is ${file.name} as it was saved. The page has not checked it; “kneetree verify” does.`,
  );
  showState(byId("job-state"), outline);
  showResult(sourceOf(key), { ...outline, stopped: outline.stopped ?? "unfinished" }, signal);
}

function sourceOf(key) {
  const { name, file, result, outline } = opened.get(key);
  const { problem, front } = result;
  const json = async (...question) => (await ask(...question)).json();
  const blob = async (...question) => (await ask(...question)).blob();
  const design = (wanted) => front.find(({ id }) => id === wanted);
  const shortlist = (size) => json(`pick?designs=${size}`, { ...outline, refuted: [] });
  const stride = Math.ceil((front.length * (problem.tasks?.length ?? 0)) / STARTING_TASKS);
  return {
    key,
    name,
    shortlist,
    start: front.length ? { front: front.filter((_, index) => index % stride === 0) } : undefined,
    problem: async () => problem,
    design: async (id) => design(id),
    result: async () => file,
    csv: () => blob("front.csv", { ...outline, refuted: [] }),
    explain: (one) => json("explain", holding(one, outline, problem)),
    file: (one, format) => blob(`export?format=${format}`, holding(one, outline, problem)),
    score: (mapping) => json("score", { ...outline, problem, refuted: [] }, mapping),
    conflict: () => json("conflict", result),
    // The digits of a model's long numbers would not survive the way through a script.
    picked: outline.senses
      ? undefined
      : async (size) => {
          const picked = await shortlist(size);
          const designs = picked.front.map((brief) => ({ ...design(brief.id), ...brief }));
          return new Blob([JSON.stringify({ ...picked, problem, refuted: result.refuted, front: designs })]);
        },
  };
}
