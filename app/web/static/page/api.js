// Requests to the service.

import { byId } from "../dom.js";
import { capital } from "../words.js";
import { currentKey, replaceKey } from "./key.js";

export class ApiError extends Error {
  /** `status` is 0 if there was no answer. */
  constructor(status, { detail, errors } = {}) {
    super(detail ? capital(String(detail)) : `The server answered ${status}.`);
    this.status = status;
    this.faults = errors?.length ? errors : [{ place: "", cause: this.message }];
  }
}

export async function request(path, { headers, json, ...options } = {}) {
  if (json) [options.body, headers] = [JSON.stringify(json), { "Content-Type": "application/json" }];
  for (;;) {
    const key = currentKey();
    const signed = { ...headers, ...(key && { Authorization: `Bearer ${key}` }) };
    const response = await fetch(`v1/${path}`, { ...options, headers: signed, cache: "no-store" }).catch(() => {
      throw new ApiError(0, { detail: "The server cannot be reached." });
    });
    if (response.ok) return response;
    if (response.status !== 401) throw new ApiError(response.status, await response.json().catch(() => ({})));
    await replaceKey(key);
  }
}

export const get = async (path, signal) => (await request(path, { signal })).json();

export const pause = (seconds) => new Promise((resolve) => setTimeout(resolve, seconds * 1000));

/** Resolves once the tab is in view. */
export async function visible() {
  while (document.hidden)
    await new Promise((resolve) => document.addEventListener("visibilitychange", resolve, { once: true }));
}

/** Repeats `attempt` through outages. It throws what no retry can mend, and gives undefined once `signal` aborts. */
export async function persist(attempt, signal) {
  for (let wait = 0.5; !signal.aborted; wait = Math.min(wait * 2, 5)) {
    try {
      const answer = await attempt();
      byId("offline").hidden = true;
      if (!signal.aborted) return answer;
    } catch (error) {
      if (signal.aborted) break;
      if (error.status >= 400 && error.status < 500 && error.status !== 429) throw error;
      byId("offline").hidden = false;
      await pause(wait);
    }
  }
}
