// What the user has chosen, kept in the URL's fragment after a `?`, so that a link shows the same view.

const CAP = "cap.";
/** Safari allows a hundred changes of the URL in ten seconds, and a slider makes more. */
const MILLISECONDS_BETWEEN_WRITES = 150;

const split = () => location.hash.match(/^([^?]*)\??(.*)$/s).slice(1);

export function readAddress() {
  const query = new URLSearchParams(split()[1]);
  const caps = [...query].filter(([key]) => key.startsWith(CAP)).map(([key, cap]) => [key.slice(CAP.length), cap]);
  const [design, best, x, y, versus] = ["design", "best", "x", "y", "versus"].map((key) => query.get(key));
  return { design, best, x, y, versus, caps: Object.fromEntries(caps) };
}

let [written, timer] = [-Infinity, null];
addEventListener("hashchange", () => clearTimeout(timer));

/** Takes what `readAddress` gives. It adds nothing to the browser's history. */
export function writeAddress({ caps, ...choices }) {
  const [path] = split();
  const entries = [...Object.entries(choices), ...Object.entries(caps).map(([name, cap]) => [CAP + name, cap])];
  const query = String(new URLSearchParams(entries.filter(([, value]) => value !== null && value !== undefined)));
  const write = () => {
    if (split()[0] !== path || split()[1] === query) return;
    written = performance.now();
    history.replaceState(null, "", `${path || "#"}${query && "?"}${query}`);
  };
  const wait = written + MILLISECONDS_BETWEEN_WRITES - performance.now();
  clearTimeout(timer);
  if (wait > 0) timer = setTimeout(write, wait);
  else write();
}
