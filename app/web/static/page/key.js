// The API key: asked for when the server wants one, and kept for this tab unless the user says otherwise.

import { byId, tell } from "../dom.js";

const ITEM = "kneetree.key";

/** A browser that blocks storage throws on any use of it; the key then lasts as long as the page. */
function stored(use) {
  try {
    return use();
  } catch {
    return null;
  }
}

let key = stored(() => sessionStorage.getItem(ITEM) ?? localStorage.getItem(ITEM));
let asking = null;

export const currentKey = () => key;

/** Resolves when the user has given a key in place of `refused`. Requests that fail together share one question. */
export function replaceKey(refused) {
  if (refused !== key) return asking;
  asking ??= new Promise((resolve) => {
    tell(byId("key-error"), refused && "The server did not accept that key.");
    byId("key").value = "";
    byId("key-dialog").showModal();
    byId("key-form").onsubmit = (event) => {
      event.preventDefault();
      key = byId("key").value.trim();
      forget();
      stored(() => (byId("remember-key").checked ? localStorage : sessionStorage).setItem(ITEM, key));
      byId("forget-key").hidden = false;
      asking = null;
      byId("key-dialog").close();
      resolve();
    };
  });
  return asking;
}

function forget() {
  stored(() => [sessionStorage, localStorage].forEach((storage) => storage.removeItem(ITEM)));
}

// Nothing works without the key, so Escape does not dismiss the question.
byId("key-dialog").onclose = ({ target }) => asking && !target.open && target.showModal();
byId("forget-key").hidden = !key;
byId("forget-key").onclick = () => {
  forget();
  location.reload();
};
