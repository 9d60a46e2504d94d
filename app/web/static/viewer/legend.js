// A legend from [colour name, text] pairs.

import { element } from "../dom.js";

export function setLegend(list, entries) {
  const items = entries.map(([name, text]) => {
    const swatch = element("i", { className: `swatch ${name}` });
    swatch.style.backgroundColor = `var(--${name})`;
    return element("li", {}, swatch, element("span", {}, text));
  });
  list.replaceChildren(...items);
}
