// The live page: `#/` starts and lists jobs, `#/jobs/ID` shows one, and `#/files/KEY` a result opened from a file.

import { byId } from "./dom.js";
import { acceptDrops } from "./page/drops.js";
import { showJob } from "./page/job.js";
import { showJobs } from "./page/jobs.js";
import { showSaved } from "./page/saved.js";
import { showForm } from "./page/start.js";

let visit;

/** Whatever a view has under way ends with its signal. */
function route() {
  const first = !visit;
  visit?.abort();
  visit = new AbortController();
  const [, kind, id] = location.hash.match(/^#\/(jobs|files)\/([\w-]+)/) ?? [];
  byId("start").hidden = Boolean(id);
  byId("job").hidden = byId("missing").hidden = true;
  scrollTo(0, 0);
  if (id) return (kind === "jobs" ? showJob : showSaved)(id, visit.signal);
  document.title = "Kneetree";
  if (!first) byId("start").querySelector("h1").focus();
  showForm(visit.signal);
  showJobs(visit.signal);
}

acceptDrops();
addEventListener("hashchange", route);
route();
