// The controls for the reader's options, each of which settles what a file may leave open.

import { byId, fill, html } from "../shared/dom.js";

const UNSET = ["", "Choose…"];
const same = (values) => values.map((value) => [value, value]);

const OPTIONS = {
  section: { label: "Sheet or section", choices: [] },
  unit: {
    label: "Unit of plain numbers",
    choices: same(["milliseconds", "seconds", "minutes", "hours", "days", "weeks"]),
  },
  date_order: {
    label: "Order of dates",
    choices: [
      ["dmy", "Day first: 31/12/2027"],
      ["mdy", "Month first: 12/31/2027"],
      ["ymd", "Year first: 27/12/31"],
    ],
  },
  decimal: {
    label: "Decimal mark",
    choices: [
      ["point", "Point: 1,250.5"],
      ["comma", "Comma: 1.250,5"],
    ],
  },
  time_zone: {
    label: "Time zone",
    example: "Europe/Berlin",
    suggestions: Intl.supportedValuesOf("timeZone"),
  },
  default_release: { label: "Release of jobs that have none", example: "2027-03-15 06:00" },
  encoding: {
    label: "Text encoding",
    example: "windows-1252",
    suggestions: ["utf-8", "utf-16", "windows-1250", "windows-1251", "windows-1252", "shift_jis"],
  },
};

function control(name, { choices, example, suggestions = [] }) {
  if (choices) return html("select", { name }, options([UNSET, ...choices]));
  const attributes = { name, placeholder: `such as ${example}`, list: `list-${name}` };
  return [
    html("input", { ...attributes, autocomplete: "off" }),
    html("datalist", { id: attributes.list }, options(same(suggestions))),
  ];
}

const options = (pairs) => pairs.map(([value, label]) => html("option", { value }, label));

/** The controls stay folded away until an error asks for one. That one then stays in view. */
export class ReadOptions {
  #labels = new Map();

  constructor(onchange) {
    for (const [name, option] of Object.entries(OPTIONS)) {
      this.#labels.set(name, html("label", { onchange }, option.label, control(name, option)));
    }
    this.reset();
  }

  reset() {
    for (const label of this.#labels.values()) label.control.value = "";
    this.#labels.get("section").hidden = true;
    fill(byId("unasked"), [...this.#labels.values()]);
  }

  values() {
    return [...this.#labels].map(([name, label]) => [name, label.control.value]);
  }

  /** Brings forward every control that is set. */
  showSet() {
    const set = [...this.#labels.values()].filter((label) => label.control.value);
    byId("asked").append(...set.filter((label) => label.parentNode !== byId("asked")));
  }

  /** Brings forward and marks the control that a problem names, if there is one. */
  point(problem) {
    const name = problem?.option ?? problem?.field;
    for (const [other, { control }] of this.#labels) {
      control.ariaInvalid = other === name ? "true" : null;
    }
    const label = this.#labels.get(name);
    if (!label) return;
    if (name === "section" && problem.choices) {
      fill(label.control, options([UNSET, ...same(problem.choices)]));
      label.hidden = false;
    }
    if (label.parentNode !== byId("asked")) byId("asked").append(label);
  }
}
