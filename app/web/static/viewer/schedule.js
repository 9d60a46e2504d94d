// A design of a task graph: its Gantt chart, its explanation and its exports.

import { GanttChart } from "../charts/gantt.js";
import { periodCauses } from "../charts/lanes.js";
import { attempt, byId, save } from "../dom.js";
import { count } from "../words.js";
import { showExplanation, showPeriod } from "./explanation.js";
import { setLegend } from "./legend.js";

export class ScheduleView {
  noun = "Schedule";
  chart = new GanttChart(byId("gantt"), "x");

  constructor() {
    for (const layer of Object.keys(this.chart.layers)) {
      byId(`with-${layer}`).onchange = ({ target }) => {
        this.chart.setLayer(layer, target.checked);
        this.showLegend();
      };
    }
    for (const button of byId("export").querySelectorAll("button")) button.onclick = () => this.export(button.value);
    document.addEventListener(
      "click",
      ({ target }) => byId("export").contains(target) || (byId("export").open = false),
    );
  }

  open(source) {
    Object.assign(this, { source, design: null });
    byId("export").hidden = !source.file;
    this.chart.shades.clear();
    showExplanation(null);
  }

  show(design, problem) {
    const { chart } = this;
    this.design = design;
    if (!this.explaining) this.explain();
    chart.update(design, problem);
    const tasks = `${count(design.schedule.length, "task")} on ${count(chart.units, "unit")}`;
    this.sizes = [tasks, count(design.transfers.length, "transfer")];
    byId("with-transfers").parentElement.hidden = !design.transfers.length;
    byId("with-next").parentElement.hidden = !chart.period;
    showPeriod(chart.period, chart.period ? periodCauses(chart, problem) : []);
    this.showLegend();
  }

  showLegend() {
    setLegend(byId("gantt-legend"), this.chart.legend());
  }

  /** One request at a time, always for the design on show. The chart does not wait for it. */
  async explain() {
    this.explaining = true;
    byId("explanation").ariaBusy = "true";
    for (let design; this.design && design !== this.design;) {
      design = this.design;
      const [explanation, error] = await this.source.explain(design).then(
        (found) => [found],
        (failure) => [null, failure],
      );
      if (design !== this.design) continue;
      // The running job has just beaten the design. Its successor is on the way, so the panel keeps its room.
      byId("explanation").dataset.overtaken = error?.status === 404;
      if (error?.status !== 404) showExplanation(explanation, { excuse: error?.message, period: this.chart.period });
      if (explanation) this.chart.explain(explanation);
      this.showLegend();
    }
    byId("explanation").ariaBusy = "false";
    this.explaining = false;
  }

  export(format) {
    const { source, design } = this;
    byId("export").open = false;
    attempt(byId("export"), byId("design-error"), async () => {
      const ending = `-${design.id === undefined ? "own" : `design-${design.id}`}.${format}`;
      save(await source.file(design, format), source.name, ending);
    });
  }
}
