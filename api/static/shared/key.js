// The API key: where it is kept, and the dialog that asks for it.

import { byId, confirmed } from "./dom.js";
import { keep, recall } from "./storage.js";

export const apiKey = () => recall("sessionStorage", "key") ?? recall("localStorage", "key") ?? "";

let asking = null;

/** Resolves to whether the user gave an answer. Requests refused together share one dialog. */
export function askForKey(reason) {
  asking ??= ask(reason).finally(() => (asking = null));
  return asking;
}

async function ask(reason) {
  const dialog = byId("key-dialog");
  const { key, remember } = dialog.querySelector("form").elements;
  byId("key-reason").textContent = reason;
  key.value = apiKey();
  remember.checked = Boolean(recall("localStorage", "key"));
  const answer = confirmed(dialog);
  key.select();
  if (!(await answer)) return false;
  keep("sessionStorage", "key", key.value.trim());
  keep("localStorage", "key", remember.checked ? key.value.trim() : null);
  return true;
}
