// The settings that settle an ambiguous file, built from the server's own schema of them.

import { byId, element } from "../dom.js";
import { capital } from "../words.js";

const { properties } = JSON.parse(byId("reading").dataset.schema);
const title = (name) => capital(name.replaceAll("_", " "));

function control({ anyOf: [{ enum: choices, type }] }) {
  if (choices) return element("select", {}, new Option("automatic", ""), ...choices.map((one) => new Option(one)));
  const kind = type === "string" || !type ? { type: "text" } : { type: "number", step: "any" };
  return element("input", { placeholder: "automatic", ...kind });
}

const controls = Object.entries(properties).map(([name, property]) => {
  const field = control(property);
  const hint = element("span", { className: "hint" }, property.description);
  byId("reading-fields").append(element("label", {}, title(name), field, hint));
  return [name, field];
});

export function readingSettings() {
  const given = controls.filter(([, field]) => field.value.trim());
  const value = (field) => (field.type === "number" ? field.valueAsNumber : field.value.trim());
  return Object.fromEntries(given.map(([name, field]) => [name, value(field)]));
}

/** Readers name their settings as the command line spells them. */
export function inPageTerms(message) {
  const field = (flag, name) => {
    const setting = name.replaceAll("-", "_");
    if (Object.hasOwn(properties, setting)) return `“${title(setting)}”`;
    return name === "platform" || name === "processors" ? "the “Platform” menu" : flag;
  };
  return message.replace("--platform or --processors", "--platform").replace(/(?<![^\s(])--([a-z-]+)/g, field);
}
