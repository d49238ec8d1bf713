// What a user can do with a run: cancel, refine, re-plan, print, download and delete it.

import { Accuracy } from "../shared/accuracy.js";
import { announce, button, byId, confirmed, html } from "../shared/dom.js";
import { action } from "../shared/failure.js";
import { createRun, request } from "../shared/service.js";
import { nameOf, noteComparison } from "../shared/storage.js";
import { gapIsOfWork, hasPlan, isLive } from "../shared/wording.js";

const FORMATS = { xlsx: "Excel", csv: "CSV", svg: "SVG chart" };

export class Actions {
  #run = null;
  #cancel = button(
    "",
    "Cancel the search",
    action(() => cancel(this.#run)),
  );
  #refine = button(
    "primary",
    "Refine",
    action(() => refine(this.#run)),
  );

  #print = button("", "Print", () => print());
  #replan;

  element = html(
    "div.row.actions",
    { hidden: true },
    this.#cancel,
    this.#refine,
    button("", "Re-plan", () => this.#replan()),
    this.#print,
    html(
      "div.group",
      { role: "group", "aria-label": "Download" },
      Object.entries(FORMATS).map(([format, label]) =>
        button(
          "download",
          label,
          action(() => download(this.#run, format)),
          {
            "aria-label": `Download ${label}`,
          },
        ),
      ),
    ),
    button(
      "",
      "Delete",
      action(() => this.#remove()),
    ),
  );

  constructor(replan) {
    this.#replan = replan;
  }

  update(run) {
    const hadFocus = document.activeElement === this.#cancel;
    this.#run = run;
    this.element.hidden = false;
    this.#cancel.hidden = !isLive(run);
    this.#refine.hidden = isLive(run) || ["optimal", "infeasible"].includes(run.stop_reason);
    this.#print.hidden = this.element.querySelector(".group").hidden = !hasPlan(run);
    if (hadFocus && !isLive(run)) this.element.querySelector("button:not([hidden])").focus();
  }

  async #remove() {
    if (await remove(this.#run)) location.replace("#/runs");
  }
}

const cancel = ({ id }) => request(`v1/runs/${id}/cancel?schedule=false`, { method: "POST" });

async function refine(run) {
  const dialog = byId("refine-dialog");
  const { time_limit } = dialog.querySelector("form").elements;
  const accuracy = new Accuracy();
  accuracy.choose("0");
  accuracy.explain(gapIsOfWork(run.measure, run.lower_bound));
  byId("refine-accuracy").replaceChildren(accuracy.element);
  time_limit.value = run.options.time_limit * (run.stop_reason === "time_limit" ? 4 : 1);
  if (!(await confirmed(dialog))) return;
  const changes = { epsilon: accuracy.epsilon, time_limit: time_limit.valueAsNumber };
  const { id } = await createRun(`v1/runs/${run.id}/refine`, JSON.stringify(changes));
  location.hash = `#/runs/${id}`;
}

/** A plain link could not carry the key, so the file is fetched and then handed over. */
async function download(run, format) {
  const { body } = await request(`v1/runs/${run.id}/export?format=${format}`, { file: true });
  // Typed as a picture, an SVG could be opened as a document with this page's rights.
  const href = URL.createObjectURL(new Blob([body], { type: "application/octet-stream" }));
  html("a", {
    href,
    download: `${nameOf(run).replace(/\.[a-z]\w{1,3}$/i, "")}-plan.${format}`,
  }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** Asks first, and resolves to whether the run is gone. */
export async function remove(run) {
  const { id } = run;
  byId("delete-name").textContent = nameOf(run);
  if (!(await confirmed(byId("delete-dialog")))) return false;
  try {
    await request(`v1/runs/${id}`, { method: "DELETE" });
  } catch (error) {
    if (error.problem?.status !== 404) throw error;
  }
  noteComparison(id, null);
  announce("The run was deleted.");
  return true;
}
