// Telling the user of what went wrong outside a file.

import { byId } from "./dom.js";
import { Refusal } from "./service.js";
import { sentence } from "./wording.js";

export function showFailure(error) {
  if (error?.name === "AbortError") return;
  if (!(error instanceof Refusal)) console.error(error);
  byId("failure").firstElementChild.textContent = sentence(error.message);
  byId("failure").hidden = false;
}

export function clearFailure() {
  byId("failure").hidden = true;
}

/** Runs a button's action, one at a time. The button is not disabled, which would lose focus. */
export async function act(control, action) {
  if (control.ariaDisabled === "true") return;
  clearFailure();
  control.ariaDisabled = "true";
  try {
    await action();
  } catch (error) {
    showFailure(error);
  } finally {
    control.ariaDisabled = null;
  }
}

export const action = (work) => (event) => act(event.currentTarget, work);
