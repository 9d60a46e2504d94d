// The live page: `#/` starts and lists jobs, and `#/jobs/ID` shows one.

import { byId } from "./dom.js";
import { showJob } from "./page/job.js";
import { showJobs } from "./page/jobs.js";
import { showForm } from "./page/start.js";

let visit;

/** Whatever a view has under way ends with its signal. */
function route() {
  const first = !visit;
  visit?.abort();
  visit = new AbortController();
  const id = location.hash.match(/^#\/jobs\/([\w-]+)/)?.[1];
  byId("start").hidden = Boolean(id);
  byId("job").hidden = byId("missing").hidden = true;
  scrollTo(0, 0);
  if (id) return showJob(id, visit.signal);
  document.title = "Kneetree";
  if (!first) byId("start").querySelector("h1").focus();
  showForm(visit.signal);
  showJobs(visit.signal);
}

addEventListener("hashchange", route);
route();
