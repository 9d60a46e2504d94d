// Lays another front over the one on show, and scores the user's own mapping against it.

import { bestDesign } from "../best.js";
import { attempt, byId, element, onFiles, setText, tell } from "../dom.js";
import { costText, costsText, isGeneral, shares } from "../objectives.js";
import { capital, count, listing, percent } from "../words.js";
import { get, pause, persist, visible } from "./api.js";
import { kindOf } from "./files.js";
import { opened, readResult } from "./results.js";
import { isActive, nameOf, timeOf } from "./status.js";
import { inPageTerms } from "./terms.js";

const LISTED_JOBS = 50;
const MOST_BETTER_DESIGNS = 5;
const MOST_NOTES = 6;
const POLL_SECONDS = 2;

export class Comparison {
  constructor(viewer) {
    this.viewer = viewer;
    viewer.onRender = (view, best) => this.describe(view, best);
    byId("versus").onchange = ({ target }) => this.choose(target.value || null);
    byId("versus").onfocus = () => this.list();
    byId("give-mapping").onclick = () => byId("mapping").click();
    onFiles(byId("mapping"), ([file]) => this.take(file));
    byId("show-own").onclick = () => viewer.pick(viewer.own);
    byId("clear-own").onclick = () => {
      this.mapping = null;
      this.showOwn(null);
      byId("give-mapping").focus();
    };
  }

  open(source, outline, signal) {
    Object.assign(this, { source, signal, mapping: null });
    byId("versus").replaceChildren(new Option("no other job", ""));
    byId("give-mapping").hidden = isGeneral(outline);
    byId("own").hidden = true;
    tell(byId("compare-error"), "");
    this.list();
  }

  /** Options are only ever added, since the menu may be open. */
  offer(key, text) {
    const menu = byId("versus");
    if (key !== this.source.key && ![...menu.options].some(({ value }) => value === key))
      menu.add(new Option(text, key));
  }

  async list() {
    const { signal } = this;
    for (const [key, { file }] of opened) this.offer(key, file.name);
    const { jobs } = await get(`jobs?limit=${LISTED_JOBS}`, signal).catch(() => ({ jobs: [] }));
    for (const job of jobs) if (job.points && !signal.aborted) this.offer(job.id, `${nameOf(job)} · ${timeOf(job)}`);
  }

  /** Shows the job or the opened file with this key, and follows it while it runs; or none. */
  async choose(key) {
    this.following?.abort();
    this.following = new AbortController();
    const signal = AbortSignal.any([this.signal, this.following.signal]);
    const show = (other, text) => {
      if (other) this.offer(key, text);
      byId("versus").value = other ? key : "";
      this.viewer.setOther(other, other && key);
    };
    tell(byId("compare-error"), "");
    if (!key) return this.viewer.versus && show(null);
    if (opened.has(key))
      return show({ ...opened.get(key).outline, name: opened.get(key).file.name }, opened.get(key).file.name);
    const path = `jobs/${encodeURIComponent(key)}`;
    const load = async () => [await get(path, signal), await get(`${path}/outline`, signal)];
    try {
      for (let found; (found = await persist(load, signal)); await pause(POLL_SECONDS).then(visible)) {
        const [job, outline] = found;
        show({ ...outline, name: nameOf(job) }, `${nameOf(job)} · ${timeOf(job)}`);
        if (!isActive(job)) break;
      }
    } catch {
      show(null);
      tell(byId("compare-error"), "The front to compare with is no longer there.");
    }
  }

  /** The other front's answer to the same question. */
  describe({ outline, caps, across, up }, { minimize, design }) {
    const { other } = this.viewer;
    if (!other) return tell(byId("versus-note"), "");
    const lacking = (names) => listing(names.filter((name) => name !== undefined && !shares(outline, other, name)));
    const undrawn = lacking([across, up]);
    const unasked = lacking([...new Set([minimize, ...Object.keys(caps)])]);
    if (undrawn) return tell(byId("versus-note"), `That front cannot be drawn here: it has no ${undrawn}.`);
    if (unasked) return tell(byId("versus-note"), `That front has no ${unasked}, so no cap on it applies there.`);
    const there = bestDesign(other, minimize, caps);
    const within = Object.keys(caps).length ? " within these caps" : "";
    const value = (one) => (one ? costText(outline, minimize, one.costs[minimize]) : "none");
    const answer =
      there.status === "impossible"
        ? `It is proved that no design${within} exists there.`
        : `Best ${minimize}${within}: ${value(design)} here, ${value(there.design)} there.`;
    const bound = other.bound ? ` The dotted line is its proved limit.` : "";
    tell(byId("versus-note"), answer + bound);
  }

  /** A result to lay over the front, or else a mapping. */
  take(file) {
    return attempt(byId("give-mapping"), byId("compare-error"), async () => {
      if ((await kindOf(file)) === "result") return this.choose(await readResult(file));
      // A copy, since the file may be changed or removed before the mapping is scored again.
      await this.load(new File([await file.arrayBuffer()], file.name));
    });
  }

  /** Scores the mapping again, as the front has changed. */
  score() {
    if (this.mapping) attempt(byId("give-mapping"), byId("compare-error"), () => this.load(this.mapping));
  }

  async load(mapping) {
    const { signal } = this;
    const own = await this.source.score(mapping).catch((error) => {
      if (!signal.aborted) throw new Error(`${mapping.name}: ${inPageTerms(error.message)}`);
    });
    if (signal.aborted) return;
    this.mapping = mapping;
    this.showOwn(own);
  }

  showOwn(own) {
    const { viewer } = this;
    viewer.setOwn(own);
    byId("own").hidden = !own;
    if (!own) return;
    setText(byId("own-title"), `Your mapping: ${costsText(viewer.outline, own.costs)}`);
    setText(byId("own-text"), own.message + (own.headroom ? ` Its headroom is ${percent(own.headroom)}.` : ""));
    const notes = [...own.violations.map(({ place, cause }) => `${place}: ${cause}`), ...own.warnings.map(capital)];
    const more = notes.length > MOST_NOTES ? [`And ${notes.length - MOST_NOTES} more.`] : [];
    const items = [...notes.slice(0, MOST_NOTES), ...more].map((text) => element("li", {}, inPageTerms(text)));
    byId("own-notes").replaceChildren(...items);
    byId("own-notes").hidden = !notes.length;
    const beating = new Set(own.beaten_by);
    const better = viewer.outline.front.filter(({ id }) => beating.has(id));
    const stride = Math.ceil(better.length / MOST_BETTER_DESIGNS);
    const button = (design) =>
      element(
        "button",
        { className: "link", title: costsText(viewer.outline, design.costs), onclick: () => viewer.pick(design) },
        `design ${design.id}`,
      );
    const shown = better.filter((_, index) => index % stride === 0).map(button);
    const rest = better.length > shown.length ? [`and ${count(better.length - shown.length, "other")}`] : [];
    byId("own-better").replaceChildren(...(better.length ? ["Beaten by", ...shown, ...rest] : []));
  }
}
