// Where jobs come from: a chosen or dropped file, pasted cells, or an example.

import { button, byId } from "../shared/dom.js";
import { action, showFailure } from "../shared/failure.js";
import { read } from "../shared/service.js";

const TYPING_MS = 350;

let deliver;
let typing = null;

/** Calls back with (File, whether it was typed). The file is null once the cells are cleared. */
export function watchSources(callback) {
  deliver = callback;
  const [picker, cells] = [byId("file"), byId("cells")];
  picker.addEventListener("change", async () => {
    if (picker.files.length) await take(picker.files[0]);
    picker.value = ""; // or choosing the same file, once corrected, would do nothing
  });
  const takeCells = () => {
    stopWaiting();
    deliver(cells.value.trim() ? new File([cells.value], "Pasted cells") : null, true);
  };
  cells.addEventListener("input", () => {
    stopWaiting();
    typing = setTimeout(takeCells, TYPING_MS);
  });
  // Or a quick click on the submit button would send the cells without their last edit.
  cells.addEventListener("blur", () => typing && takeCells());
  addEventListener("paste", (event) => {
    if (byId("compose").hidden || event.target.closest?.("input, textarea")) return;
    // A spreadsheet puts a picture of the cells on the clipboard too, so text comes first.
    const text = event.clipboardData.getData("text/plain");
    if (text) {
      cells.value = text;
      takeCells();
    } else if (event.clipboardData.files.length) take(event.clipboardData.files[0]);
  });
  watchDrops();
}

function stopWaiting() {
  clearTimeout(typing);
  typing = null;
}

function watchDrops() {
  const zone = byId("drop");
  addEventListener("dragover", (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    zone.classList.add("over");
  });
  addEventListener("dragleave", () => zone.classList.remove("over"));
  addEventListener("drop", (event) => {
    zone.classList.remove("over");
    const { files } = event.dataTransfer;
    if (!files.length) return;
    event.preventDefault();
    if (byId("compose").hidden) location.hash = "#/";
    take(files[0]);
  });
}

/** Copies the file, so that what is submitted is what was shown, even if it changes on disk. */
async function take(file, name = file.name) {
  try {
    const copy = new File([await file.arrayBuffer()], name);
    stopWaiting();
    byId("cells").value = "";
    deliver(copy, false);
  } catch (error) {
    showFailure(new Error(`${name} cannot be opened: ${error.message}`));
  }
}

export async function offerExamples(signal) {
  if (byId("examples").querySelector("button")) return;
  for (const { name } of (await read("v1/examples", { signal })).examples) {
    const path = `v1/examples/${encodeURIComponent(name)}`;
    const pick = action(async () => take(await read(path, { file: true }), name));
    byId("examples").append(button("chip", name, pick));
  }
}
