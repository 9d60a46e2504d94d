// Fetches the selected design and shows its Gantt chart.

import { GanttChart } from "../charts/gantt.js";
import { byId, setText, tell } from "../dom.js";
import { atMost, count } from "../words.js";
import { setLegend } from "./legend.js";

export class SchedulePanel {
  chart = new GanttChart(byId("gantt"), "x");

  constructor() {
    byId("with-transfers").onchange = ({ target }) => {
      this.chart.withTransfers = target.checked;
      this.chart.draw();
    };
  }

  open(source) {
    Object.assign(this, { source, wanted: null, shown: null });
    this.chart.shades.clear();
  }

  update({ selected, outline }) {
    this.wanted = selected;
    this.outline = outline;
    byId("schedule").hidden = !selected;
    byId("schedule").dataset.empty = !this.shown;
    if (this.shown) this.caption();
    if (!this.loading) this.load();
  }

  /** One request at a time, always for the latest choice, however fast the choice changes. */
  async load() {
    this.loading = true;
    while (this.wanted && this.wanted.id !== this.shown?.id) {
      const { source, wanted } = this;
      byId("schedule").ariaBusy = "true";
      const [design, error] = await source.design(wanted.id).then(
        (found) => [found],
        (failure) => [null, failure],
      );
      if (source !== this.source) continue;
      if (design) this.show(design);
      if (wanted.id !== this.wanted?.id) continue;
      // A running job may have beaten the design since the last outline; the next one brings its successor.
      const overtaken = error?.status === 404 && this.outline.front.some(({ id }) => id === wanted.id);
      tell(byId("schedule-error"), error && !overtaken && `Design ${wanted.id} could not be loaded. ${error.message}`);
      if (error) break;
    }
    byId("schedule").ariaBusy = "false";
    this.loading = false;
  }

  show(design) {
    this.shown = design;
    byId("schedule").dataset.empty = false;
    this.chart.update(design);
    setLegend(byId("gantt-legend"), this.chart.legend());
    byId("with-transfers").parentElement.hidden = !design.transfers.length;
    this.caption();
  }

  caption() {
    const { id, costs, schedule, transfers } = this.shown;
    const values = this.outline.objectives.map((name) => `${name} ${atMost(costs[name])}`).join(", ");
    const sizes = `${count(schedule.length, "task")} on ${count(this.chart.rows.length, "unit")}`;
    const beaten = this.outline.front.some((design) => design.id === id) ? [] : ["since beaten by another design"];
    setText(byId("schedule-title"), `Schedule of design ${id}`);
    setText(byId("schedule-note"), [values, sizes, count(transfers.length, "transfer"), ...beaten].join(" · "));
  }
}
