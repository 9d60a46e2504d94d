// One job: keeps its views up to date, and cancels, tightens or deletes it.

import { byId, setText, tell } from "../dom.js";
import { showState } from "../viewer/summary.js";
import { Viewer } from "../viewer/viewer.js";
import { duration, percent } from "../words.js";
import { get, pause, persist, request } from "./api.js";
import { follow } from "./stream.js";

const viewer = new Viewer();

export const isActive = ({ status }) => status === "queued" || status === "running";
export const nameOf = ({ name, id }) => name || `Job ${id.slice(0, 8)}`;

/** The job's own target if that is still to be reached, else the round one nearest below half the bound. */
function nextTarget({ bound, options }) {
  if (bound === null || bound > options.epsilon) return options.epsilon;
  const targets = [0.2, 0.1, 0.05, 0.02, 0.01, 0.005, 0.002, 0.001];
  return targets.find((target) => target <= bound * 0.7) ?? 0;
}

class JobView {
  constructor(id, signal) {
    Object.assign(this, { id, signal, path: `jobs/${id}` });
    byId("cancel").onclick = () => this.act("cancel");
    byId("tighten").onclick = () => this.act("resume", { epsilon: nextTarget(this.outline) });
    byId("delete").onclick = () => byId("delete-dialog").showModal();
    byId("delete-confirmed").onclick = () => this.remove();
  }

  /** However many events arrive meanwhile, one refresh is under way and at most one follows it. */
  async refresh() {
    this.stale = true;
    if (this.refreshing) return;
    this.refreshing = true;
    while (this.stale && !this.signal.aborted) {
      this.stale = false;
      const began = performance.now();
      const found = await persist(() => this.load(), this.signal).catch((error) => this.lose(error));
      if (found) this.show(...found);
      await pause(Math.min(1, Math.max(0.2, (performance.now() - began) / 500)));
    }
    this.refreshing = false;
  }

  /** The job comes first, so that the outline beside a finished job is the last one. */
  async load() {
    return [await get(this.path, this.signal), await get(`${this.path}/outline`, this.signal)];
  }

  show(job, outline) {
    const first = !this.outline;
    const focused = document.activeElement;
    const stopped = outline.stopped ?? (job.status === "failed" ? "failed" : null);
    this.outline = outline = { ...outline, stopped, queued: job.status === "queued" };
    byId("job").hidden = false;
    document.title = `${outline.bound === null ? "" : `${percent(outline.bound)} · `}${nameOf(job)} · Kneetree`;
    showState(byId("job-state"), job);
    tell(
      byId("job-failure"),
      job.status === "failed" && `The job failed: ${job.error}. What it had proved still holds.`,
    );
    this.showButtons(job, outline);
    if (first) viewer.open(this.source(job), outline);
    else viewer.update(outline);
    if (first || focused.hidden) byId("job-name").focus({ preventScroll: true });
    this.watch(isActive(job));
  }

  showButtons(job, outline) {
    const { bound, stopped, options } = outline;
    const target = nextTarget(outline);
    byId("cancel").hidden = !isActive(job);
    byId("delete").hidden = isActive(job);
    byId("tighten").hidden = isActive(job) || bound === 0 || stopped === "infeasible";
    setText(byId("tighten"), bound === null ? "Search further" : "Tighten further");
    byId("tighten").title =
      `Aim for ${target ? percent(target) : "the exact front"}, for up to ${duration(options.time_limit)} more`;
  }

  source(job) {
    const blob = async (path) => (await request(`${this.path}/${path}`)).blob();
    const design = (id) => get(`${this.path}/designs/${id}`, this.signal);
    return { name: nameOf(job), design, result: () => blob("result"), csv: () => blob("front.csv") };
  }

  watch(wanted) {
    if (wanted === Boolean(this.watching)) return;
    this.watching?.abort();
    this.watching = wanted ? new AbortController() : null;
    if (wanted) follow(this.id, () => this.refresh(), AbortSignal.any([this.signal, this.watching.signal]));
  }

  lose(error) {
    this.watch(false);
    byId("job").hidden = true;
    byId("missing").hidden = false;
    const gone = "There is no such job. It may have been deleted, or belong to another key.";
    setText(byId("missing-cause"), error.status === 404 ? gone : error.message);
  }

  async act(action, json) {
    if (this.acting) return;
    this.acting = true;
    tell(byId("job-error"), "");
    await request(`${this.path}/${action}`, { method: "POST", json }).catch((error) =>
      tell(byId("job-error"), error.message),
    );
    this.acting = false;
    this.refresh();
  }

  remove() {
    request(this.path, { method: "DELETE" }).then(
      () => location.replace("#/"),
      (error) => tell(byId("job-error"), error.message),
    );
  }
}

export function showJob(id, signal) {
  new JobView(id, signal).refresh();
}
