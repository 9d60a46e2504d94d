// The page's one viewer, with what only a server adds to it: comparisons and what-ifs.

import { byId, setText } from "../dom.js";
import { isGeneral } from "../objectives.js";
import { Viewer } from "../viewer/viewer.js";
import { Comparison } from "./compare.js";
import { inPageTerms } from "./terms.js";
import { askWhatIf } from "./whatif.js";

const viewer = new Viewer();
export const comparison = new Comparison(viewer);

/** Beside what the viewer needs, `source` has its `key` in URLs, `score(file)`, and the `start` of a what-if. */
export function showResult(source, outline, signal) {
  byId("job").hidden = false;
  comparison.open(source, outline, signal);
  viewer.open({ ...source, reword: inPageTerms }, outline);
  comparison.choose(viewer.versus);
  byId("what-if").onclick = () => askWhatIf(source, viewer.outline);
  offerWhatIf(outline);
  byId("job-name").focus({ preventScroll: true });
}

export function updateResult(outline) {
  const ended = outline.stopped && !viewer.outline.stopped;
  viewer.update(outline);
  offerWhatIf(outline);
  if (ended) comparison.score();
}

function offerWhatIf(outline) {
  byId("what-if").hidden = !outline.stopped || isGeneral(outline);
}

export function showMissing(cause) {
  byId("job").hidden = true;
  byId("missing").hidden = false;
  setText(byId("missing-cause"), cause);
}
