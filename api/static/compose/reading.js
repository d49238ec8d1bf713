// Asking the service how it reads a file, until the user and the reader agree.

import { announce, button, byId, fill, html } from "../shared/dom.js";
import { showFailure } from "../shared/failure.js";
import { Refusal, read } from "../shared/service.js";
import { counted, sentence } from "../shared/wording.js";
import { Columns } from "./columns.js";
import { excerpt, goToRow, textOf } from "./excerpt.js";
import { ReadOptions } from "./read-options.js";

const QUESTIONS = {
  section: "Which part of the file holds the jobs?",
  columns: "What does each column mean?",
  unit: "In what unit are the plain numbers?",
  date_order: "Does the day or the month come first?",
  decimal: "Is the decimal mark a point or a comma?",
  time_zone: "In what time zone are the dates?",
  default_release: "From when may the jobs start?",
  encoding: "In what encoding was the file saved?",
};

/** How a message ends that tells a program's user which option to set. Here a control does. */
const ADVICE = /[:.] [^:.]*\bthe option\b.*$/;

const onThePage = (warning) =>
  warning
    .replace(/set the option columns to id=\d+\.$/, "choose “Job name” above it.")
    .replace(/leave it out with the option ignore\.$/, "choose “Leave out” above it.");

const KEPT = "The headings are the same as before, so your choices were kept.";

/** The headings as one text, or null. The reader lists them when asked for a column too far. */
async function headingsOf(file, body, byHeading, signal) {
  body.set("file", file);
  if (!byHeading) body.set("columns", JSON.stringify({ duration: 99_999 }));
  let headings = [];
  try {
    const { columns } = await read("v1/preview", { method: "POST", body, signal });
    headings = columns.map(({ heading }) => heading);
  } catch (error) {
    if (error.problem?.option === "columns") headings = error.problem.choices ?? [];
  }
  const text = headings.map((heading) => heading.trim()).join("\n");
  return /\p{L}/u.test(text) ? text.trimEnd() : null;
}

export class Reading {
  file = null;
  /** Resolves to the preview of the file as it is now read, or to null if it cannot be. */
  outcome = Promise.resolve(null);
  #typed = false;
  /** The file for which the columns and options were chosen, and its first line if it was typed. */
  #chosenFor = { file: null, firstLine: null };
  #kept = false;
  #pending = new AbortController();
  #columns = new Columns(() => this.#refresh());
  #options = new ReadOptions(({ target }) => {
    if (target.name === "section") this.#columns.reset();
    this.#refresh();
  });
  #onpreview;

  constructor(onpreview) {
    this.#onpreview = onpreview;
  }

  open(file, typed) {
    [this.file, this.#typed] = [file, typed];
    byId("reading").hidden = !file;
    this.#refresh();
  }

  /** Choices outlast a correction of the cells or of the file, but not new headings. */
  async #reconsider(signal) {
    const [{ file }, before] = [this, this.#chosenFor];
    const start = await file.slice(0, 4096).text();
    const firstLine = this.#typed ? start.split("\n")[0] : null;
    const edited = this.#typed && firstLine === before.firstLine;
    const chosen = this.#columns.mapped || this.#options.values().some(([, value]) => value);
    const headings = (one) => headingsOf(one, this.body(), this.#columns.byHeading, signal);
    const compared = chosen && !edited && before.file;
    const [old, fresh] = compared ? await Promise.all([before.file, file].map(headings)) : [];
    if (signal.aborted) return;
    this.#chosenFor = { file, firstLine };
    if (edited) return;
    this.#kept = Boolean(old) && old === fresh;
    if (this.#kept) return this.#options.showSet();
    this.#columns.reset(/^\s*(\{|\[\s*\{)/.test(start));
    this.#options.reset();
    for (const id of ["problem", "columns", "reading-warnings"]) fill(byId(id));
  }

  /** The body of a preview, to which a submit adds the run's options. */
  body() {
    const form = new FormData();
    form.set("file", this.file);
    for (const [name, value] of [...this.#options.values(), ...this.#columns.values()]) {
      form.set(name, value);
    }
    return form;
  }

  #refresh() {
    this.#pending.abort();
    this.#pending = new AbortController();
    this.outcome = this.file ? this.#preview(this.#pending.signal) : Promise.resolve(null);
  }

  async #preview(signal) {
    const summary = byId("reading-summary");
    summary.textContent = `${this.file.name} · reading…`;
    if (this.file !== this.#chosenFor.file) await this.#reconsider(signal);
    if (signal.aborted) return null;
    const body = this.body();
    let preview = null;
    try {
      preview = await read("v1/preview", { method: "POST", body, signal });
      this.#showPreview(preview);
    } catch (error) {
      if (error instanceof Refusal) await this.#showProblem(error.problem, body, signal);
      else showFailure(error);
    }
    if (signal.aborted) return null;
    summary.textContent = this.file.name;
    if (preview) summary.append(` · ${counted(preview.job_count, "job")}`);
    this.#onpreview(preview);
    return preview;
  }

  #showPreview(preview) {
    const { warnings, job_count } = preview;
    fill(byId("problem"));
    this.#options.point(null);
    this.#columns.showPreview(preview);
    fill(
      byId("reading-warnings"),
      this.#kept && html("p.quiet", {}, KEPT),
      warnings.map((text) => html("p.note.warning", {}, onThePage(text))),
    );
    announce([`${counted(job_count, "job")} read.`, ...warnings].join(" "));
  }

  async #showProblem(problem, body, signal) {
    const { detail, field, option, row, column, status } = problem;
    const text = row ? await textOf(this.file, body.get("encoding")) : null;
    if (signal.aborted) return;
    const title = QUESTIONS[option] ?? (row ? `Row ${row} cannot be used` : "Nothing was read");
    const leaveOut = () => {
      byId("step-reading").focus();
      this.#columns.leaveOut(column);
    };
    const remedies = [
      this.#typed &&
        row &&
        !option &&
        button("", `Edit row ${row}`, () => goToRow(byId("cells"), row)),
      column &&
        (field !== "duration" || option === "columns") &&
        [undefined, "columns"].includes(option) &&
        button("", `Leave out the column “${column}”`, leaveOut),
      status !== 422 && status !== 413 && button("", "Try again", () => this.#refresh()),
    ].filter(Boolean);
    const box = html(
      `div.note.${option ? "question" : "error"}`,
      {},
      html("h3", {}, title),
      html("p", {}, sentence(option ? `${detail.replace(ADVICE, "")}.` : detail)),
      row && excerpt(text, row),
      remedies.length > 0 && html("div.row", {}, remedies),
    );
    fill(byId("problem"), box);
    fill(byId("reading-warnings"));
    this.#options.point(problem);
    this.#columns.showProblem(problem);
  }
}
