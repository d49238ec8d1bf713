// The controls for the reader's options, each of which settles what a file may leave open.
//
// Every option that the service declares gets a control. WORDS only puts it in a planner's words.

import { FIELDS, READ_OPTIONS } from "../fields.js";
import { SelectField, suggestions, TextField } from "../shared/controls.js";
import { byId, fill } from "../shared/dom.js";
import { momentField } from "../shared/time-field.js";
import { sentence } from "../shared/wording.js";

const same = (values) => Object.fromEntries(values.map((value) => [value, value]));
const UNITS = same(["milliseconds", "seconds", "minutes", "hours", "days", "weeks"]);

/** An answer that holds for `oneFile` is not kept for the next, even with the same headings. */
const WORDS = {
  section: {
    label: "Sheet or section",
    question: "Which part of the file holds the jobs?",
    choices: {},
  },
  columns: { question: "What does each column mean?" },
  unit: {
    label: "Unit of plain numbers",
    question: "In what unit are the plain numbers?",
    choices: UNITS,
  },
  units: { question: "In what unit is each column?" },
  date_order: {
    label: "Order of dates",
    question: "Does the day or the month come first?",
    choices: {
      dmy: "Day first: 31/12/2027",
      mdy: "Month first: 12/31/2027",
      ymd: "Year first: 27/12/31",
    },
  },
  decimal: {
    label: "Decimal mark",
    question: "Is the decimal mark a point or a comma?",
    choices: { point: "Point: 1,250.5", comma: "Comma: 1.250,5" },
  },
  time_zone: {
    label: "Time zone",
    question: "In what time zone are the dates?",
    example: "Europe/Berlin",
    suggested: Intl.supportedValuesOf("timeZone"),
  },
  default_release: {
    label: "Release of jobs that have none",
    question: "From when may the jobs start?",
  },
  encoding: {
    label: "Text encoding",
    question: "In what encoding was the file saved?",
    example: "windows-1252",
    suggested: ["utf-8", "utf-16", "windows-1250", "windows-1251", "windows-1252", "shift_jis"],
  },
  hidden: {
    label: "Hidden rows",
    question: "Do the hidden rows count?",
    choices: { include: "Plan them too", skip: "Leave them out" },
  },
  jobs_in: {
    label: "Layout",
    question: "Is each job a row or a column?",
    choices: { rows: "Each job is a row", columns: "Each job is a column" },
  },
  totals: {
    label: "A row that may be a total",
    question: "Is this row a job or a total?",
    choices: { keep: "It is a job", skip: "It is a total" },
    oneFile: true,
  },
  repeated_ids: {
    label: "Jobs with the same name",
    question: "May jobs share a name?",
    choices: { refuse: "Are a mistake", number: "Number them: K7, K7 (2)" },
  },
  date_cells: {
    label: "Day and month in date cells",
    question: "Were day and month swapped?",
    choices: { keep: "Are right", swap: "Swap them back" },
    oneFile: true,
  },
};

/** Undefined for an option that has no control of its own. */
export function labelOf(name) {
  if (!READ_OPTIONS[name]?.is_plain) return undefined;
  return WORDS[name]?.label ?? sentence(name.replaceAll("_", " "));
}

export const choiceOf = (name, value) => WORDS[name]?.choices?.[value] ?? value;

export const questionOf = (name) => WORDS[name]?.question ?? READ_OPTIONS[name]?.help;

function fieldFor(name, { choices: declared }) {
  const { choices, example, suggested = [] } = WORDS[name] ?? {};
  if (name === "default_release")
    return momentField(labelOf(name), { style: "calendar" }, { now: true });
  if (declared || choices) {
    const values = declared ?? Object.keys(choices);
    return new SelectField(labelOf(name), [UNSET, ...values.map((v) => [v, choiceOf(name, v)])]);
  }
  const list = suggestions(suggested);
  return new TextField(
    labelOf(name),
    { placeholder: example && `such as ${example}`, list: list.id },
    list,
  );
}

const UNSET = ["", "Choose…"];
export const unitName = (field) => `units.${field}`;
const TIMES = Object.keys(FIELDS).filter((name) =>
  ["instant", "length"].includes(FIELDS[name].kind),
);

/** The controls stay folded away until a message names one. That one then stays in view. */
export class ReadOptions {
  #fields = new Map();
  #onchange;

  /** `onchange` is called with the option's name. */
  constructor(onchange) {
    this.#onchange = onchange;
    for (const [name, option] of Object.entries(READ_OPTIONS)) {
      if (option.is_plain) this.#put(name, fieldFor(name, option));
    }
    for (const field of TIMES) {
      const label = `Unit of the ${FIELDS[field].label.toLowerCase()}`;
      this.#put(unitName(field), new SelectField(label, [UNSET, ...Object.entries(UNITS)]));
    }
    this.reset();
  }

  #put(name, field) {
    field.element.addEventListener("change", () => this.#onchange(name));
    this.#fields.get(name)?.element.replaceWith(field.element);
    this.#fields.set(name, field);
  }

  reset() {
    for (const field of this.#fields.values()) field.value = "";
    this.#fields.get("section").element.hidden = true;
    this.#askForReleasesIn({ style: "calendar" });
    fill(
      byId("unasked"),
      [...this.#fields.values()].map((field) => field.element),
    );
  }

  get anySet() {
    return [...this.#fields.values()].some((field) => field.value);
  }

  values() {
    const plain = [...this.#fields].filter(([name]) => name in READ_OPTIONS);
    const units = TIMES.map((field) => [field, this.#fields.get(unitName(field)).value]);
    return [
      ...plain.map(([name, { value }]) => [name, value]),
      ["units", JSON.stringify(Object.fromEntries(units.filter(([, unit]) => unit)))],
    ];
  }

  /** For the next file: brings forward every control that stays set. */
  keep() {
    for (const [name, field] of this.#fields) {
      if (WORDS[name]?.oneFile) field.value = "";
      if (field.value) this.bringForward(name);
      else byId("unasked").append(field.element);
    }
  }

  /** Suits the controls to the jobs' kind of time and to the fields in use. */
  fit(scale, fields) {
    for (const name of TIMES) {
      const { element, value } = this.#fields.get(unitName(name));
      element.hidden = !value && fields.length > 0 && !fields.includes(name);
    }
    this.#askForReleasesIn(scale);
  }

  #askForReleasesIn(scale) {
    const field = this.#fields.get("default_release");
    if (field.value || Boolean(field.time) === (scale.style === "calendar")) return;
    this.#put("default_release", momentField(labelOf("default_release"), scale, { now: true }));
  }

  offerSections(names) {
    const field = this.#fields.get("section");
    field.offer([UNSET, ...names.map((name) => [name, name])]);
    field.element.hidden = false;
  }

  bringForward(name) {
    const element = this.#fields.get(name)?.element;
    if (!element || element.parentNode === byId("asked")) return;
    element.hidden &&= name === "section";
    byId("asked").append(element);
  }

  /** Brings forward and marks the control that a problem names, if there is one. */
  point(problem) {
    let name = problem?.option ?? problem?.field;
    if (name === "default_release") this.#askForReleasesIn({ style: "calendar" });
    if (name === "section" && problem.choices) this.offerSections(problem.choices);
    if (name === "units")
      name = unitName(TIMES.includes(problem.field) ? problem.field : "duration");
    for (const [other, { input }] of this.#fields)
      input.ariaInvalid = other === name ? "true" : null;
    this.bringForward(name);
  }
}
