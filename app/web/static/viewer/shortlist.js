// A few designs that stand for a long front, with the bound that holds for them alone.

import { attempt, byId, element, save, setFacts, setText, tell } from "../dom.js";
import { number, percent, promise } from "../words.js";
import { costFacts } from "./chooser.js";

/** A front up to this long is taken in at a glance. `app/web/report.py` has it too. */
const SHORT_FRONT = 12;

export class Shortlist {
  designs = [];

  constructor(choose, onChange) {
    Object.assign(this, { choose, onChange });
    byId("shortlist-size").onchange = () => this.load(this.outline);
    byId("save-shortlist").onclick = () =>
      attempt(byId("save-shortlist"), byId("shortlist-error"), async () =>
        save(await this.source.picked(byId("shortlist-size").value), this.source.name, "-shortlist.json"),
      );
  }

  open(source) {
    Object.assign(this, { source, designs: [], key: null });
    byId("save-shortlist").hidden = !source.picked;
  }

  /** Only for a search that has stopped: picking would take time from one that runs, and be outdated at once. */
  async load(outline) {
    const { source } = this;
    const size = byId("shortlist-size").value;
    const wanted = outline.stopped && outline.bound !== null && outline.front.length > SHORT_FRONT;
    const key = wanted ? `${size} ${outline.elapsed}` : null;
    this.outline = outline;
    byId("shortlist").hidden = !wanted;
    if (key === this.key) return;
    this.key = key;
    this.fill(null);
    if (!wanted) return;
    const picked = await source.shortlist(size).catch((error) => ({ error }));
    if (source !== this.source || key !== this.key) return;
    this.fill(picked.error ? null : picked);
    tell(byId("shortlist-error"), picked.error?.message);
    this.onChange();
  }

  fill(picked) {
    const { outline } = this;
    const ids = new Set(picked?.front.map(({ id }) => id));
    this.designs = outline.front.filter(({ id }) => ids.has(id));
    byId("shortlist-designs").replaceChildren(...this.designs.map((design) => this.card(design)));
    tell(byId("shortlist-error"), "");
    const whole = `With all ${number(outline.front.length)} the bound is ${percent(outline.bound ?? 0)}.`;
    setText(byId("shortlist-note"), picked ? `${promise({ ...outline, bound: picked.bound })} ${whole}` : "");
  }

  card(design) {
    const facts = element("dl", { className: "facts" });
    setFacts(facts, costFacts(this.outline, design));
    const button = element("button", { className: "link" }, `Design ${design.id}`);
    button.ariaLabel = `Design ${design.id} of the shortlist`;
    return element("li", { onclick: () => this.choose(design) }, button, facts);
  }

  update({ selected, outside }) {
    const excluded = new Set(outside.map(({ id }) => id));
    this.designs.forEach(({ id }, index) => {
      const card = byId("shortlist-designs").children[index];
      card.ariaCurrent = String(id === selected?.id);
      card.classList.toggle("outside", excluded.has(id));
    });
  }
}
