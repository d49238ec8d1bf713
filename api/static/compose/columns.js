// The table of how columns were read, in which the user can map them otherwise.

import { FIELDS } from "../fields.js";
import { byId, fill, html, table } from "../shared/dom.js";
import { difference, measured, shown, styleOf } from "../shared/times.js";
import { counted, withoutQuoted } from "../shared/wording.js";

const LABELS = Object.fromEntries(Object.entries(FIELDS).map(([name, { label }]) => [name, label]));
const [UNSAID, CARRIED, IGNORED] = ["", "other", "ignore"];
const SHOWN_JOBS = 6;

/** The use of a further column of a field: a time of day beside a date, or a length to add. */
const joinedTo = (field) => `+${field}`;
const fieldOf = (use) => use.replace(/^\+/, "");
const isTime = (field) => ["instant", "length"].includes(FIELDS[field].kind);

/** A job's cells. Beside dates, the service writes a length of 90 minutes as 1:30. */
function inWords(job, runUnit) {
  const cell = (field, value) => {
    if (field === CARRIED) return new Map(Object.entries(value ?? {}));
    if (value === null || FIELDS[field].kind === "name") return value;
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
  /**
   * Each is {heading, use, unit}, where `use` is a field, one joined, CARRIED, IGNORED or UNSAID.
   * A column is `chosen` if its use is the user's choice.
   */
  #columns = [];
  #mapped = false;
  /** The uses, by heading, that were chosen for columns which are not listed yet. */
  #unlisted = new Map();
  #byHeading = false;
  #onchange;

  constructor(onchange) {
    this.#onchange = onchange;
  }

  /** JSON has keys, which only their names can map. Other columns go by their numbers. */
  reset(byHeading = this.#byHeading) {
    this.#columns = [];
    this.#unlisted.clear();
    this.#mapped = false;
    this.#byHeading = byHeading;
  }

  get byHeading() {
    return this.#byHeading;
  }

  /** Those that have a column. */
  get fields() {
    return this.#columns.map(({ use }) => use).filter((use) => use in FIELDS);
  }

  get mapped() {
    return this.#mapped;
  }

  /** The options `columns`, `other` and `ignore`. What the user did not choose, the reader may query. */
  values() {
    const [columns, lists] = [{}, { [CARRIED]: [], [IGNORED]: [] }];
    for (const [heading, use] of this.#unlisted) lists[use].push(heading);
    (this.#mapped ? this.#columns : []).forEach(({ heading, use, chosen }, place) => {
      const name = this.#byHeading ? heading : place + 1;
      const field = fieldOf(use);
      if (field in FIELDS) columns[field] = field in columns ? `${columns[field]}+${name}` : name;
      else if (use === IGNORED || (use === CARRIED && chosen)) lists[use].push(String(name));
    });
    return Object.entries({ columns, ...lists }).map(([name, v]) => [name, JSON.stringify(v)]);
  }

  leaveOut = (heading) => this.#setAside(heading, IGNORED);

  carry = (heading) => this.#setAside(heading, CARRIED);

  #setAside(heading, use) {
    const column = this.#columns.find((other) => other.heading === heading);
    if (column) Object.assign(column, { use, chosen: true });
    else this.#unlisted.set(heading, use);
    this.#mapped = true;
    this.#onchange();
  }

  /** The mappings that a problem's words propose, such as due=4+5, each as {label, take}. */
  proposals({ detail, option, choices }) {
    if (option !== "columns" || !choices || this.#byHeading) return [];
    const found = [...withoutQuoted(detail).matchAll(/\b(\w+)=(\d+(?:\+\d+)*)/g)];
    return found
      .filter(([, field]) => field in FIELDS)
      .map(([, field, numbers]) => {
        const places = numbers.split("+").map((number) => number - 1);
        const names = places.map((place) => `“${choices[place] || `Column ${place + 1}`}”`);
        const label = `Read ${names.join(" and ")} as ${LABELS[field].toLowerCase()}`;
        return { label, take: () => this.#give(field, places) };
      });
  }

  #give(field, places) {
    for (const column of this.#columns) if (fieldOf(column.use) === field) column.use = UNSAID;
    for (const place of places)
      this.#columns[place].use = place === places[0] ? field : joinedTo(field);
    this.#mapped = true;
    this.#onchange();
  }

  showPreview({ columns, jobs, job_count, unit }) {
    this.#columns = columns.map(({ heading, field, unit }, place) => {
      const before = this.#byHeading
        ? this.#columns.find((other) => other.heading === heading)
        : this.#columns[place];
      const use = this.#unlisted.get(heading) ?? before?.use;
      const chosen = this.#unlisted.has(heading) || (use === CARRIED && before.chosen);
      if (field === null) return { heading, use: use === IGNORED ? IGNORED : CARRIED, chosen };
      const isFirst = columns.findIndex((other) => other.field === field) === place;
      return { heading, use: isFirst ? field : joinedTo(field), unit };
    });
    this.#unlisted.clear();
    const first = jobs.slice(0, SHOWN_JOBS).map((job) => inWords(job, unit));
    const rest = job_count - first.length;
    this.#draw(first, null, rest > 0 && html("p.quiet", {}, `and ${counted(rest, "more job")}`));
  }

  showProblem({ option, choices, column }) {
    if (option === "columns" && choices && choices.length !== this.#columns.length) {
      this.#columns = choices.map((heading) => {
        return { heading, use: this.#unlisted.get(heading) ?? UNSAID, chosen: true };
      });
      this.#mapped = this.#unlisted.size > 0;
      this.#unlisted.clear();
    }
    const asked = option === "columns" && this.#columns.find(({ heading }) => heading === column);
    if (asked?.use === CARRIED) asked.use = UNSAID;
    this.#draw([], column);
  }

  /** The column that held the field gets this one's former use. */
  #choose(place, use) {
    const column = this.#columns[place];
    const holder = use in FIELDS && this.#columns.find((other) => other.use === use);
    if (holder) holder.use = column.use in FIELDS ? column.use : IGNORED;
    const left = [column.use, use].map(joinedTo);
    for (const other of this.#columns) if (left.includes(other.use)) other.use = UNSAID;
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
    const cell = (job, use, place) =>
      use === CARRIED
        ? html("td.quiet", {}, job.other.get(this.#nameAt(place)))
        : html("td", {}, job[use]);
    const rows = jobs.map((job) =>
      html(
        "tr",
        {},
        uses.map((use, place) => cell(job, use, place)),
      ),
    );
    fill(byId("columns"), heads.length > 0 && table("The first jobs", heads, rows), footer);
    if (focused) byId(focused)?.focus();
  }

  #nameAt = (place) =>
    this.#columns[place].heading.replace(/(\s|\\n)+/g, " ").trim() || `Column ${place + 1}`;

  #head({ heading, use, unit }, place, faulty) {
    const name = this.#nameAt(place);
    const uses = {
      ...(use === UNSAID && { [UNSAID]: "Automatic" }),
      ...LABELS,
      [CARRIED]: "Only show",
    };
    const joinable = this.fields.filter((field) => isTime(field) && field !== use);
    const option = ([value, label]) => {
      const text = value === use && unit ? `${label}, in ${unit}` : label;
      return html("option", { value, selected: value === use }, text);
    };
    const select = html(
      "select",
      {
        id: `column-${place}`,
        "aria-label": `Read ${name} as`,
        "aria-invalid": faulty === (heading || String(place + 1)) && "true",
        onchange: () => this.#choose(place, select.value),
      },
      Object.entries({ ...uses, [IGNORED]: "Leave out" }).map(option),
      joinable.length > 0 &&
        html(
          "optgroup",
          { label: "Joined to" },
          joinable.map((f) => option([joinedTo(f), `+ ${LABELS[f]}`])),
        ),
    );
    return html(`th.${use === IGNORED ? "ignored" : ""}`, { scope: "col" }, name, select);
  }
}
