// The views of one result, for the live page and the report alike.

import { bestDesign, ranked } from "../best.js";
import { FrontChart } from "../charts/front.js";
import { HistoryChart } from "../charts/history.js";
import { ParallelChart } from "../charts/parallel.js";
import { picture } from "../charts/picture.js";
import { byId, save, setText, tell } from "../dom.js";
import { capital, number, promise } from "../words.js";
import { Chooser } from "./chooser.js";
import { setLegend } from "./legend.js";
import { SchedulePanel } from "./schedule.js";
import { showSummary } from "./summary.js";
import { DesignTable } from "./table.js";

const REGIONS = [
  ["accent", "Design found"],
  ["band", "Undecided"],
  ["empty", "Proved empty"],
];

export class Viewer {
  constructor() {
    const choose = (design) => this.pick(design);
    this.front = new FrontChart(byId("front"), "xy", choose);
    this.parallel = new ParallelChart(byId("parallel"), "", choose);
    this.history = new HistoryChart(byId("history"));
    this.table = new DesignTable(choose);
    this.schedule = new SchedulePanel();
    this.chooser = new Chooser(() => this.pick(null));
    byId("show-best").onclick = () => (this.pick(null), byId("minimize").focus());
    byId("across").onchange = ({ target }) => this.turn(target.value, target.value === this.up ? this.across : this.up);
    byId("up").onchange = ({ target }) => this.turn(target.value === this.across ? this.up : this.across, target.value);
    this.offerDownloads();
  }

  /** `source` has a `name`, and promises a whole `design(id)` and the blobs `result()` and `csv()`. */
  open(source, outline) {
    const { objectives } = outline;
    Object.assign(this, { source, picked: null, across: objectives[0], up: objectives[1] });
    setText(byId("job-name"), source.name);
    tell(byId("job-error"), "");
    for (const id of ["across", "up"]) {
      byId(id).replaceChildren(...objectives.map((name) => new Option(capital(name), name, false, name === this[id])));
    }
    this.regions = [...REGIONS, ["beaten", objectives.length < 3 ? "Beaten" : "Beaten in these two"]];
    setLegend(byId("front-legend"), this.regions);
    byId("axes").hidden = objectives.length < 3;
    byId("views").dataset.objectives = Math.min(objectives.length, 3);
    byId("warnings").open = outline.warnings.length <= 2;
    this.front.clear();
    this.chooser.open(objectives);
    this.table.open(objectives);
    this.schedule.open(source);
    this.update(outline);
  }

  update(outline) {
    this.outline = outline;
    showSummary(outline);
    byId("history-panel").hidden = !outline.history.length;
    this.render();
    if (outline.history.length) this.history.update(outline);
  }

  /** Selects a design; null follows the best one. */
  pick(design) {
    this.picked = design;
    this.render();
  }

  turn(across, up) {
    Object.assign(this, { across, up });
    byId("across").value = across;
    byId("up").value = up;
    this.render();
  }

  render() {
    const { outline, across, up } = this;
    const caps = this.chooser.caps();
    const best = bestDesign(outline, this.chooser.minimize, caps);
    const within = ranked(outline, best.minimize, caps);
    const view = { outline, caps, within, across, up, selected: this.picked ?? best.design };
    const found = outline.front.length > 0;
    byId("views").dataset.found = found;
    byId("parallel-card").hidden = !found || outline.objectives.length < 3;
    byId("designs").hidden = !within.length || !up;
    byId("show-best").hidden = !best.design || best.design.id === view.selected.id;
    byId("save-csv").disabled = !found;
    setText(byId("no-design"), found ? "" : absence(outline));
    this.note = projectionNote(view);
    tell(byId("front-note"), this.note);
    this.chooser.update(outline, caps, best);
    this.table.update(view);
    this.schedule.update(view);
    if (found) this.front.update(view);
    if (!byId("parallel-card").hidden) this.parallel.update(view);
  }

  offerDownloads() {
    const offer = (id, ending, make) => {
      byId(id).onclick = async () => {
        const { name } = this.source;
        byId(id).ariaBusy = "true";
        await make().then(
          (blob) => save(blob, name, ending),
          (error) => tell(byId("job-error"), error.message),
        );
        byId(id).ariaBusy = "false";
      };
    };
    const drawn = (chart, subtitle, legend = []) => picture(chart, this.source.name, subtitle, legend);
    offer("save-result", "-result.json", () => this.source.result());
    offer("save-csv", "-front.csv", () => this.source.csv());
    offer("save-front", "-front.png", () => drawn(this.front, `${promise(this.outline)} ${this.note}`, this.regions));
    offer("save-parallel", "-objectives.png", () => drawn(this.parallel, promise(this.outline)));
    offer("save-history", "-bound.png", () => drawn(this.history, "The bound over time"));
    const { chart } = this.schedule;
    offer("save-gantt", "-schedule.png", () => drawn(chart, byId("schedule-note").textContent, chart.legend()));
  }
}

function projectionNote({ outline, caps, across, up }) {
  const hidden = outline.objectives.filter((name) => name !== across && name !== up);
  const terms = hidden.map((name) => (name in caps ? `${name} ≤ ${number(caps[name])}` : `any ${name}`));
  return hidden.length ? `Regions are for designs with ${new Intl.ListFormat("en-GB").format(terms)}.` : "";
}

function absence({ stopped }) {
  if (stopped === "infeasible")
    return "There is nothing to choose from. Loosen a deadline, a limit or a memory size, or add processors.";
  return stopped
    ? "The search stopped before it found a design."
    : "The front appears here as soon as there is a design.";
}
