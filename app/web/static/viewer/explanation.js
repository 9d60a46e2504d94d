// Why a design takes as long as it does, how busy its units are, and where its energy goes.

import { byId, element, setText, tell } from "../dom.js";
import { about, atMost, capital, count, listing } from "../words.js";

const MOST_STEPS = 40;
const MOST_UNITS = 8;
const MOST_CAUSES = 5;
const WAITS = { unit: "a unit", bus: "the bus", link: "a link" };
const ORIGINS = { release: "It begins at a release time.", period: "It begins late, to keep the period short." };
const PARTS = { tasks: "Tasks", idle: "Idling", transfers: "Transfers", base: "Base" };

/** Without an explanation, `excuse` says why. */
export function showExplanation(explanation, { excuse, period } = {}) {
  tell(byId("no-explanation"), excuse);
  byId("explanation").hidden = byId("with-critical").parentElement.hidden = !explanation;
  if (!explanation) return;
  showChain(explanation);
  showUtilisation(explanation, period);
  const parts = Object.entries(explanation.energy ?? {}).filter(([, amount]) => amount);
  const total = parts.reduce((sum, [, amount]) => sum + amount, 0);
  byId("energy-parts").parentElement.hidden = !parts.length;
  setMeters(
    byId("energy-parts"),
    parts.map(([name, amount]) => [PARTS[name] ?? capital(name), amount / total, about(amount)]),
  );
}

export function showPeriod(period, causes) {
  const named =
    causes.length > MOST_CAUSES ? [...causes.slice(0, MOST_CAUSES), `${causes.length - MOST_CAUSES} more`] : causes;
  byId("period-title").parentElement.hidden = !causes.length;
  if (!causes.length) return;
  setText(byId("period-title"), `Why it repeats every ${atMost(period)}`);
  setText(byId("period-text"), `No time is left on ${listing(named)} before the next iteration needs it.`);
}

function showChain({ makespan, chain, critical }) {
  const tasks = chain.filter((step) => "task" in step);
  const spent = (steps) => steps.reduce((sum, { start, finish }) => sum + (finish - start), 0);
  const moving = spent(chain.filter((step) => !("task" in step)));
  const waits = Object.entries(WAITS)
    .map(([cause, what]) => [chain.filter((step) => step.waits_for === cause).length, what])
    .filter(([steps]) => steps)
    .map(([steps, what]) => `${count(steps, "wait")} for ${what}`);
  const sentences = [
    `A chain of ${count(critical.length, "task")} runs for ${about(spent(tasks))}` +
      (moving ? `, and its transfers take ${about(moving)}.` : "."),
    waits.length ? `It has ${listing(waits)}, shown dashed.` : "",
    ORIGINS[chain[0]?.waits_for] ?? "",
  ];
  setText(byId("chain-title"), `Why it takes ${atMost(makespan)}`);
  setText(byId("chain-text"), sentences.filter(Boolean).join(" "));
  const rest =
    tasks.length > MOST_STEPS ? [element("li", { className: "more" }, `${tasks.length - MOST_STEPS} more`)] : [];
  byId("chain").replaceChildren(...chainItems(chain).slice(0, MOST_STEPS), ...rest);
}

/** A task is marked if it, or the transfer that leads to it, waits for something other than its data. */
function chainItems(chain) {
  let held;
  return chain.flatMap((step) => {
    held ??= WAITS[step.waits_for];
    if (!("task" in step)) return [];
    const title = `${step.unit}, ${atMost(step.start)} to ${atMost(step.finish)}${held ? `; waits for ${held}` : ""}`;
    const item = element("li", { className: held ? "held" : "", title }, element("span", {}, step.task));
    held = undefined;
    return [item];
  });
}

/** A schedule that repeats keeps a unit busy for a share of the period, however long one iteration takes. */
function showUtilisation({ utilisation, makespan }, period) {
  const share = (value) => `${Math.round(value * 100)}%`;
  const scale = period ? makespan / period : 1;
  setText(byId("utilisation-title"), period ? "Busy time in a period" : "Busy time");
  const units = Object.entries(utilisation)
    .map(([unit, value]) => [unit, value * scale])
    .sort((one, other) => other[1] - one[1]);
  const rest = units.slice(MOST_UNITS);
  setMeters(
    byId("utilisation"),
    units.slice(0, MOST_UNITS).map(([unit, value]) => [unit, value, share(value)]),
  );
  const range = [...new Set([rest.at(-1), rest[0]].filter(Boolean).map(([, value]) => share(value)))];
  tell(byId("other-units"), rest.length ? `${count(rest.length, "other")} at ${range.join(" to ")}` : "");
}

/** Fills a <dl> from [term, share, text] triples. */
function setMeters(list, meters) {
  const row = ([term, share, text]) => {
    const value = element("dd", {}, text);
    value.style.setProperty("--share", share);
    return [element("dt", { title: term }, term), value];
  };
  list.replaceChildren(...meters.flatMap(row));
}
