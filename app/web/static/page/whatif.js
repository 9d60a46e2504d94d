// Runs a finished job again with other counts of processors, limits or objectives, starting from its designs.

import { attempt, byId, element, tell } from "../dom.js";
import { count } from "../words.js";
import { request } from "./api.js";
import { countOf, edited, nameAfter } from "./edits.js";
import { limitFields, limitsIn, objectiveBoxes, ticked } from "./goals.js";
import { inPageTerms } from "./terms.js";

const dialog = byId("what-if-dialog");
const form = byId("what-if-form");
const boxes = objectiveBoxes(byId("what-if-objectives"));
const limits = limitFields(byId("what-if-limits"));

byId("what-if-cancel").onclick = () => dialog.close();
addEventListener("hashchange", () => dialog.close());

export function askWhatIf(source, outline) {
  attempt(byId("what-if"), byId("job-error"), async () => fill(source, outline, await source.problem()));
}

function fill(source, outline, problem) {
  const counts = problem.processors.map((processor) =>
    element("input", {
      type: "number",
      min: 0,
      required: true,
      value: countOf(processor),
      ariaLabel: `Units of ${processor.id}`,
    }),
  );
  const label = ({ id }, index) => element("label", { title: id }, element("span", {}, id), counts[index]);
  byId("what-if-counts").replaceChildren(...problem.processors.map(label));
  for (const box of boxes) box.checked = outline.objectives.includes(box.value);
  for (const field of limits) field.value = problem.limits?.[field.name] ?? "";
  byId("what-if-time").value = outline.options.time_limit;
  byId("what-if-name").value = "";
  const wishes = () => ({
    counts: counts.map((field) => field.valueAsNumber || 0),
    limits: limitsIn(limits),
    objectives: [...new Set([...outline.objectives, ...ticked(boxes)])].filter((name) => ticked(boxes).includes(name)),
  });
  form.oninput = () => {
    const { counts: wanted, ...rest } = wishes();
    const grown = problem.network?.links && problem.processors.some((one, index) => wanted[index] > countOf(one));
    byId("what-if-name").placeholder = nameAfter(source.name, problem, outline.objectives, { counts: wanted, ...rest });
    tell(byId("what-if-note"), grown && "A new unit gets only the links that name its processor as a whole.");
  };
  form.onsubmit = (event) => {
    event.preventDefault();
    attempt(byId("what-if-run"), byId("what-if-error"), () => run(source, outline, edited(problem, wishes())));
  };
  form.oninput();
  tell(byId("what-if-error"), "");
  dialog.showModal();
}

async function run(source, outline, problem) {
  if (!problem.objectives.length) throw new Error("Tick at least one objective.");
  if (!problem.processors.length) throw new Error("Keep at least one processor.");
  const name = byId("what-if-name").value.trim() || byId("what-if-name").placeholder;
  // The rest of the options may not fit the new objectives, or this server.
  const { epsilon, metric, seed, strategy } = outline.options;
  const options = { epsilon, metric, seed, strategy, time_limit: byId("what-if-time").valueAsNumber };
  const json = { problem: { ...problem, name }, options, start_from: outline.front.length ? source.start : undefined };
  const response = await request("jobs", { method: "POST", json }).catch((error) => {
    const [{ place, cause }, ...others] = error.faults;
    const more = others.length ? ` (and ${count(others.length, "other error")})` : "";
    throw new Error(`${place && `${place.replace(/^(problem|options)\./, "")}: `}${inPageTerms(cause)}${more}`);
  });
  location.hash = `#/jobs/${(await response.json()).id}${outline.front.length ? `?versus=${source.key}` : ""}`;
}
