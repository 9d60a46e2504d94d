// Follows a job's server-sent events with fetch, since EventSource cannot send a key.

import { pause, request, visible } from "./api.js";

const SILENT_SECONDS = 45;

/**
 * Calls `onChange` for each event and after each break, until `signal` aborts. A tab out of view lets go of its
 * stream, because a browser allows only six connections to a server.
 */
export async function follow(id, onChange, signal) {
  const position = {};
  let wait = 0.5;
  const onEvent = (eventId) => {
    position["Last-Event-ID"] = eventId;
    wait = 0.5;
    onChange();
  };
  while (!signal.aborted) {
    await visible();
    const connection = new AbortController();
    const drop = () => connection.abort();
    signal.addEventListener("abort", drop, { signal: connection.signal });
    document.addEventListener("visibilitychange", drop, { signal: connection.signal });
    // Why a stream broke does not matter here: `onChange` asks the server, and finds out.
    if (!signal.aborted) await listen(id, position, onEvent, connection).catch(drop);
    drop();
    if (!signal.aborted) onChange();
    await pause(wait);
    wait = Math.min(wait * 2, 3);
  }
}

async function listen(id, headers, onEvent, connection) {
  const response = await request(`jobs/${id}/events`, { headers, signal: connection.signal });
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let rest = "";
  for (;;) {
    const watchdog = setTimeout(() => connection.abort(), SILENT_SECONDS * 1000);
    const { value, done } = await reader.read().finally(() => clearTimeout(watchdog));
    if (done) return;
    const events = (rest + value).split(/\r?\n\r?\n/);
    rest = events.pop();
    const ids = events.map((event) => event.match(/^id: ?(.*)$/m)?.[1]).filter(Boolean);
    if (ids.length) onEvent(ids.at(-1));
  }
}
