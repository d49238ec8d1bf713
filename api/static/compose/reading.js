// Asking the service how it reads a file, until the user and the reader agree.

import { READ_OPTIONS } from "../fields.js";
import { announce, button, byId, fill, html } from "../shared/dom.js";
import { showFailure } from "../shared/failure.js";
import { pause, preview, Refusal } from "../shared/service.js";
import { scaleOf } from "../shared/time-field.js";
import { namesOtherSheets, warningNote } from "../shared/warnings.js";
import { counted } from "../shared/wording.js";
import { ADVICE, controlsIn, problemText } from "./advice.js";
import { Columns } from "./columns.js";
import { excerpt, goToRow, textOf } from "./excerpt.js";
import { MachineCard } from "./machine-card.js";
import { questionOf, ReadOptions } from "./read-options.js";

const TYPING_MS = 350;

const noteOf = (warning) => warningNote(warning, ADVICE);

const KEPT = "The headings are the same as before, so your choices were kept.";

/** The headings as one text, or null. The reader lists them when asked for a column too far. */
async function headingsOf(file, body, byHeading, signal) {
  body.set("file", file);
  if (!byHeading) body.set("columns", JSON.stringify({ duration: 99_999 }));
  let headings = [];
  try {
    const { columns } = await preview(body, signal);
    headings = columns.map(({ heading }) => heading);
  } catch (error) {
    if (error.problem?.option === "columns") headings = error.problem.choices ?? [];
  }
  const text = headings.map((heading) => heading.trim()).join("\n");
  return /\p{L}/u.test(text) ? text.trimEnd() : null;
}

