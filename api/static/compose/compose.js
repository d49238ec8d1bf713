// The view in which a run is put together and submitted.

import { Accuracy } from "../shared/accuracy.js";
import { byId } from "../shared/dom.js";
import { act } from "../shared/failure.js";
import { createRun } from "../shared/service.js";
import { note } from "../shared/storage.js";
import { gapIsOfWork } from "../shared/wording.js";
import { Reading } from "./reading.js";
import { offerExamples, watchSources } from "./source.js";

export function startCompose() {
  const form = byId("settings");
  const accuracy = new Accuracy();
  const reading = new Reading((preview) => {
    form.hidden = !preview;
    if (preview) accuracy.explain(gapIsOfWork(preview.measure, preview.jobs[0].release));
  });
  byId("accuracy").append(accuracy.element);

  watchSources(async (file, typed) => {
    if (!file || !typed) form.hidden = true;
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
    act(byId("submit"), () => submit(reading, new FormData(form), accuracy.epsilon));
  });
}

async function submit(reading, settings, epsilon) {
  if (!(await reading.outcome)) return;
  const [body, { name }] = [reading.body(), reading.file];
  body.set("epsilon", epsilon);
  for (const option of ["algorithm", "time_limit", "initial_sequence"]) {
    body.set(option, settings.get(option) ?? "");
  }
  for (const option of ["allow_idle", "exhaustive"]) body.set(option, settings.has(option));
  const { id } = await createRun("v1/runs", body);
  note(id, { name });
  location.hash = `#/runs/${id}`;
}

export function showCompose(signal) {
  document.title = "noidle";
  return offerExamples(signal);
}
