// The list of jobs with their live bounds. One poll serves a page of jobs, where streams would need one each.

import { byId, element, setText, tell } from "../dom.js";
import { showState } from "../viewer/summary.js";
import { count, percent } from "../words.js";
import { get, pause, persist, visible } from "./api.js";
import { isActive, nameOf, timeOf } from "./status.js";

const PAGE = 10;

export async function showJobs(signal) {
  const cursors = [];
  let next = null;

  async function refresh() {
    const cursor = cursors.at(-1);
    const path = `jobs?${new URLSearchParams({ limit: PAGE, ...(cursor && { cursor }) })}`;
    tell(byId("jobs-error"), "");
    const page = await persist(() => get(path, signal), signal).catch((error) =>
      tell(byId("jobs-error"), error.message),
    );
    if (!page || cursor !== cursors.at(-1)) return [];
    next = page.next;
    fill(page.jobs);
    byId("job-pages").hidden = !next && !cursor;
    byId("newer-jobs").ariaDisabled = String(!cursor);
    byId("older-jobs").ariaDisabled = String(!next);
    return page.jobs;
  }

  byId("newer-jobs").onclick = () => cursors.pop() && refresh();
  byId("older-jobs").onclick = () => next && next !== cursors.at(-1) && cursors.push(next) && refresh();
  while (!signal.aborted) {
    await pause((await refresh()).some(isActive) ? 0.7 : 2);
    await visible();
  }
}

/** A job keeps its row, so that a refresh takes neither the focus nor a click away. */
function fill(jobs) {
  const list = byId("job-list");
  const rows = new Map([...list.children].map((row) => [row.dataset.id, row]));
  for (const [id, row] of rows) if (!jobs.some((job) => job.id === id)) row.remove();
  jobs.forEach((job, index) => {
    const row = rows.get(job.id) ?? list.insertBefore(newRow(job), list.children[index] ?? null);
    const [, note, pill, bound] = row.firstChild.children;
    setText(note, `${count(job.points, "design")} · ${timeOf(job)}`);
    showState(pill, job);
    pill.title = job.waiting ?? "";
    setText(bound, job.bound === null ? "–" : job.bound === 0 ? "Exact" : percent(job.bound));
  });
  byId("no-jobs").hidden = jobs.length > 0;
}

function newRow(job) {
  const cells = ["name", "hint", "pill", "bound"].map((className) => element("span", { className }));
  cells[0].textContent = nameOf(job);
  const row = element("li", {}, element("a", { href: `#/jobs/${job.id}` }, ...cells));
  row.dataset.id = job.id;
  return row;
}
