// Small helpers for the document. Text only ever goes in as text, so users' names cannot become markup.

export const byId = (id) => document.getElementById(id);

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/** Leaves equal text alone, which keeps a selection and spares screen readers a repeat. */
export function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

/** Shows `node` with `text`, or hides it if there is none. */
export function tell(node, text) {
  setText(node, text ?? "");
  node.hidden = !text;
}

/** Fills a <dl> from [term, value] pairs. */
export function setFacts(list, facts) {
  while (list.children.length > facts.length) list.lastChild.remove();
  facts.forEach(([term, value], index) => {
    const row = list.children[index] ?? list.appendChild(element("div", {}, element("dt"), element("dd")));
    setText(row.firstChild, term);
    setText(row.lastChild, value);
  });
}

/** Runs `work` with `button` shown as busy, and gives a failure's message to `complaint`. */
export async function attempt(button, complaint, work) {
  if (button.ariaBusy === "true") return;
  button.ariaBusy = "true";
  tell(complaint, "");
  await work().catch((error) => tell(complaint, error.message));
  button.ariaBusy = "false";
}

/** Calls `take` with the files chosen in `input`, also if they are the same ones again after mending. */
export function onFiles(input, take) {
  input.onchange = () => {
    const files = [...input.files];
    input.value = "";
    if (files.length) take(files);
  };
}

export function save(blob, name, ending) {
  const stem =
    name
      .replace(/[^\p{L}\p{N}_-]+/gu, "-")
      .replace(/^-+|-+$/g, "")
      .slice(0, 60) || "kneetree";
  const link = element("a", { href: URL.createObjectURL(blob), download: stem + ending });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}
