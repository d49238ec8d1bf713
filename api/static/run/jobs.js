// The schedule as a table, a page at a time on a screen and whole on paper.

import { otherTexts, ROLES, rolesOf } from "../chart/plan.js";
import { FIELDS } from "../fields.js";
import { button, fill, heading, html, onPrint, table } from "../shared/dom.js";
import { namedDay, shown, styleOf, unitAfter } from "../shared/times.js";
import { grouped } from "../shared/wording.js";

const PAGE = 50;
const MAX_PRINTED = 5000;
/** On paper, with more columns than this, the user's own share a line under each job. */
const MAX_PRINTED_COLUMNS = 9;
/** Most jobs have no hard rule, so these stand among the notes. */
const RULES = ["hard_deadline", "fixed_start", "after"];
const USUAL = ["release", "duration", "tail", "due"];
const INPUTS = Object.keys(FIELDS).filter((name) => !["id", ...RULES].includes(name));
const labels = (names) => Object.fromEntries(names.map((name) => [name, FIELDS[name].label]));
/** Further fields come last, where they cannot push the lateness out of view. */
const COLUMNS = {
  family: FIELDS.family.label,
  changeover: "Changeover",
  start: "Start",
  end: "End",
  ...labels(USUAL),
  lateness: "Lateness",
  delivery: "Delivered",
  ...labels(INPUTS),
};

/** A time for a table. A date has its year only if that is not the one of the time `usual`. */
export function timeParts(text, usual) {
  if (styleOf(text) !== "calendar") return html("span", {}, shown(text));
  const { weekday, day, month, year } = namedDay(text);
  const date = `${weekday} ${day} ${month}${usual.startsWith(year) ? "" : ` ${year}`}`;
  const time = shown(text).split(" ").slice(2).join(" ");
  return [html("span.day", { title: shown(text) }, date), " ", html("span", {}, time)];
}

const textsOf = ({ id, family, other }) => [id, family ?? "", ...Object.values(other ?? {})];

