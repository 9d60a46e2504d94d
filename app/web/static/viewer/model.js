// A design of an SMT-LIB problem: the value of each declared constant.

import { byId, setFacts, tell } from "../dom.js";
import { count, number } from "../words.js";

const MOST_SHOWN = 240;
const natural = new Intl.Collator("en", { numeric: true });

export class ModelView {
  noun = "Model";

  constructor() {
    byId("model-filter").oninput = byId("hide-zero").onchange = () => this.fill();
  }

  open() {
    byId("model-filter").value = "";
    byId("hide-zero").checked = false;
    this.values = [];
  }

  show({ model }) {
    this.values = Object.entries(model).sort(([one], [other]) => natural.compare(one, other));
    this.sizes = [count(this.values.length, "constant")];
    this.fill();
  }

  fill() {
    const [part, hidden] = [byId("model-filter").value.toLowerCase(), byId("hide-zero").checked];
    const found = this.values.filter(([name, value]) => name.toLowerCase().includes(part) && (value || !hidden));
    const shown = found.slice(0, MOST_SHOWN);
    setFacts(
      byId("model"),
      shown.map(([name, value]) => [name, String(value)]),
    );
    shown.forEach(([, value], index) => byId("model").children[index].classList.toggle("zero", !value));
    const rest = found.length - shown.length;
    tell(
      byId("model-note"),
      rest ? `${number(rest)} more. Type a part of a name to find one.` : found.length ? "" : "None.",
    );
  }
}
