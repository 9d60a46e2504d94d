// The settings that settle an ambiguous file, built from the server's own schema of them.

import { byId, element } from "../dom.js";
import { capital } from "../words.js";
import { SETTINGS, inPageTerms, settingTitle, settingsIn } from "./terms.js";

const ROLES = byId("reading").dataset.roles.split(" ");
const changed = () => byId("reading").dispatchEvent(new Event("change"));

function control({ anyOf: [{ enum: choices, type }] }) {
  if (choices) return element("select", {}, new Option("automatic", ""), ...choices.map((one) => new Option(one)));
  const kind = type === "string" || !type ? { type: "text" } : { type: "number", step: "any" };
  return element("input", { placeholder: "automatic", ...kind });
}

const controls = new Map(
  Object.entries(SETTINGS)
    .filter(([name]) => name !== "column")
    .map(([name, property]) => {
      const field = control(property);
      const hint = element("span", { className: "hint" }, property.description);
      byId("reading-fields").append(element("label", {}, settingTitle(name), field, hint));
      return [name, field];
    }),
);

function addColumn(role = "work", heading = "") {
  const roles = element("select", { ariaLabel: "What it holds" }, ...ROLES.map((one) => new Option(one)));
  const title = element("input", { type: "text", value: heading, placeholder: "heading", ariaLabel: "Heading" });
  const remove = element("button", { type: "button", className: "link" }, "Remove");
  const row = element(
    "li",
    { className: "row" },
    roles,
    element("span", { className: "hint" }, "is in"),
    title,
    remove,
  );
  roles.value = role;
  remove.onclick = () => (row.remove(), changed());
  byId("columns").append(row);
  return title;
}
byId("add-column").onclick = () => addColumn().focus();

export function readingSettings() {
  const given = [...controls].filter(([, field]) => field.value.trim());
  const value = (field) => (field.type === "number" ? field.valueAsNumber : field.value.trim());
  const column = [...byId("columns").children]
    .map((row) => [row.querySelector("select").value, row.querySelector("input").value.trim()])
    .filter(([, heading]) => heading)
    .map((pair) => pair.join("="));
  return {
    ...Object.fromEntries(given.map(([name, field]) => [name, value(field)])),
    ...(column.length && { column }),
  };
}

export function clearSettings() {
  for (const field of controls.values()) field.value = "";
  byId("columns").replaceChildren();
}

/** A button that sets what a message proposes, or else leads to the field that it names. */
function shortcut({ setting, value }) {
  const [, role, heading] = (setting === "column" && value?.match(/^(\w+)=(.*)$/s)) || [];
  const title = settingTitle(setting);
  const text = value === null ? `Set “${title}”…` : role ? `${capital(role)}: ${heading}` : `${title}: ${value}`;
  const button = element("button", { type: "button", className: "small" }, text);
  button.onclick = () => {
    const field = setting === "column" ? addColumn(role, heading) : controls.get(setting);
    byId("reading").open = true;
    if (value === null) return field.focus();
    if (!role) field.value = value;
    changed();
  };
  return button;
}

/** A reader's message in the page's terms, followed by a button for each setting that it names. */
export function withShortcuts(message) {
  const named = settingsIn(message);
  const useful = named.filter(
    ({ setting, value }) => value !== null || !named.some((one) => one.setting === setting && one.value),
  );
  const buttons = [...new Map(useful.map((one) => [`${one.setting} ${one.value}`, one])).values()].map(shortcut);
  return [inPageTerms(message), ...(buttons.length ? [element("span", { className: "chips" }, ...buttons)] : [])];
}
