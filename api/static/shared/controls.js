// Labelled controls. Each has its `element`, its `input`, and a `value` to get and set.

import { fill, html } from "./dom.js";

export class TextField {
  constructor(label, attributes, ...more) {
    this.input = html("input", { autocomplete: "off", ...attributes });
    this.element = html("label", {}, label, this.input, more);
  }

  get value() {
    return this.input.value.trim();
  }

  set value(text) {
    this.input.value = text;
  }
}

export class SelectField {
  input = html("select");

  constructor(label, choices) {
    this.element = html("label", {}, label, this.input);
    this.offer(choices);
  }

  /** Takes pairs of a value and its words. What was chosen stays so, if it is among them. */
  offer(choices) {
    const option = ([value, words]) =>
      html("option", { value, selected: value === this.value }, words);
    fill(this.input, choices.map(option));
  }

  get value() {
    return this.input.value;
  }

  set value(chosen) {
    this.input.value = chosen;
  }
}

export class Checkbox {
  input = html("input", { type: "checkbox" });

  constructor(label) {
    this.element = html("label.check", {}, this.input, label);
  }

  get value() {
    return this.input.checked;
  }

  set value(ticked) {
    this.input.checked = ticked;
  }
}

let lists = 0;

/** A list whose `id` an input names as its `list`. */
export function suggestions(values) {
  const options = values.map((value) => html("option", { value }));
  return html("datalist", { id: `list-${++lists}` }, options);
}

/** The choice among plans that are equally good. */
export const tieBreakField = () =>
  new SelectField("Among equally good plans, prefer", [
    ["late_jobs", "The fewest late jobs"],
    ["tardiness", "The least lateness in all"],
    ["changeover", "The least changeover time"],
    ["none", "No preference"],
  ]);
