// The card in which a new plan gets its machine: from the file, from memory, and from the user.

import { MachineEditor } from "../machine/editor.js";
import { kindOf, LASTING, remember, remembered } from "../machine/memory.js";
import {
  CHANGEOVER_RULES,
  changesOf,
  differing,
  NO_RULES,
  phrasesOf,
  pick,
  rulesOf,
} from "../machine/rules.js";
import { byId, fill, html } from "../shared/dom.js";
import { scaleOf } from "../shared/time-field.js";
import { refusalOf, sentence } from "../shared/wording.js";

const NO_FAMILIES =
  "Changeovers need a family for each job, such as its alloy or colour. " +
  "If your table has one, choose “Family” above that column.";
const REMEMBERED = "This browser remembered the machine.";
const NOT_EMPTIED = "The file says from when the machine is free. Give that time or another.";

export class MachineCard {
  #editor = null;
  /** What the editor was made for: the jobs' `scale` and `families`, and the file's `own` rules. */
  #jobs = null;
  /** The file that was last submitted with these rules. */
  #usedFor = null;
  #remark = "";
  #onchange;

  constructor(onchange) {
    this.#onchange = onchange;
    byId("machine").addEventListener("input", () => this.#edited());
    byId("machine").addEventListener("submit", (event) => event.preventDefault());
    byId("machine-clear").addEventListener("click", () => this.#clear());
  }

  /** Suits the card to a file, by its preview without any rules of the page. */
  fit(file, { jobs, unit, machine, families }) {
    const scale = scaleOf(jobs[0].release, unit);
    const fresh = { scale, families, own: rulesOf(machine, scale) };
    const stale = this.#usedFor !== null && this.#usedFor !== file;
    if (!stale && JSON.stringify(fresh) === JSON.stringify(this.#jobs)) return;
    const standing = this.#standing();
    const kept = !stale && this.#jobs && kindOf(scale) === kindOf(this.#jobs.scale);
    const dropped = kept ? [] : phrasesOf({ ...NO_RULES, ...standing }, scale);
    this.#jobs = fresh;
    const recalled = pick(
      { ...NO_RULES, ...remembered(scale, jobs[0].release) },
      this.#leftToThePage(),
    );
    this.#load({ ...fresh.own, ...recalled, ...(kept && standing) });
    const remarks = [
      LASTING.some((name) => name in (this.changes() ?? {})) && REMEMBERED,
      dropped.length > 0 && `Not carried over to these jobs: ${dropped.join(", ")}.`,
    ];
    this.#remark = remarks.filter(Boolean).join(" ");
    if (stale) this.#usedFor = null;
    this.#describe();
  }

  /** The `machine` of a request, or null if the file's own rules are all there is. */
  changes() {
    const changes = this.#editor && changesOf(this.#rules(), this.#jobs.own);
    // In an upload, null would let the file's own rule stand.
    for (const name in changes) changes[name] ??= name === "hours" ? "24/7" : "";
    return changes;
  }

  noteUse(file) {
    this.#usedFor = file;
  }

  showNotes(notes) {
    fill(byId("machine-notes"), notes);
  }

  showProblem(problem) {
    const emptied = problem.field === "available_from" && !this.#editor.rules.available_from;
    const text = emptied ? NOT_EMPTIED : refusalOf(problem);
    fill(byId("machine-notes"), html("p.note.error", {}, text));
    byId("machine-details").open = true;
  }

  /** Remembered changeovers wait, unused, for jobs that have families. */
  #rules() {
    const { families, own } = this.#jobs;
    return { ...this.#editor.rules, ...(!families.length && pick(own, CHANGEOVER_RULES)) };
  }

  /** What the user has said of how the machine stands at the start. */
  #standing() {
    if (!this.#editor) return {};
    const { rules } = this.#editor;
    return pick(
      rules,
      differing(rules, this.#jobs.own).filter((name) => !LASTING.includes(name)),
    );
  }

  /** The lasting rules of which the file says nothing. */
  #leftToThePage() {
    const stated = differing(this.#jobs.own);
    if (stated.some((name) => name.startsWith("changeover"))) stated.push(...CHANGEOVER_RULES);
    return LASTING.filter((name) => !stated.includes(name));
  }

  #load(rules) {
    this.#editor = new MachineEditor(rules, this.#jobs.scale, this.#jobs.families, NO_FAMILIES);
    fill(byId("machine-editor"), this.#editor.element);
  }

  #edited() {
    remember(this.#jobs.scale, pick(this.#editor.rules, this.#leftToThePage()));
    this.#changed();
  }

  #clear() {
    remember(this.#jobs.scale, null);
    this.#load(this.#jobs.own);
    byId("machine-details").querySelector("summary").focus();
    this.#changed();
  }

  #changed() {
    this.#remark = "";
    this.#describe();
    this.#onchange();
  }

  #describe() {
    const phrases = phrasesOf(this.#rules(), this.#jobs.scale);
    fill(byId("machine-rules"), sentence(phrases.join(" · ")) || "It is always free.");
    fill(byId("machine-remark"), this.#remark);
    byId("machine-clear").hidden = !this.changes();
    byId("machine").classList.toggle("ruled", phrases.length > 0);
  }
}
