// Puts each error of the form beside the field that caused it.

import { byId, element } from "../dom.js";
import { capital } from "../words.js";
import { inPageTerms } from "./reading.js";

/** By the first match of a fault's place: the list that shows it, and the prefix that its position makes needless. */
const PLACES = [
  [/^platform\b[.:]? ?/, "platform-error"],
  [/^processors$/, "platform-error"],
  [/^(problem\.)?objectives\b(\[\d+\])?/, "objectives-error"],
  [/^(options\.)?epsilon$/, "epsilon-error"],
  [/^(options\.)?time_limit$/, "time-error"],
  [/^reading\b\.?/, "reading-error"],
  [/^(file\b[.:]? ?|problem\b\.?)?/, "file-error"],
];

export function clearFaults() {
  for (const list of byId("new-job").querySelectorAll(".error")) {
    list.replaceChildren();
    list.hidden = true;
  }
}

/** Returns the first list that shows a fault. */
export function showFaults({ status, faults }) {
  clearFaults();
  const aboutInput = [400, 413, 415, 422].includes(status);
  for (const { place, cause } of faults) {
    const [prefix, id] = aboutInput ? PLACES.find(([pattern]) => pattern.test(place)) : [/^/, "run-error"];
    const rest = place.replace(prefix, "");
    const text = inPageTerms(cause);
    const parts = rest ? [element("b", {}, `${rest}: `), text] : [capital(text)];
    byId(id).append(element("li", {}, ...parts));
    byId(id).hidden = false;
    if (id === "reading-error" || (id === "file-error" && text !== cause)) byId("reading").open = true;
  }
  return byId("new-job").querySelector(".error:not([hidden])");
}
