// The view in which a run is put together and submitted.

import { Accuracy } from "../shared/accuracy.js";
import { tieBreakField } from "../shared/controls.js";
import { byId } from "../shared/dom.js";
import { act } from "../shared/failure.js";
import { createRun } from "../shared/service.js";
import { gapIsOfWork } from "../shared/wording.js";
import { Reading } from "./reading.js";
import { offerExamples, watchSources } from "./source.js";

const TEXT_OPTIONS = "name epsilon algorithm time_limit tie_break initial_sequence".split(" ");

export function startCompose() {
  const form = byId("settings");
  const [accuracy, tieBreak] = [new Accuracy(), tieBreakField()];
  const reading = new Reading((preview) => {
    form.hidden = byId("machine").hidden = !preview;
    if (preview) accuracy.explain(gapIsOfWork(preview.measure, preview.jobs[0].release));
  });
  // It is sent only once it was chosen, so that a JSON file's own choice stands until then.
  tieBreak.input.addEventListener("change", () => (tieBreak.input.name = "tie_break"));
  byId("more-fields").append(tieBreak.element);
  byId("accuracy").append(accuracy.element);

  watchSources(async (file, typed) => {
    if (!file || !typed) form.hidden = byId("machine").hidden = true;
    if (!typed) form.elements.name.value = "";
    form.elements.name.placeholder = file?.name ?? "";
    reading.open(file, typed);
    await reading.outcome;
    if (typed || reading.file !== file) return;
    byId("step-reading").focus({ preventScroll: true });
    byId("reading").scrollIntoView();
  });
  form.elements.algorithm.addEventListener("change", ({ target }) => {
    accuracy.element.disabled = form.elements.exhaustive.disabled = target.value !== "ptas";
  });
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    const settings = new FormData(form);
    settings.set("epsilon", accuracy.epsilon);
    if (byId("machine").reportValidity()) act(byId("submit"), () => submit(reading, settings));
  });
}

async function submit(reading, settings) {
  if (!(await reading.outcome)) {
    const problem = document.querySelector("#problem .note, #machine-notes .error");
    problem?.scrollIntoView({ block: "center" });
    return;
  }
  const body = reading.submission();
  for (const option of TEXT_OPTIONS) body.set(option, settings.get(option) ?? "");
  for (const option of ["allow_idle", "exhaustive"]) body.set(option, settings.has(option));
  const { id } = await createRun("v1/runs", body);
  location.hash = `#/runs/${id}`;
}

export function showCompose(signal) {
  document.title = "noidle";
  return offerExamples(signal);
}
