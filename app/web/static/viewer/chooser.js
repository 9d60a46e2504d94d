// The caps, the objective to minimise, and the answer to them.

import { extent, between, share, valueAt } from "../charts/axes.js";
import { byId, element, setFacts, setText, tell } from "../dom.js";
import { atLeast, atMost, capital, percent } from "../words.js";

const NOTCHES = 200;

class CapField {
  constructor(name, onChange) {
    const id = `cap-${name}`;
    this.input = element("input", { id, type: "number", min: 0, step: "any", placeholder: "no cap" });
    this.slider = element("input", { type: "range", max: NOTCHES, value: NOTCHES, tabIndex: -1, ariaHidden: "true" });
    this.error = element("p", { id: `${id}-error`, className: "error", hidden: true });
    this.input.setAttribute("aria-describedby", this.error.id);
    const label = element(
      "label",
      { htmlFor: id },
      capital(name),
      element("span", { className: "unseen" }, " at most"),
    );
    const sign = element("span", { className: "sign", ariaHidden: "true" }, "≤");
    this.row = element("div", { className: "cap" }, label, this.slider, sign, this.input, this.error);
    this.input.oninput = onChange;
    this.slider.oninput = () => {
      this.input.value = this.slid();
      onChange();
    };
  }

  /** The slider's value with as few digits as tell its notches apart; the top end means no cap. */
  slid() {
    const notch = this.slider.valueAsNumber;
    if (notch === NOTCHES) return "";
    if (notch === 0) return this.range.low;
    const [value, next] = [notch, notch + 1].map((place) => valueAt(this.range, place / NOTCHES));
    const digits = Math.max(2, Math.min(15, Math.ceil(Math.log10(value / (next - value))) + 1));
    return this.whole ? Math.round(value) : Number(value.toPrecision(digits));
  }

  /** The cap, or undefined if there is none. */
  read() {
    const { valid } = this.input.validity;
    this.input.ariaInvalid = String(!valid);
    tell(this.error, valid ? "" : "Enter a number, 0 or more. This cap is not applied.");
    return valid && this.input.value ? this.input.valueAsNumber : undefined;
  }

  update(values, whole) {
    Object.assign(this, { range: between(...extent(values)), whole });
    this.slider.disabled = !(this.range.high > this.range.low);
    if (this.slider.matches(":active")) return;
    const cap = this.read();
    this.slider.value = cap === undefined || this.slider.disabled ? NOTCHES : share(this.range, cap) * NOTCHES;
  }
}

export class Chooser {
  constructor(onChange) {
    this.onChange = onChange;
    byId("minimize").onchange = ({ target }) => {
      this.minimize = target.value;
      onChange();
    };
    byId("clear-caps").onclick = () => {
      for (const { input } of this.fields.values()) input.value = "";
      byId("minimize").focus();
      onChange();
    };
  }

  open(objectives) {
    this.minimize = null;
    this.fields = new Map(objectives.map((name) => [name, new CapField(name, this.onChange)]));
    byId("caps").replaceChildren(...[...this.fields.values()].map(({ row }) => row));
    byId("minimize").replaceChildren(...objectives.map((name) => new Option(capital(name), name)));
  }

  caps() {
    const given = [...this.fields].map(([name, field]) => [name, field.read()]);
    return Object.fromEntries(given.filter(([, cap]) => cap !== undefined));
  }

  update(outline, caps, best) {
    const capped = Object.keys(caps).length > 0;
    for (const [name, field] of this.fields)
      field.update(
        outline.front.map(({ costs }) => costs[name]),
        name === "processors",
      );
    if (byId("minimize").value !== best.minimize) byId("minimize").value = best.minimize;
    byId("clear-caps").hidden = !capped;
    byId("answer").dataset.status = best.status;
    const [title, text] = verdict(best, capped, !outline.stopped);
    setText(byId("answer-title"), title);
    setText(byId("answer-text"), text);
    const names = best.design ? outline.objectives : [];
    setFacts(
      byId("answer-costs"),
      names.map((name) => [capital(name), atMost(best.design.costs[name])]),
    );
  }
}

function verdict({ status, minimize, design, least, gap }, capped, running) {
  const subject = capped ? "design within these caps" : "design";
  if (status === "impossible") return ["Proved impossible", `No ${subject} exists.`];
  if (status === "undecided") {
    const advice = running ? "The search goes on." : "A longer search may settle it.";
    return ["Undecided", `No ${subject} has been found, but one may exist. ${advice}`];
  }
  const title = `Best: design ${design.id}`;
  if (!gap) return [title, `Proved optimal: no ${subject} is better in ${minimize}.`];
  return [title, `No ${subject} is more than ${percent(gap)} better in ${minimize}: none is below ${atLeast(least)}.`];
}