/** Leaving out a column is no cure for one broken cell of a workbook, nor for a missing duration. */
function mayBeLeftOut({ column, field, option, detail }) {
  if (!column || option) return Boolean(column) && option === "columns";
  return field !== "duration" && !/ in cell [A-Z]+\d/.test(detail);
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
  #options = new ReadOptions((name) => {
    if (name === "section" || name === "jobs_in") this.#columns.reset();
    this.#refresh();
  });
  #machine = new MachineCard(() => this.#begin((signal) => this.#previewRules(signal)));
  /** The preview of the file without the page's rules of the machine, or null. */
  #plain = null;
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
    const chosen = this.#columns.mapped || this.#options.anySet;
    const headings = (one) => headingsOf(one, this.body(), this.#columns.byHeading, signal);
    const compared = chosen && !edited && before.file;
    const [old, fresh] = compared ? await Promise.all([before.file, file].map(headings)) : [];
    if (signal.aborted) return;
    this.#chosenFor = { file, firstLine };
    if (edited) return;
    this.#kept = Boolean(old) && old === fresh;
    if (this.#kept) return this.#options.keep();
    this.#columns.reset(/^\s*(\{|\[\s*\{)/.test(start));
    this.#options.reset();
    for (const id of ["problem", "columns", "reading-warnings"]) fill(byId(id));
  }

  /** The file, and how to read it. */
  body() {
    const form = new FormData();
    form.set("file", this.file);
    for (const [name, value] of [...this.#options.values(), ...this.#columns.values()]) {
      form.set(name, value);
    }
    return form;
  }

  /** The body of a submit, but for the run's options. */
  submission() {
    this.#machine.noteUse(this.file);
    return this.#bodyWithRules();
  }

  #bodyWithRules() {
    const [body, changes] = [this.body(), this.#machine.changes()];
    if (changes) body.set("machine", JSON.stringify(changes));
    return body;
  }

  #refresh() {
    this.#plain = null;
    this.#begin((signal) => this.#previewFile(signal));
  }

  #begin(work) {
    this.#pending.abort();
    this.#pending = new AbortController();
    const failed = (error) => showFailure(error) ?? null;
    this.outcome = this.file ? work(this.#pending.signal).catch(failed) : Promise.resolve(null);
  }

  async #previewFile(signal) {
    const summary = byId("reading-summary");
    summary.textContent = `${this.file.name} · reading…`;
    if (this.file !== this.#chosenFor.file) await this.#reconsider(signal);
    signal.throwIfAborted();
    const body = this.body();
    const plain = await this.#try(body, signal, (problem) =>
      this.#showProblem(problem, body, signal),
    );
    this.#plain = plain;
    if (plain) this.#machine.fit(this.file, plain);
    const outcome = plain && (await this.#applyRules(signal));
    const facts = [this.file.name, plain && counted(plain.job_count, "job")];
    summary.textContent = facts.filter(Boolean).join(" · ");
    this.#onpreview(plain);
    if (plain?.warnings.some(namesOtherSheets)) this.#offerSheets(signal).catch(showFailure);
    return outcome;
  }

  /** The reader lists the sheets when it is asked for one by a name that none can have. */
  async #offerSheets(signal) {
    const body = this.body();
    body.set("section", "[:]");
    await this.#try(body, signal, ({ choices }) => choices && this.#options.offerSections(choices));
    this.#options.bringForward("section");
  }

  async #previewRules(signal) {
    await pause(TYPING_MS, signal);
    return this.#plain ? this.#applyRules(signal) : this.#previewFile(signal);
  }

  /** The rules can change how the file is read, as changeovers make a column of families count. */
  async #applyRules(signal) {
    const [plain, body] = [this.#plain, this.#bodyWithRules()];
    const refused = async (problem) => {
      this.#showPreview(plain, plain.warnings);
      this.#machine.showProblem(problem);
      if (problem.option in READ_OPTIONS) await this.#showProblem(problem, body, signal);
    };
    const ruled = body.has("machine") ? await this.#try(body, signal, refused) : plain;
    if (!ruled) return null;
    const ofRules = ruled.warnings.filter((text) => !plain.warnings.includes(text));
    const ofFile = ruled.warnings.filter((text) => !ofRules.includes(text));
    this.#showPreview(ruled, ofFile);
    this.#machine.showNotes(ofRules.map(noteOf));
    return ruled;
  }

  /** Resolves to the preview, or to null once a refusal is shown. */
  async #try(body, signal, refused) {
    try {
      return await preview(body, signal);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      await refused(error.problem);
      signal.throwIfAborted();
      return null;
    }
  }

  #showPreview(shown, warnings) {
    fill(byId("problem"));
    this.#options.point(null);
    this.#columns.showPreview(shown);
    this.#options.fit(scaleOf(shown.jobs[0].release, shown.unit), this.#columns.fields);
    for (const name of warnings.flatMap(controlsIn)) this.#options.bringForward(name);
    fill(byId("reading-warnings"), this.#kept && html("p.quiet", {}, KEPT), warnings.map(noteOf));
    announce([`${counted(shown.job_count, "job")} read.`, ...warnings].join(" "));
  }

  async #showProblem(problem, body, signal) {
    const { detail, option, row, column, status } = problem;
    const text = row ? await textOf(this.file, body.get("encoding")) : null;
    if (signal.aborted) return;
    const title = questionOf(option) ?? (row ? `Row ${row} cannot be used` : "Nothing was read");
    const remedy = (label, take) =>
      button("", label, () => {
        byId("step-reading").focus();
        take();
      });
    const remedies = [
      ...this.#columns.proposals(problem).map(({ label, take }) => remedy(label, take)),
      this.#typed &&
        row &&
        !option &&
        button("", `Edit row ${row}`, () => goToRow(byId("cells"), row)),
      mayBeLeftOut(problem) &&
        remedy(`Only show the column “${column}”`, () => this.#columns.carry(column)),
      mayBeLeftOut(problem) &&
        remedy(`Leave out the column “${column}”`, () => this.#columns.leaveOut(column)),
      status !== 422 && status !== 413 && button("", "Try again", () => this.#refresh()),
    ].filter(Boolean);
    const box = html(
      `div.note.${option ? "question" : "error"}`,
      {},
      html("h3", {}, title),
      html("p", {}, problemText(problem)),
      row && excerpt(text, row),
      remedies.length > 0 && html("div.row", {}, remedies),
    );
    fill(byId("problem"), box);
    fill(byId("reading-warnings"));
    this.#options.point(problem);
    for (const name of controlsIn(detail)) this.#options.bringForward(name);
    this.#columns.showProblem(problem);
  }
}
