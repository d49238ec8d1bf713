// Controls for a moment and for a length, in the kind of time that the jobs have.
//
// A scale is {style, unit}, where the style is "number", "clock" or "calendar".

import { TextField } from "./controls.js";
import { button, html } from "./dom.js";
import { dayAfter, difference, localNow, styleOf, weekdayOf } from "./times.js";

/** A year that is still being typed lies before it. */
const FIRST_DAY = "1000-01-01";
const PLAIN_NUMBER = /^[\d.,]+$/;

export const scaleOf = (anyTime, unit) => ({ style: styleOf(anyTime), unit });

/** A length of the service's as people write it. Beside dates, it writes 90 minutes as 1:30. */
export function lengthOf(value, scale) {
  const text = String(value ?? "").replace(/^(\d+) s$/, "0:00:$1");
  if (styleOf(text) !== "clock") return stated(text, scale);
  const own = difference(text, "0:00", scale.unit);
  const length = own.unit === scale.unit ? own : difference(text, "0:00", "minutes");
  return `${length.text} ${length.unit}`;
}

/** Beside dates and clock times, a number means nothing without its unit. */
export const stated = (text, { style, unit }) =>
  style !== "number" && PLAIN_NUMBER.test(text.trim()) ? `${text.trim()} ${unit}` : text.trim();

/** The reverse, for a control whose label has the unit. */
export const bare = (text, { unit }) =>
  text.endsWith(` ${unit}`) ? text.slice(0, -unit.length - 1) : text;

export const withUnit = (label, { unit }) => (unit ? `${label}, in ${unit}` : label);

export class LengthField extends TextField {
  #scale;

  constructor(label, scale, attributes) {
    super(withUnit(label, scale), attributes);
    this.#scale = scale;
  }

  get value() {
    return stated(super.value, this.#scale);
  }

  set value(text) {
    super.value = bare(text, this.#scale);
  }
}

/**
 * A day without a time means its start, or its end if the moment `ends` something. With `now`, a
 * button beside a date sets the present.
 */
export function momentField(label, scale, traits = {}) {
  if (scale.style === "calendar") return new DateTimeField(label, traits);
  if (scale.style === "clock") return new TextField(label, { placeholder: "such as 6:30" });
  return new TextField(withUnit(label, scale));
}

class DateTimeField {
  #ends;
  #weekday = html("span.quiet");
  /** What was set, which may have an offset or a fraction that the controls cannot hold. */
  #given = { text: "", shown: "" };

  constructor(label, { ends, now }) {
    const attributes = (part) => ({
      "aria-label": `${label}: ${part}`,
      oninput: () => this.#show(),
    });
    this.#ends = ends;
    this.input = html("input", {
      type: "date",
      min: FIRST_DAY,
      max: "9999-12-31",
      ...attributes("day"),
    });
    this.time = html("input", { type: "time", ...attributes("time") });
    this.element = html(
      "div.moment",
      {},
      html(
        "div.head",
        {},
        html("span", {}, label, " ", this.#weekday),
        now && this.#nowButton(label),
      ),
      html("div.inputs", {}, this.input, this.time),
    );
  }

  get value() {
    const [day, time] = [this.input.value, this.time.value];
    if (day < FIRST_DAY) return "";
    if (`${day}T${time}` === this.#given.shown) return this.#given.text;
    return time ? `${day}T${time}` : `${this.#ends ? dayAfter(day) : day}T00:00`;
  }

  set value(text) {
    [this.input.value, this.time.value] = [text.slice(0, 10), text.slice(11, 16)];
    this.#given = { text, shown: text.slice(0, 16) };
    this.#show();
  }

  #nowButton(label) {
    const set = () => {
      this.value = localNow();
      for (const type of ["input", "change"])
        this.time.dispatchEvent(new Event(type, { bubbles: true }));
    };
    return button("link", "Now", set, { "aria-label": `${label}: now` });
  }

  #show() {
    this.#weekday.textContent = this.input.value && weekdayOf(this.input.value);
    const dayless = this.time.value && !this.input.value;
    this.input.setCustomValidity(dayless ? "Give the day too, or clear the time." : "");
  }
}
