// The form for a new job. A file is read as soon as it is given, so that its errors and warnings come before Run.

import { byId, element, setText, tell } from "../dom.js";
import { capital, count } from "../words.js";
import { ApiError, get, persist, request } from "./api.js";
import { clearFaults, showFaults } from "./faults.js";
import { inPageTerms, readingSettings } from "./reading.js";

const form = byId("new-job");
const boxes = [...byId("objectives").querySelectorAll("input")];

/** A promise of the File, so that Run may be pressed while an example is on its way. */
let graph = null;
let ownObjectives = false;
let platforms = null;
let previewing = null;
let previewed = null;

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
    const fetched = request(`examples/${encodeURIComponent(name)}`).then((response) => response.blob());
    byId("platform").value = "own";
    ownObjectives = false;
    form.querySelectorAll("#reading :is(input, select)").forEach((field) => (field.value = ""));
    take(
      fetched.then((blob) => new File([blob], `${name}.json`)),
      name,
      button,
    );
  };
  return button;
}

function take(file, name, example = null) {
  graph = Promise.resolve(file);
  for (const button of byId("examples").querySelectorAll("button")) button.ariaPressed = String(button === example);
  tell(byId("example-note"), example?.title);
  setText(byId("file-name"), name);
  byId("drop").classList.add("filled");
  preview();
}

const refusal = (place, cause) => new ApiError(422, { errors: [{ place, cause }] });

async function fields() {
  if (!graph) throw refusal("file", "Give a file or pick an example.");
  const body = new FormData();
  const platform = byId("platform").value;
  body.set("file", await graph);
  if (platform === "identical") body.set("processors", byId("processors").value || "0");
  if (platform.startsWith("named:")) body.set("platform", platform.slice("named:".length));
  if (platform === "upload") {
    if (!byId("platform-file").files.length) throw refusal("platform", "Choose a platform file.");
    body.set("platform", byId("platform-file").files[0]);
  }
  const objectives = boxes.filter((box) => box.checked).map((box) => box.value);
  if (ownObjectives && objectives.length) body.set("objectives", objectives.join(","));
  body.set("reading", JSON.stringify(readingSettings()));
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
  previewing?.abort();
  if (!graph) return;
  const { signal } = (previewing = new AbortController());
  setText(byId("file-note"), "Reading…");
  try {
    const response = await request("convert", { method: "POST", body: await fields(), signal });
    showProblem(await response.json());
    clearFaults();
    showWarnings(JSON.parse(response.headers.get("Kneetree-Warnings") ?? "[]"));
  } catch (error) {
    if (signal.aborted) return;
    setText(byId("file-note"), "Drop or browse to replace it");
    showWarnings([]);
    showFaults(error);
  }
}

function showProblem({ tasks, edges, processors, objectives }) {
  const units = processors.reduce((sum, processor) => sum + (processor.count ?? 1), 0);
  setText(
    byId("file-note"),
    [count(tasks.length, "task"), count(edges?.length ?? 0, "edge"), count(units, "unit")].join(" · "),
  );
  if (!ownObjectives) for (const box of boxes) box.checked = Boolean(objectives?.includes(box.value));
}

function showWarnings(warnings) {
  byId("file-warnings").replaceChildren(...warnings.map((text) => element("li", {}, capital(inPageTerms(text)))));
  byId("file-warnings").hidden = !warnings.length;
}

async function run() {
  const body = await fields();
  const seconds = byId("time-limit").valueAsNumber;
  if (!(seconds > 0)) throw refusal("time_limit", "Enter a number above 0.");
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

byId("file").onchange = ({ target }) => {
  if (target.files.length) take(target.files[0], target.files[0].name);
  // Otherwise choosing the same file again, after mending it, would do nothing.
  target.value = "";
};
byId("objectives").onchange = () => (ownObjectives = true);
for (const id of ["platform", "processors", "platform-file", "reading"]) byId(id).onchange = preview;

const hovering = (yes) => byId("drop").classList.toggle("hovering", yes);
const carriesGraph = ({ dataTransfer, target }) =>
  dataTransfer.types.includes("Files") && target !== byId("platform-file");
document.ondragover = (event) => {
  if (!carriesGraph(event)) return;
  event.preventDefault();
  hovering(true);
};
document.ondragleave = () => hovering(false);
document.ondrop = (event) => {
  hovering(false);
  if (!carriesGraph(event)) return;
  event.preventDefault();
  const [file] = event.dataTransfer.files;
  location.hash = "#/";
  if (file) take(file, file.name);
};