export class JobTable {
  #run = null;
  #jobs = [];
  #marks = new Map();
  /** The headings of the user's other columns. */
  #others = [];
  #page = 0;
  #reveal;
  #edit;
  #find = html("input", {
    type: "search",
    placeholder: "Find a job",
    "aria-label": "Find a job",
    oninput: () => this.#turn(0),
  });
  #late = html("input", { type: "checkbox", onchange: () => this.#turn(0) });
  #rows = html("div");
  #range = html("span.quiet", { role: "status" });
  #earlier = button("small", "Earlier", () => this.#turn(this.#page - 1));
  #later = button("small", "Later", () => this.#turn(this.#page + 1));

  element = html(
    "section.card.jobs",
    { "aria-label": "Job by job" },
    html(
      "div.head",
      {},
      html("h2", {}, "Job by job"),
      html("div.row", {}, html("label.check", {}, this.#late, "Late only"), this.#find),
    ),
    this.#rows,
    html("div.row", {}, this.#earlier, this.#later, this.#range),
  );

  /** `reveal` and `edit` are called with a job's id. */
  constructor(signal, reveal, edit) {
    [this.#reveal, this.#edit] = [reveal, edit];
    onPrint(signal, (printing) => {
      if (!this.#jobs.length) return;
      const crowded = this.#fields.length + this.#others.length > MAX_PRINTED_COLUMNS;
      if (printing) this.#draw(this.#found(), 0, MAX_PRINTED, crowded && this.#others.length > 0);
      else this.#turn(this.#page);
    });
  }

  /** `marks` has, by id, the [tone, words] of what a re-plan did to a job. */
  update(run, jobs, marks) {
    const facts = (one) => JSON.stringify([one?.explanation.bottleneck, one?.ended_at]);
    const fresh = jobs !== this.#jobs || facts(run) !== facts(this.#run);
    [this.#run, this.#jobs, this.#marks] = [run, jobs, marks];
    this.#late.parentNode.hidden = run.measure !== "lateness";
    if (!fresh) return;
    this.#others = [...new Set(jobs.flatMap(({ entry }) => Object.keys(entry.other ?? {})))];
    this.#turn(this.#page);
  }

  get #fields() {
    return Object.keys(COLUMNS).filter((field) => field in this.#jobs[0].entry);
  }

  #found() {
    const wanted = this.#find.value.trim().toLowerCase();
    const matches = ({ entry }) => textsOf(entry).some((t) => t?.toLowerCase().includes(wanted));
    return this.#jobs.filter((job) => (job.late || !this.#late.checked) && matches(job));
  }

  #turn(page) {
    const found = this.#found();
    const last = Math.max(Math.ceil(found.length / PAGE) - 1, 0);
    this.#page = Math.min(Math.max(page, 0), last);
    this.#draw(found, this.#page * PAGE, PAGE);
    // The user's columns would push the notes out of view, so they go under each job.
    const { scrollWidth, clientWidth } = this.#rows.firstChild;
    if (this.#others.length && scrollWidth > clientWidth)
      this.#draw(found, this.#page * PAGE, PAGE, true);
    this.#earlier.hidden = this.#later.hidden = last === 0;
    this.#earlier.ariaDisabled = this.#page === 0;
    this.#later.ariaDisabled = this.#page === last;
  }

  #draw(found, first, count, joined = false) {
    const jobs = found.slice(first, first + count);
    const columns = this.#fields.map((field) => ({ field, unit: this.#unitOf(field) }));
    const others = joined ? [] : this.#others;
    const headings = [
      heading("#", "figure"),
      heading("Job"),
      columns.map(({ field, unit }) => {
        const title = [COLUMNS[field], unit && html("small", {}, ` ${unit}`)];
        return heading(title, `${field}.${field === "family" ? "" : "figure"}`);
      }),
      others.map((name) => heading(name, "other")),
      heading("Notes", "notes"),
      heading(html("span.unseen", {}, "Actions"), "edit"),
    ];
    const rows = jobs.map((job) => [
      this.#row(job, columns, others),
      joined && detailsOf(job, columns.length + 3),
    ]);
    fill(this.#rows, table("The schedule", headings, rows));
    const among =
      found.length < this.#jobs.length ? ` found among ${grouped(this.#jobs.length)}` : "";
    this.#range.textContent = found.length
      ? `${grouped(first + 1)}–${grouped(first + jobs.length)} of ${grouped(found.length)}${among}`
      : "No job matches.";
    this.#range.parentNode.hidden = jobs.length === this.#jobs.length;
  }

  #unitOf(field) {
    if (field === "family") return null;
    const sample = this.#jobs.find((job) => job.entry[field] !== null)?.entry[field];
    return sample && unitAfter(sample, this.#run.unit) ? this.#run.unit : null;
  }

  #row(job, columns, others) {
    const { id, other } = job.entry;
    const origin = this.#jobs[0].entry.start;
    const texts = new Map(Object.entries(other ?? {}));
    const edit = button("small", "Edit", () => this.#edit(id), { title: `Edit ${id}` });
    return html(
      `tr.${job.late ? "late" : ""}`,
      {},
      html("td.figure.quiet", {}, String(job.place + 1)),
      html(
        "th",
        { scope: "row" },
        button("link", id, () => this.#reveal(id), { title: id }),
      ),
      columns.map((column) => cell(job, column, origin)),
      others.map((name) => html("td.other", { "data-label": name }, texts.get(name))),
      html("td.notes", {}, this.#pills(job), rulesOf(job.entry, origin)),
      html("td.edit", {}, edit),
    );
  }

  #pills({ entry, late }) {
    const roles = rolesOf(entry.id, this.#run.explanation).map((role) => [
      `role.${late && role === "critical" ? "bad" : role}`,
      ROLES[role],
    ]);
    const pills = [...(this.#marks.get(entry.id) ?? []), ...roles];
    const pill = ([tone, words]) => html(`span.pill.${tone}`, {}, words);
    return pills.length > 0 && html("div.pills", {}, pills.map(pill));
  }
}

/** On a phone there is no row of headings, so a cell carries its label and its unit. */
function cell({ entry, late, colour }, { field, unit }, origin) {
  const value = entry[field];
  const labelled = { "data-label": COLUMNS[field], "data-unit": value && unitAfter(value, unit) };
  if (value === null || (field === "changeover" && value === "0")) return html(`td.${field}`);
  if (field === "family") return html(`td.family.${colour}`, { title: value }, value);
  if (late && field === "lateness") {
    return html("td.figure.lateness.overdue", labelled, `+${shown(value)}`);
  }
  return html(`td.figure.${field}`, labelled, timeParts(value, origin));
}

function detailsOf({ entry, late }, colspan) {
  const texts = html("td", { colspan }, otherTexts(entry).join(" · "));
  return html(`tr.details.${late ? "late" : ""}`, {}, html("td"), texts);
}

function rulesOf({ hard_deadline, fixed_start, after }, origin) {
  const line = (rule, value) => html("div", {}, FIELDS[rule].label, value && [": ", value]);
  return [
    hard_deadline != null && line("hard_deadline", timeParts(hard_deadline, origin)),
    fixed_start != null && line("fixed_start"),
    after != null && line("after", after.join(", ")),
  ];
}
