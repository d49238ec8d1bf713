// The controls for all of the machine's rules. Any edit is an `input` event of the element.

import { Checkbox, suggestions, TextField } from "../shared/controls.js";
import { button, fill, html } from "../shared/dom.js";
import { LengthField, momentField } from "../shared/time-field.js";
import { Changeovers } from "./changeovers.js";
import { Stops } from "./stops.js";

const USUAL_HOURS = {
  "One shift": "Mon-Fri 06:00-14:00",
  "Two shifts": "Mon-Fri 06:00-22:00",
  "Day and night": "Mon 06:00-Sat 06:00",
};

const group = (title, ...parts) => html("fieldset", {}, html("legend", {}, title), parts);

export class MachineEditor {
  #fields;
  #families;
  #changeovers = html("div.part");

  /** `families` are those of the jobs. Without any, `noFamilies` says how to give them one. */
  constructor(rules, scale, families, noFamilies) {
    const known = suggestions(families);
    const fields = {
      available_from: momentField("Free from", scale, { now: true }),
      running: new Checkbox("It is already running, so work must begin at once"),
      hours: new TextField("Weekly hours", {
        placeholder: "Always open. Or type, as in Mon-Fri 6:00-22:00, Sat 6:00-12:00",
      }),
      resume: new Checkbox("A job may stop at a closing, and go on at the next opening"),
      family: new TextField("Now set up for", { list: known.id, placeholder: "Any family" }, known),
      changeover: new LengthField("Usual changeover", scale, { placeholder: "0" }),
    };
    for (const [name, field] of Object.entries(fields)) field.value = rules[name];
    fields.closed = new Stops(rules.closed, scale);
    fields.changeovers = new Changeovers(rules.changeovers, scale);
    this.#fields = fields;
    fill(this.#changeovers, html("p.quiet", {}, noFamilies));
    this.element = html(
      "div.machine",
      { oninput: () => fields.changeovers.showFallback(fields.changeover.value) },
      group("Start", html("div.fields", {}, fields.available_from.element), fields.running.element),
      group("Closed time", this.#hours(scale), fields.closed.element, fields.resume.element),
      group("Changeovers", this.#changeovers),
    );
    // Not on leaving the field: the grid would then move a button away from under a click.
    fields.family.input.addEventListener("input", () => this.showFamilies(this.#families));
    fields.changeovers.showFallback(rules.changeover);
    this.showFamilies(families);
  }

  get rules() {
    return Object.fromEntries(Object.entries(this.#fields).map(([name, f]) => [name, f.value]));
  }

  showFamilies(families) {
    const { family, changeover, changeovers } = this.#fields;
    this.#families = families;
    if (!families.length) return;
    changeovers.showFamilies([...new Set([...families, family.value].filter(Boolean))]);
    if (changeovers.element.parentNode) return;
    const usual = html("div.fields", {}, changeover.element, family.element);
    fill(this.#changeovers, usual, changeovers.element);
  }

  #hours({ style }) {
    if (style !== "calendar") return html("p.quiet", {}, "Weekly hours need jobs with dates.");
    const { hours } = this.#fields;
    const offer = ([name, pattern]) => {
      const take = () => {
        hours.value = pattern;
        hours.input.dispatchEvent(new Event("input", { bubbles: true }));
      };
      return button("chip", name, take, { title: pattern });
    };
    const offers = html("div.row", {}, Object.entries(USUAL_HOURS).map(offer));
    return html("div.part", {}, hours.element, offers);
  }
}
