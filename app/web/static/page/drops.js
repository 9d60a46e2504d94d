// Files may be dropped anywhere. They start a new job or open a result, unless they land on a job's “Compare” strip.

import { byId } from "../dom.js";
import { takeFiles } from "./start.js";
import { comparison } from "./view.js";

const carriesFiles = ({ dataTransfer, target }) =>
  dataTransfer.types.includes("Files") && target !== byId("platform-file");
const compares = ({ target }) => byId("compare").contains(target);

function hover(place) {
  for (const id of ["drop", "compare"]) byId(id).classList.toggle("hovering", id === place);
}

export function acceptDrops() {
  document.ondragover = (event) => {
    if (!carriesFiles(event)) return;
    event.preventDefault();
    hover(compares(event) ? "compare" : "drop");
  };
  document.ondragleave = () => hover(null);
  document.ondrop = (event) => {
    hover(null);
    if (!carriesFiles(event)) return;
    event.preventDefault();
    const files = [...event.dataTransfer.files];
    if (!files.length) return;
    if (compares(event)) comparison.take(files[0]);
    else takeFiles(files);
  };
}
