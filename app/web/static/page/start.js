// The form for a new job. A file is read as soon as it is given, so that what was understood comes before Run.

import { byId, element, onFiles, setText, tell } from "../dom.js";
import { capital, count } from "../words.js";
import { ApiError, get, persist, request } from "./api.js";
import { clearFaults, messageItem, showFaults } from "./faults.js";
import { sortFiles } from "./files.js";
import { limitFields, limitsIn, objectiveBoxes, ticked } from "./goals.js";
import { clearSettings, readingSettings } from "./reading.js";
import { openSaved } from "./saved.js";
import { inPageTerms } from "./terms.js";

const form = byId("new-job");
const boxes = objectiveBoxes(byId("objectives"));
const limits = limitFields(byId("limit-fields"));

/** The File or a promise of it, so that Run may be pressed while an example is on its way. */
let graph = null;
let further = [];
let ownObjectives = false;
let platforms = null;
let previewing = null;
let previewed = null;

const isGeneral = () => form.dataset.general === "true";

export async function showForm(signal) {
  if (platforms) return;
  const found = await persist(() => Promise.all([get("examples", signal), get("platforms", signal)]), signal).catch(
    showFaults,
  );
  if (!Array.isArray(found)) return;
  platforms = found[1];
  byId("examples").append(...found[0].map(exampleButton));
  byId("named-platforms").append(...platforms.map(({ name }) => new Option(name, `named:${name}`)));
}

function exampleButton({ name, description }) {
  const button = element(
    "button",
    { type: "button", className: "small", title: description ?? "", ariaPressed: "false" },
    name,
  );
  button.onclick = () => {
    byId("platform").value = "own";
    ownObjectives = false;
    further = [];
    clearSettings();
    for (const field of limits) field.value = "";
    const fetched = request(`examples/${encodeURIComponent(name)}`).then(async (response) => {
      const file = new File([await response.blob()], `${name}.json`);
      if (graph === fetched) form.dataset.general = (await sortFiles([file])).smtlib.length > 0;
      return file;
    });
    setGraph(fetched, name, button);
    preview();
  };
  return button;
}

function setGraph(file, name, example = null) {
  graph = file;
  byId("name").value = "";
  for (const button of byId("examples").querySelectorAll("button")) button.ariaPressed = String(button === example);
  tell(byId("example-note"), example?.title);
  setText(byId("file-name"), name);
  byId("drop").classList.add("filled");
}

/** Gives each file its place in the form. With `adding`, the task graph stays and others join it. */
export async function takeFiles(files, adding = false) {
  const sorted = await sortFiles(files);
  if (sorted.result.length) return openSaved(sorted.result).catch((error) => complain(error.message));
  location.hash = "#/";
  const [platform, ...unused] = sorted.platform;
  const others = [...sorted.smtlib, ...sorted.graph, ...unused];
  if (platform) {
    const list = new DataTransfer();
    list.items.add(platform);
    byId("platform-file").files = list.files;
    byId("platform").value = "upload";
  }
  if (adding) further.push(...others);
  else if (others.length) {
    // What settled one file could silently misread another. A mended file keeps its name, and its settings.
    if (graph && byId("file-name").textContent !== others[0].name) clearSettings();
    further = others.slice(1);
    form.dataset.general = sorted.smtlib.length > 0;
    setGraph(others[0], others[0].name);
  }
  preview();
}

const refusal = (place, cause) => new ApiError(422, { errors: [{ place, cause }] });

function complain(cause) {
  location.hash = "#/";
  showFaults(refusal("file", cause));
}

function showFurther() {
  const row = (file, index) => {
    const action = (text, change) =>
      element("button", { type: "button", className: "link", onclick: () => change().then(preview) }, text);
    const promote = action("It holds the tasks", async () => {
      further[index] = await graph;
      setGraph(file, file.name);
    });
    const remove = action("Remove", async () => further.splice(index, 1));
    return element("li", { className: "row" }, element("span", {}, `+ ${file.name}`), promote, remove);
  };
  byId("further-files").replaceChildren(...further.map(row));
  byId("add-file").hidden = !graph;
}

