// Shows the result that `app/web/report.py` packed into this file.

import { byId, tell } from "./dom.js";
import { showState } from "./viewer/summary.js";
import { Viewer } from "./viewer/viewer.js";

const { name, description, outline, head, csv, names, plans } = JSON.parse(byId("result").textContent);

function unpack(packed) {
  const bytes = Uint8Array.from(atob(packed), (letter) => letter.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"))).text();
}

function rows({ texts, columns }) {
  const keys = Object.keys(columns);
  const value = (key, index) => (texts.includes(key) ? names[columns[key][index]] : columns[key][index]);
  return (columns[keys[0]] ?? []).map((_, index) => Object.fromEntries(keys.map((key) => [key, value(key, index)])));
}

async function design(id) {
  const { schedule, transfers } = JSON.parse(await unpack(plans[id]));
  return { ...outline.front.find((one) => one.id === id), schedule: rows(schedule), transfers: rows(transfers) };
}

/** In parts, since a large result is longer than a string may be. */
async function result() {
  const parts = [(await unpack(head)).slice(0, -1), ',"front":['];
  for (const [index, { id }] of outline.front.entries()) {
    parts.push(new Blob([index ? "," : "", JSON.stringify(await design(id))]));
  }
  return new Blob([...parts, "]}\n"], { type: "application/json" });
}

byId("job").hidden = false;
tell(byId("job-description"), description);
showState(byId("job-state"), outline);
new Viewer().open({ name, design, result, csv: async () => new Blob([csv], { type: "text/csv" }) }, outline);
