// What a re-plan changed: the old plan beside the new, as a whole and job by job.

import { figure } from "../run/answer.js";
import { timeParts } from "../run/jobs.js";
import { button, heading, html, refill, table } from "../shared/dom.js";
import { showFailure } from "../shared/failure.js";
import { read } from "../shared/service.js";
import { isBefore, isPositive, shown } from "../shared/times.js";
import { counted, grouped, hasPlan, OBJECTIVES } from "../shared/wording.js";

const [FEW_ROWS, MAX_ROWS] = [5, 1000];
/** By the lists of `changes`, the gravest first: the tone, the mark of a job, and the count's words. */
const KINDS = {
  became_late: ["bad", "Now late", "became late"],
  added: ["forcing", "New", "added"],
  removed: ["plain", "Left out", "left out"],
  no_longer_late: ["good", "Now on time", "no longer late"],
  moved: ["plain", "Moved", "moved"],
  in_progress: ["good", "In progress", "in progress"],
  frozen: ["plain", "Frozen", "frozen"],
  done: ["good", "Done", "done"],
};

const idsOf = (changes, kind) => [changes[kind] ?? []].flat().map((job) => job.id ?? job);

/** By a job's id, the [tone, words] of all that happened to it. */
export function marksOf(changes) {
  const marks = new Map();
  for (const [kind, [tone, words]] of Object.entries(changes ? KINDS : {})) {
    for (const id of idsOf(changes, kind)) marks.set(id, [...(marks.get(id) ?? []), [tone, words]]);
  }
  return marks;
}

export class Changes {
  #run = null;
  #schedule = null;
  /** The run that was re-planned, with its schedule. Null if it was deleted or had no plan. */
  #old = null;
  #rowCount = FEW_ROWS;
  #signal;
  #onschedule;
  element = html("section.card.changes", { "aria-label": "What changed", hidden: true });

  constructor(signal, onschedule) {
    [this.#signal, this.#onschedule] = [signal, onschedule];
  }

  update(run, schedule) {
    if (!run.changes || !schedule) return;
    const first = !this.#schedule;
    [this.#run, this.#schedule] = [run, schedule];
    if (first) this.#fetchOld().catch(showFailure);
    this.#show();
  }

  /** A re-plan that found no plan left the one before it standing. */
  async #fetchOld() {
    let old = this.#run;
    try {
      do {
        if (!old.changes || !old.parent_id) return;
        old = await read(`v1/runs/${old.parent_id}?inputs=true`, { signal: this.#signal });
      } while (!hasPlan(old));
    } catch (error) {
      if (error.problem?.status === 404) return;
      throw error;
    }
    this.#old = old;
    this.#show();
    this.#onschedule(old.schedule);
  }

  #show() {
    const [run, old] = [this.#run, this.#old];
    this.element.hidden = !old && !run.changes.now && !marksOf(run.changes).size;
    const link = old && html("a", { href: `#/runs/${old.id}` }, "Open the old plan");
    refill(this.element, [run.changes, run.objective, old?.id, this.#rowCount], () => [
      html("div.head", {}, html("h2", {}, "What changed"), link),
      html(
        "div.part",
        {},
        run.changes.now && html("p", {}, situation(run.changes)),
        html("div.row", {}, counts(run.changes, old)),
        old && html("dl.figures", {}, oldResult(old, run.changes), result("New plan", run)),
      ),
      html(
        "div.part.side-by-side",
        {},
        sideBySide(run, this.#schedule, old?.schedule ?? [], this.#rowCount),
        this.#rest(marksOf(run.changes).size - this.#rowCount),
      ),
    ]);
  }

  #rest(count) {
    if (count <= 0) return null;
    const jobs = counted(count, "more job");
    if (this.#rowCount === MAX_ROWS) return html("p.quiet", {}, `and ${jobs}`);
    const showAll = () => {
      this.#rowCount = MAX_ROWS;
      this.#show();
      this.element.querySelector(".scroller").focus({ preventScroll: true });
    };
    return html("div.row", {}, button("small", `Show ${jobs}`, showAll));
  }
}

function situation({ now, in_progress }) {
  const going = in_progress ? `, when “${in_progress}” is in progress` : "";
  return `Planned again from ${shown(now)}${going}.`;
}

function counts(changes, old) {
  const pills = Object.entries(KINDS).map(([kind, [tone, , words]]) => {
    const count = idsOf(changes, kind).length;
    return count > 0 && html(`span.pill.${tone}`, {}, `${grouped(count)} ${words}`);
  });
  return [pills, old && !changes.moved.length && html("span.pill.plain", {}, "No job moved")];
}

function result(name, { objective, unit, measure, explanation: { late_jobs } }) {
  const late = late_jobs === null ? "" : `, ${grouped(late_jobs)}\u00a0late`;
  return figure(name, objective, unit, OBJECTIVES[measure].toLowerCase() + late);
}

/** Jobs that have begun are not in the new plan, so they do not count for the old one either. */
function oldResult(old, { done, in_progress }) {
  const begun = new Set([...done, in_progress]);
  const field = old.measure === "makespan" ? "end" : old.measure;
  const rest = old.schedule.filter((job) => job[field] != null && !begun.has(job.id));
  if (!rest.length || !(done.length || in_progress)) return result("Old plan", old);
  const values = rest.map((job) => job[field]);
  const objective = values.reduce((a, b) => (isBefore(a, b) ? b : a));
  const explanation = { late_jobs: field === "lateness" ? values.filter(isPositive).length : null };
  return result("Rest of the old plan", { ...old, objective, explanation });
}

function sideBySide({ changes, measure, unit }, schedule, oldSchedule, count) {
  const [before, after] = [oldSchedule, schedule].map(
    (s) => new Map(s.map((job) => [job.id, job])),
  );
  const marks = marksOf(changes);
  const ids = [...marks.keys()].slice(0, count);
  const oldStarts = new Map(changes.moved.map(({ id, old_start }) => [id, old_start]));
  const dated = measure === "lateness";
  const lateness = (label, value) => {
    const late = isPositive(value);
    const text = late ? `+${shown(value)}` : shown(value);
    return dated && html(`td.figure.${late ? "overdue" : ""}`, { "data-label": label }, text);
  };
  const start = (label, time) =>
    html("td.figure", { "data-label": label }, time && timeParts(time, schedule[0].start));
  const row = (id) => {
    const pills = marks.get(id).map(([tone, words]) => html(`span.pill.${tone}`, {}, words));
    return html(
      "tr",
      {},
      html("th", { scope: "row" }, id, html("div.pills", {}, pills)),
      start("Old start", oldStarts.get(id) ?? before.get(id)?.start),
      start("New start", after.get(id)?.start),
      lateness("Old lateness", before.get(id)?.lateness),
      lateness("New lateness", after.get(id)?.lateness),
    );
  };
  const titled = (age) => [`${age} lateness`, unit && html("small", {}, ` ${unit}`)];
  const titles = ["Old start", "New start", ...(dated ? ["Old", "New"].map(titled) : [])];
  const headings = [heading("Job"), titles.map((title) => heading(title, "figure"))];
  return ids.length > 0 && table("The old plan beside the new", headings, ids.map(row));
}
