// What differs between objectives. Those of a task graph are ours and minimised. Those of an SMT-LIB problem may be
// maximised or negative, and their names are the user's: "constructor" is as good as any.

import { atLeast, atMost, capital, number } from "./words.js";

export const OBJECTIVES = {
  makespan: "The last finish time",
  period: "The time from one iteration to the next",
  energy: "Of tasks, idle units and transfers",
  cost: "The price of the units used",
  processors: "The number of units used",
  traffic: "Data sent between units",
};

/** Whether the outline is of an SMT-LIB problem. */
export const isGeneral = (outline) => Boolean(outline.senses);

/** What to multiply a value by so that less is better. */
export const signOf = ({ senses }, name) => (senses?.[name] === "max" ? -1 : 1);

export const capOn = (caps, name) => (Object.hasOwn(caps, name) ? caps[name] : undefined);

export const titleOf = (outline, name) => (isGeneral(outline) ? name : capital(name));

/** The title with its sense, where that is not plain. */
export function headingOf(outline, name) {
  return isGeneral(outline) ? `${name} (${outline.senses[name]})` : capital(name);
}

/** A design's cost, rounded toward the worse. */
export const costText = (outline, name, value) => (signOf(outline, name) > 0 ? atMost : atLeast)(value);

export const costsText = (outline, costs) =>
  outline.objectives
    .map((name) => `${name}${isGeneral(outline) ? " =" : ""} ${costText(outline, name, costs[name])}`)
    .join(", ");

export const capText = (outline, name, cap) => `${name} ${signOf(outline, name) > 0 ? "≤" : "≥"} ${number(cap)}`;

/** Whether the objective takes whole values only, as far as can be seen. */
export function isWhole(outline, name) {
  return isGeneral(outline) ? outline.front.every(({ costs }) => Number.isInteger(costs[name])) : name === "processors";
}

/** Whether `other` measures the same thing under this name. */
export const shares = (outline, other, name) =>
  other.objectives.includes(name) && signOf(outline, name) === signOf(other, name);
