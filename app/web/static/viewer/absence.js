// What stands in place of a front without designs: why there is none, and which rules conflict.

import { byId, element, setText, tell } from "../dom.js";
import { isGeneral } from "../objectives.js";

let current;

export async function showAbsence(source, outline) {
  const found = outline.front.length > 0;
  const conflicting = outline.stopped === "infeasible" && !isGeneral(outline);
  current = outline;
  byId("conflict").hidden = true;
  setText(byId("no-design"), found ? "" : absence(outline));
  if (!conflicting) return;
  // Without an answer, the general advice stays.
  const { rules, message } = (await source.conflict().catch(() => null)) ?? {};
  if (current !== outline || !rules?.length) return;
  const item = ({ path, text }) => element("li", {}, element("span", {}, text), element("code", {}, path));
  byId("conflict-rules").replaceChildren(...rules.map(item));
  tell(byId("conflict-text"), message);
  setText(byId("no-design"), "");
  byId("conflict").hidden = false;
}

function absence(outline) {
  const { stopped, unbounded } = outline;
  if (stopped === "unbounded") return `Assert a limit on “${unbounded.objective}” and solve again.`;
  if (stopped === "infeasible" && isGeneral(outline)) return "The assertions cannot all hold.";
  if (stopped === "infeasible")
    return "There is nothing to choose from. Loosen a deadline, a limit or a memory size, or add processors.";
  if (stopped === "unknown") return "Z3 could not decide whether there is a design.";
  return stopped
    ? "The search stopped before it found a design."
    : "The front appears here as soon as there is a design.";
}