async function fields() {
  if (!graph) throw refusal("file", "Give a file or pick an example.");
  const body = new FormData();
  body.set("file", await graph);
  for (const file of further) body.append("with", file);
  body.set("reading", JSON.stringify(readingSettings()));
  if (isGeneral()) return body;
  const platform = byId("platform").value;
  if (platform === "identical") body.set("processors", byId("processors").value || "0");
  if (platform.startsWith("named:")) body.set("platform", platform.slice("named:".length));
  if (platform === "upload") {
    if (!byId("platform-file").files.length) throw refusal("platform", "Choose a platform file.");
    body.set("platform", byId("platform-file").files[0]);
  }
  if (ownObjectives && ticked(boxes).length) body.set("objectives", ticked(boxes).join(","));
  const unreadable = limits.find(({ validity }) => validity.badInput);
  if (unreadable) throw refusal("limits", `The limit on ${unreadable.name} is not a number.`);
  if (limits.some(({ value }) => value)) body.set("limits", JSON.stringify(limitsIn(limits)));
  return body;
}

function preview() {
  previewed = readFile();
}

/** Old messages stay until the answer comes, so that the form does not move under a click. */
async function readFile() {
  const platform = byId("platform").value;
  byId("processors").hidden = platform !== "identical";
  byId("platform-file").hidden = platform !== "upload";
  tell(byId("platform-note"), platforms?.find(({ name }) => platform === `named:${name}`)?.description);
  showFurther();
  previewing?.abort();
  if (!graph) return;
  const { signal } = (previewing = new AbortController());
  setText(byId("file-note"), "Reading…");
  try {
    const response = await request("convert", { method: "POST", body: await fields(), signal });
    showProblem(await response.json());
    clearFaults();
    showReading(
      ...["Understood", "Warnings"].map((name) => JSON.parse(response.headers.get(`Kneetree-${name}`) ?? "[]")),
    );
  } catch (error) {
    if (signal.aborted) return;
    setText(byId("file-note"), "Drop or browse to replace it");
    byId("name").placeholder = "";
    showReading([], []);
    showFaults(error);
  }
}

function showProblem({ name, tasks, edges, processors, objectives, limits: given }) {
  form.dataset.general = !tasks;
  byId("name").placeholder = [name, tasks && platformName()].filter(Boolean).join(" on ");
  if (!tasks) return setText(byId("file-note"), "An SMT-LIB problem, with its own objectives");
  const units = processors.reduce((sum, processor) => sum + (processor.count ?? 1), 0);
  setText(
    byId("file-note"),
    [count(tasks.length, "task"), count(edges?.length ?? 0, "edge"), count(units, "unit")].join(" · "),
  );
  for (const field of limits) field.placeholder = (field.value ? null : given?.[field.name]) ?? "none";
  if (!ownObjectives) for (const box of boxes) box.checked = Boolean(objectives?.includes(box.value));
}

/** It tells apart the jobs of one file, which is often just called "tasks". */
function platformName() {
  const platform = byId("platform").value;
  if (platform === "identical") return count(byId("processors").valueAsNumber, "processor");
  if (platform === "upload") return byId("platform-file").files[0].name.replace(/\.\w+$/, "");
  return platform.slice("named:".length);
}

function showReading(understood, warnings) {
  byId("understood").replaceChildren(...understood.map((line) => element("li", {}, capital(inPageTerms(line)))));
  byId("understood").parentElement.hidden = !understood.length;
  byId("file-warnings").replaceChildren(...warnings.map((text) => messageItem("", text)));
  byId("file-warnings").hidden = !warnings.length;
}

async function run() {
  const body = await fields();
  const seconds = byId("time-limit").valueAsNumber;
  if (!(seconds > 0)) throw refusal("time_limit", "Enter a number above 0.");
  const name = byId("name").value.trim() || byId("name").placeholder;
  if (name) body.set("name", name.slice(0, 1000));
  body.set("options", JSON.stringify({ epsilon: Number(form.elements.epsilon.value), time_limit: seconds }));
  const job = await (await request("jobs", { method: "POST", body })).json();
  location.hash = `#/jobs/${job.id}`;
}

form.onsubmit = async (event) => {
  event.preventDefault();
  if (byId("run").ariaBusy === "true") return;
  byId("run").ariaBusy = "true";
  await previewed;
  clearFaults();
  await run().catch((error) => showFaults(error).scrollIntoView({ block: "nearest" }));
  byId("run").ariaBusy = "false";
};

onFiles(byId("file"), takeFiles);
onFiles(byId("further-file"), (files) => takeFiles(files, true));
byId("add-file").onclick = () => byId("further-file").click();
byId("objectives").onchange = () => ((ownObjectives = true), preview());
for (const id of ["platform", "processors", "platform-file", "limits", "reading"]) byId(id).onchange = preview;
