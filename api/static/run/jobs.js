// The schedule as a table, a page at a time.

import { ROLES, rolesOf } from "../chart/plan.js";
import { FIELDS } from "../fields.js";
import { button, fill, heading, html, table } from "../shared/dom.js";
import { shown, styleOf, unitAfter } from "../shared/times.js";
import { grouped } from "../shared/wording.js";

const PAGE = 50;
const INPUTS = Object.entries(FIELDS).filter(([name]) => name !== "id");
/** Further fields come last, where they cannot push the lateness out of view. */
const USUAL = ["release", "duration", "tail", "due"];
const labels = (fields) => Object.fromEntries(fields.map(([name, { label }]) => [name, label]));
const COLUMNS = {
  family: FIELDS.family.label,
  changeover: "Changeover",
  start: "Start",
  end: "End",
  ...labels(INPUTS.filter(([name]) => USUAL.includes(name))),
  lateness: "Lateness",
  delivery: "Delivered",
  ...labels(INPUTS),
};

const isText = (field) => field === "family" || FIELDS[field]?.kind === "names";

/** Where room is short, a line may break between a date and its time, but not within either. */
const inParts = (text) => text?.split(" ").map((part, k) => [k > 0 && " ", html("span", {}, part)]);

export class JobTable {
  #run = null;
  #jobs = [];
  #page = 0;
  #reveal;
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

  constructor(reveal) {
    this.#reveal = reveal;
  }

  update(run, jobs) {
    const proof = (one) => JSON.stringify(one?.explanation.bottleneck);
    const fresh = jobs !== this.#jobs || proof(run) !== proof(this.#run);
    [this.#run, this.#jobs] = [run, jobs];
    this.#late.parentNode.hidden = run.measure !== "lateness";
    if (fresh) this.#turn(this.#page);
  }

  #turn(page) {
    const wanted = this.#find.value.trim().toLowerCase();
    const found = this.#jobs.filter(
      (job) => (job.late || !this.#late.checked) && job.entry.id.toLowerCase().includes(wanted),
    );
    const last = Math.max(Math.ceil(found.length / PAGE) - 1, 0);
    this.#page = Math.min(Math.max(page, 0), last);
    const first = this.#page * PAGE;
    const jobs = found.slice(first, first + PAGE);
    const fields = Object.keys(COLUMNS).filter((field) => field in this.#jobs[0].entry);
    const headings = [
      heading("#", "figure"),
      heading("Job"),
      fields.map((field) => heading(this.#title(field), isText(field) ? "" : "figure")),
      heading("Role"),
    ];
    const rows = jobs.map((job) => this.#row(job, fields));
    fill(this.#rows, table("The schedule", headings, rows));
    this.#range.textContent = found.length
      ? `${grouped(first + 1)}–${grouped(first + jobs.length)} of ${grouped(found.length)}`
      : "No job matches.";
    this.#earlier.hidden = this.#later.hidden = last === 0;
    this.#range.parentNode.hidden = jobs.length === this.#jobs.length;
    this.#earlier.ariaDisabled = this.#page === 0;
    this.#later.ariaDisabled = this.#page === last;
  }

  #title(field) {
    if (isText(field)) return COLUMNS[field];
    const sample = this.#jobs.find((job) => job.entry[field] !== null)?.entry[field];
    const unit = sample && unitAfter(sample, this.#run.unit) && this.#run.unit;
    return [COLUMNS[field], unit && html("small", {}, ` ${unit}`)];
  }

  #row({ entry, place, late, colour }, fields) {
    const cell = (field) => {
      if (field === "family" && entry.family !== null) {
        return html(`td.family.${colour}`, { title: entry.family }, entry.family);
      }
      if (isText(field)) return html("td", {}, entry[field]?.join(", "));
      return late && field === "lateness"
        ? html("td.figure.overdue", {}, `+${shown(entry[field])}`)
        : html("td.figure", {}, inParts(shown(entry[field])));
    };
    const roles = rolesOf(entry.id, this.#run.explanation);
    const tone = (role) => (late && role === "critical" ? "bad" : role);
    return html(
      "tr",
      {},
      html("td.figure.quiet", {}, String(place + 1)),
      html(
        "th",
        { scope: "row" },
        button("link", entry.id, () => this.#reveal(entry.id), { title: entry.id }),
      ),
      fields.map(cell),
      html(
        `td.roles.${styleOf(entry.start) === "calendar" ? "stacked" : ""}`,
        {},
        roles.map((role) => [html(`span.pill.${tone(role)}`, {}, ROLES[role]), " "]),
      ),
    );
  }
}
