// The controls with which a re-plan adds one job, or changes, pins or leaves out one.

import { FIELDS } from "../fields.js";
import { Checkbox, suggestions, TextField } from "../shared/controls.js";
import { button, fill, html } from "../shared/dom.js";
import { LengthField, lengthOf, momentField } from "../shared/time-field.js";

const ALWAYS_SHOWN = ["id", "duration", "release", "due"];
const ORDER = [...new Set([...ALWAYS_SHOWN, "family", ...Object.keys(FIELDS)])];
const LABELS = { release: "Earliest start", after: "After these jobs, with ; between" };

function fieldFor(name, scale, families) {
  const { kind, limits_end } = FIELDS[name];
  const label = LABELS[name] ?? FIELDS[name].label;
  if (kind === "instant") return momentField(label, scale, { ends: limits_end });
  if (kind === "length") return new LengthField(label, scale, { required: name === "duration" });
  if (name !== "family") return new TextField(label, { required: name === "id" });
  const known = suggestions(families);
  return new TextField(label, { list: known.id }, known);
}

function textOf(name, value, scale) {
  if (FIELDS[name].kind === "length") return lengthOf(value, scale);
  return Array.isArray(value) ? value.join("; ") : (value ?? "");
}

const elementsOf = (fields) => fields.map(([, field]) => field.element);

function hintFor(entry) {
  if (!entry)
    return "A due date may be missed if others would suffer more. A hard deadline never is.";
  if (entry.asked === "after") return "Name all jobs that it must still follow, or none.";
  return entry.asked && "Give a new value, or leave it empty to drop the rule.";
}

export class JobForm {
  /** Null for a new job. */
  id;
  #fields = new Map();
  #others = new Map();
  #before;
  #leftOut = new Checkbox("Leave it out");
  #usual = html("div.fields");

  /**
   * `entry` is the job as the plan has it, or null for a new one. Of a job in a run without a plan
   * only the `id` is known, and only the field that is `asked` can be set, or emptied.
   */
  constructor(entry, { scale, families, others }, onremove) {
    this.id = entry?.id ?? null;
    for (const name of entry?.asked ? [entry.asked] : ORDER.slice(entry ? 1 : 0)) {
      this.#fields.set(name, fieldFor(name, scale, families));
      this.#fields.get(name).value = textOf(name, entry?.[name], scale);
    }
    for (const name of entry ? [] : others) this.#others.set(name, new TextField(name));
    this.#before = entry?.asked ? {} : this.#values();
    const shown = [
      ...ALWAYS_SHOWN,
      entry ? entry.asked : "hard_deadline",
      families.length && "family",
    ];
    const controls = this.#controls(shown, hintFor(entry));
    const pin = entry?.start && button("small", "Pin at its start", () => this.#pin(entry));
    const tools = [entry && this.#leftOut.element, pin, button("small", "Undo", onremove)];
    const title = this.id ?? "New job";
    const head = html("div.head", {}, html("h3", {}, title), html("div.row", {}, tools));
    this.element = html("div.job-form", { role: "group", "aria-label": title }, head, controls);
    this.#leftOut.input.addEventListener("change", () => {
      controls.hidden = controls.disabled = this.leftOut;
      if (pin) pin.hidden = this.leftOut;
    });
  }

  /** Fields that are empty, and not among those `shown`, are folded away. */
  #controls(shown, hint) {
    const isUsual = ([name, { value }]) => value || shown.includes(name);
    const fields = [...this.#fields];
    const rest = elementsOf([...fields.filter((field) => !isUsual(field)), ...this.#others]);
    return html(
      "fieldset",
      {},
      fill(this.#usual, elementsOf(fields.filter(isUsual))),
      hint && html("p.quiet", {}, hint),
      rest.length > 0 &&
        html("details", {}, html("summary", {}, "More"), html("div.fields", {}, rest)),
    );
  }

  get leftOut() {
    return this.#leftOut.value;
  }

  get family() {
    return this.#fields.get("family")?.value;
  }

  /** The fields that the user set, with null for those that were emptied. */
  get changes() {
    const changed = Object.entries(this.#values()).filter(([n, text]) => text !== this.#before[n]);
    const sent = (name, text) =>
      FIELDS[name].kind === "names"
        ? text
            .split(";")
            .map((id) => id.trim())
            .filter(Boolean)
        : text;
    const others = [...this.#others].map(([name, { value }]) => [name, value]).filter(([, v]) => v);
    return Object.fromEntries([
      ...changed.map(([name, text]) => [name, text ? sent(name, text) : null]),
      ...(others.length ? [["other", Object.fromEntries(others)]] : []),
    ]);
  }

  offers = (field) => field === undefined || this.#fields.has(field);

  /** A new job's is the one that was typed. */
  get name() {
    return this.id ?? this.#fields.get("id").value;
  }

  focus(field) {
    const input = this.#fields.get(field)?.input ?? this.#usual.querySelector("input");
    input.closest("details")?.setAttribute("open", "");
    (this.leftOut ? this.#leftOut.input : input).focus();
    this.element.scrollIntoView({ block: "nearest" });
  }

  #values = () => Object.fromEntries([...this.#fields].map(([name, { value }]) => [name, value]));

  #pin({ start }) {
    const field = this.#fields.get("fixed_start");
    field.value = start;
    // A frozen job shows this start already, but would lose it with the freeze.
    delete this.#before.fixed_start;
    this.#usual.append(field.element);
    field.input.focus();
  }
}
