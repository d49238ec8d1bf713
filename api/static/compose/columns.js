// The table of how columns were read, in which the user can map them otherwise.

import { FIELDS } from "../fields.js";
import { byId, fill, html, table } from "../shared/dom.js";
import { difference, measured, shown, styleOf } from "../shared/times.js";
import { counted } from "../shared/wording.js";

const LABELS = Object.fromEntries(Object.entries(FIELDS).map(([name, { label }]) => [name, label]));
const [UNSAID, IGNORED] = ["", "ignore"];
const SHOWN_JOBS = 6;

/** A job's cells. Beside dates, the service writes a length of 90 minutes as 1:30. */
function inWords(job, runUnit) {
  const cell = (field, value) => {
    if (value === null || !(field in FIELDS) || FIELDS[field].kind === "name") return value;
    if (FIELDS[field].kind === "names") return value.join(", ");
    if (FIELDS[field].kind !== "length" || styleOf(value) !== "clock") return shown(value);
    const { text, unit } = difference(value, "0:00", runUnit);
    return measured(text, unit);
  };
  return Object.fromEntries(
    Object.entries(job).map(([field, value]) => [field, cell(field, value)]),
  );
}

export class Columns {
  /** Each is {heading, use, unit, chosen}, where `use` is a field, IGNORED or UNSAID. */
  #columns = [];
  #mapped = false;
  #leftOut = [];
  #byHeading = false;
  #onchange;

  constructor(onchange) {
    this.#onchange = onchange;
  }

  /** JSON has keys, which only their names can map. Other columns go by their numbers. */
  reset(byHeading = this.#byHeading) {
    this.#columns = [];
    this.#leftOut = [];
    this.#mapped = false;
    this.#byHeading = byHeading;
  }

  get byHeading() {
    return this.#byHeading;
  }

  get mapped() {
    return this.#mapped;
  }

  /** The options `columns` and `ignore`. What the user did not leave out, the reader may query. */
  values() {
    const [columns, ignore] = [{}, [...this.#leftOut]];
    (this.#mapped ? this.#columns : []).forEach(({ heading, use, chosen }, place) => {
      const name = this.#byHeading ? heading : place + 1;
      if (use in FIELDS) columns[use] = name;
      else if (use === IGNORED && chosen) ignore.push(String(name));
    });
    return Object.entries({ columns, ignore }).map(([name, v]) => [name, JSON.stringify(v)]);
  }

  leaveOut(heading) {
    const column = this.#columns.find((other) => other.heading === heading);
    if (column) Object.assign(column, { use: IGNORED, chosen: true });
    else this.#leftOut.push(heading);
    this.#mapped = true;
    this.#onchange();
  }

  showPreview({ columns, jobs, job_count, unit }) {
    this.#columns = columns.map(({ heading, field, unit }, place) => {
      const before = this.#byHeading
        ? this.#columns.find((other) => other.heading === heading)
        : this.#columns[place];
      const chosen = before?.chosen || this.#leftOut.includes(heading);
      return { heading, use: field ?? IGNORED, unit, chosen };
    });
    this.#leftOut = [];
    const first = jobs.slice(0, SHOWN_JOBS).map((job) => inWords(job, unit));
    const rest = job_count - first.length;
    this.#draw(first, null, rest > 0 && html("p.quiet", {}, `and ${counted(rest, "more job")}`));
  }

  showProblem({ option, choices, column }) {
    if (option === "columns" && choices && choices.length !== this.#columns.length) {
      this.#columns = choices.map((heading) => {
        const chosen = this.#leftOut.includes(heading);
        return { heading, use: chosen ? IGNORED : UNSAID, chosen };
      });
      this.#mapped = this.#leftOut.length > 0;
      this.#leftOut = [];
    }
    const asked = option === "columns" && this.#columns.find(({ heading }) => heading === column);
    if (asked?.use === IGNORED && !asked.chosen) asked.use = UNSAID;
    this.#draw([], column);
  }

  /** A field has one column, so the column that held it gets this one's former use. */
  #choose(place, use) {
    const column = this.#columns[place];
    const holder = use in FIELDS && this.#columns.find((other) => other.use === use);
    if (holder) Object.assign(holder, { use: column.use, chosen: true });
    Object.assign(column, { use, chosen: true });
    this.#mapped = true;
    this.#onchange();
  }

  #draw(jobs, faulty, footer) {
    const focused = byId("columns").contains(document.activeElement) && document.activeElement.id;
    const heads = this.#columns.map((column, place) => this.#head(column, place, faulty));
    let uses = this.#columns.map(({ use }) => use);
    if (!uses.length && jobs.length) {
      // A format with no columns, such as LEKIN, has nothing to map.
      uses = Object.keys(FIELDS).filter((field) => jobs.some((job) => job[field] != null));
      heads.push(...uses.map((use) => html("th", { scope: "col" }, LABELS[use])));
    }
    const cell = (job, use) => html("td", {}, job[use]);
    const rows = jobs.map((job) =>
      html(
        "tr",
        {},
        uses.map((use) => cell(job, use)),
      ),
    );
    fill(byId("columns"), heads.length > 0 && table("The first jobs", heads, rows), footer);
    if (focused) byId(focused)?.focus();
  }

  #head({ heading, use, unit }, place, faulty) {
    const name = heading || `Column ${place + 1}`;
    const uses = { ...(use === UNSAID && { [UNSAID]: "Automatic" }), ...LABELS };
    const select = html(
      "select",
      {
        id: `column-${place}`,
        "aria-label": `Read ${name} as`,
        "aria-invalid": faulty === (heading || String(place + 1)) && "true",
        onchange: () => this.#choose(place, select.value),
      },
      Object.entries({ ...uses, [IGNORED]: "Leave out" }).map(([value, label]) => {
        const text = value === use && unit ? `${label}, in ${unit}` : label;
        return html("option", { value, selected: value === use }, text);
      }),
    );
    return html(`th.${use === IGNORED ? "ignored" : ""}`, { scope: "col" }, name, select);
  }
}
