// The reader's advice, turned from the options of a program to the controls of the page.

import { FIELDS } from "../fields.js";
import { sentence, withoutAdvice, withoutQuoted } from "../shared/wording.js";
import { choiceOf, labelOf, unitName } from "./read-options.js";

const SETTING = /\b(?:set|see) the option (\w+)(?: to (\w+)(?:( if [^,]*, or) to (\w+))?)?/g;

function setting(whole, name, value, between, other) {
  if (!labelOf(name)) return whole;
  if (!value) return `set “${labelOf(name)}”`;
  const alternative = other ? `${between} “${choiceOf(name, other)}”` : "";
  return `choose “${choiceOf(name, value)}” under “${labelOf(name)}”${alternative}`;
}

const above = (whole, field, joined) =>
  field in FIELDS ? `choose “${joined ? "+ " : ""}${FIELDS[field].label}” above it` : whole;

/** Pairs of a pattern and what replaces it. */
export const ADVICE = [
  [/set the option columns to (\w+)=\w+(\+\w+)?/, above],
  [/^(The sheet .*) leave it out with the option ignore/, "$1 hide that sheet"],
  [/leave (it|the column) out with the option ignore/, "choose “Leave out” above it"],
  [/The option columns sets another order/, "The list above a column gives it another meaning"],
  [SETTING, setting],
  [/\bthe option (\w+)/gi, (whole, name) => (labelOf(name) ? `“${labelOf(name)}”` : whole)],
];

/** The names of the controls that a message speaks of. */
export function controlsIn(message) {
  const text = withoutQuoted(message);
  const names = [...text.matchAll(/the option (\w+)/gi)].map(([, name]) => name);
  const fields = names.includes("units") ? [...text.matchAll(/(\w+)=[a-z]/g)] : [];
  return [...names, ...fields.map(([, field]) => unitName(field))];
}

/** A question needs no advice, as its control stands under it. */
export function problemText({ detail, option }) {
  if (!option)
    return sentence(
      detail.replace(/, or leave the column out with .*/, "").replace(SETTING, setting),
    );
  const severalUnits = option === "unit" && controlsIn(detail).includes("units");
  const hint = severalUnits ? " Give one unit for all columns, or one for each." : "";
  return `${sentence(withoutAdvice(detail))}.${hint}`;
}
