// Fetches the selected design, and shows its schedule or its model.

import { byId, setText, tell } from "../dom.js";
import { costsText, isGeneral } from "../objectives.js";
import { ModelView } from "./model.js";
import { ScheduleView } from "./schedule.js";

export class DesignPanel {
  schedule = new ScheduleView();
  model = new ModelView();

  open(source, outline) {
    const view = isGeneral(outline) ? this.model : this.schedule;
    Object.assign(this, { source, view, wanted: null, shown: null });
    byId("design").dataset.kind = view.noun.toLowerCase();
    view.open(source);
  }

  /** The user's own mapping has no id, and brings its schedule along. */
  update({ selected, outline }) {
    Object.assign(this, { wanted: selected, outline });
    byId("design").hidden = !selected;
    byId("design").dataset.empty = !this.shown;
    if (this.shown) this.caption();
    if (!this.loading) this.load();
  }

  isWanted(design) {
    return design.id === undefined ? design === this.wanted : design.id === this.wanted?.id;
  }

  /** One request at a time, always for the latest choice, however fast the choice changes. */
  async load() {
    this.loading = true;
    while (this.wanted && !(this.shown && this.isWanted(this.shown))) {
      const { source, wanted } = this;
      byId("design").ariaBusy = "true";
      const [error, design, problem] = await Promise.all([
        null,
        wanted.id === undefined ? wanted : source.design(wanted.id),
        source.problem(),
      ]).catch((failure) => [failure]);
      if (source !== this.source) continue;
      if (design) this.show(design, problem);
      if (!this.isWanted(wanted)) continue;
      // A running job may have beaten the design since the last outline; the next one brings its successor.
      const overtaken = error?.status === 404 && this.outline.front.some(({ id }) => id === wanted.id);
      tell(byId("design-error"), error && !overtaken && `Design ${wanted.id} could not be loaded. ${error.message}`);
      if (error) break;
    }
    byId("design").ariaBusy = "false";
    this.loading = false;
  }

  show(design, problem) {
    this.shown = design;
    byId("design").dataset.empty = false;
    this.view.show(design, problem);
    this.caption();
  }

  caption() {
    const { id, costs } = this.shown;
    const beaten = id !== undefined && !this.outline.front.some((design) => design.id === id);
    const notes = [
      costsText(this.outline, costs),
      ...this.view.sizes,
      ...(beaten ? ["since beaten by another design"] : []),
    ];
    setText(byId("design-title"), `${this.view.noun} of ${id === undefined ? "your mapping" : `design ${id}`}`);
    setText(byId("design-note"), notes.join(" · "));
  }
}
