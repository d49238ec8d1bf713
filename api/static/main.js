// Starts the page, and shows the view that the address names: #/, #/runs or #/runs/ID.

import { showCompose, startCompose } from "./compose/compose.js";
import { showRun } from "./run/run.js";
import { showRuns } from "./run/runs.js";
import { byId } from "./shared/dom.js";
import { clearFailure, showFailure } from "./shared/failure.js";
import { askForKey } from "./shared/key.js";

let visit = new AbortController();

function route({ focus }) {
  visit.abort();
  visit = new AbortController();
  clearFailure();
  const [listed, id] = /^#\/runs(?:\/(\w+))?/.exec(location.hash) ?? [];
  const view = id ? "run" : listed ? "runs" : "compose";
  for (const section of document.querySelectorAll("main > div")) {
    section.hidden = section.id !== view;
  }
  for (const link of document.querySelectorAll("[data-view]")) {
    link.ariaCurrent = link.dataset.view === view ? "page" : null;
  }
  const show = { compose: showCompose, runs: showRuns, run: showRun }[view];
  show(visit.signal, id).catch(showFailure);
  if (!focus) return;
  scrollTo(0, 0);
  byId(view).querySelector("h1").focus();
}

function unfold(element) {
  const details = element.closest("details:not([open])");
  if (!details) return;
  details.open = true;
  unfold(details);
}

byId("failure").querySelector("button").addEventListener("click", clearFailure);
byId("key-open").addEventListener("click", async () => {
  const reason = "Needed only where the service asks for one. A key sees only its own runs.";
  if (await askForKey(reason)) route({ focus: false });
});
// A browser cannot point at a control that is folded away.
addEventListener("invalid", ({ target }) => unfold(target), { capture: true });
addEventListener("hashchange", () => route({ focus: true }));
startCompose();
route({ focus: false });
