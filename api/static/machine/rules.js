// The machine's rules as the page holds them: every field is there, and times are text.

import { lengthOf } from "../shared/time-field.js";
import { measured, shown } from "../shared/times.js";
import { counted } from "../shared/wording.js";

export const NO_RULES = {
  available_from: "",
  running: false,
  hours: "",
  closed: [],
  resume: false,
  family: "",
  changeover: "",
  changeovers: {},
};

export const CHANGEOVER_RULES = ["family", "changeover", "changeovers"];
const LISTED_STOPS = 2;

const mapValues = (object, change) =>
  Object.fromEntries(Object.entries(object).map(([key, value]) => [key, change(value)]));

export const pick = (rules, names) => Object.fromEntries(names.map((name) => [name, rules[name]]));

/** From the `machine` of a preview or of a run. */
export function rulesOf(machine, scale) {
  const length = (value) => lengthOf(value, scale);
  const rows = Object.entries(machine.changeovers ?? {}).filter(
    ([, row]) => Object.keys(row).length,
  );
  return {
    available_from: machine.available_from ?? "",
    running: machine.running ?? false,
    hours: machine.hours ?? "",
    closed: machine.closed ?? [],
    resume: machine.resume ?? false,
    family: machine.family ?? "",
    changeover: length(machine.changeover),
    changeovers: mapValues(Object.fromEntries(rows), (row) => mapValues(row, length)),
  };
}

/** The names of the rules that are not as in `before`. */
export const differing = (rules, before = NO_RULES) =>
  Object.keys(rules).filter((name) => JSON.stringify(rules[name]) !== JSON.stringify(before[name]));

/** The rules that turn `before` into `rules`, with null for an emptied one, or null for none. */
export function changesOf(rules, before) {
  const changed = pick(rules, differing(rules, before));
  const changes = mapValues(changed, (value) => (value === "" ? null : value));
  const touched = CHANGEOVER_RULES.some((name) => name in changes);
  // The grid shows its empty cells as 0, also for a family that has no other cells.
  if (touched && pairsIn(rules.changeovers) && !rules.changeover) changes.changeover = "0";
  return Object.keys(changes).length ? changes : null;
}

export const pairsIn = (changeovers) =>
  Object.values(changeovers).reduce((sum, row) => sum + Object.keys(row).length, 0);

export const familiesIn = (changeovers) =>
  Object.entries(changeovers).flatMap(([from, row]) => [from, ...Object.keys(row)]);

/** A phrase for each rule that is set. */
export function phrasesOf(rules, { unit }) {
  const { available_from, closed, changeover } = rules;
  const pairs = pairsIn(rules.changeovers);
  const length = /^[\d.]+$/.test(changeover) ? measured(changeover, unit) : changeover;
  return [
    available_from && `free from ${shown(available_from)}`,
    rules.running && "already running",
    rules.hours && `open ${rules.hours}`,
    ...(closed.length > LISTED_STOPS
      ? [counted(closed.length, "stop")]
      : closed.map(([from, to]) => `stopped from ${shown(from)} to ${shown(to)}`)),
    rules.resume && "jobs go on after a closing",
    rules.family && `set up for ${rules.family}`,
    pairs > 0 && counted(pairs, "changeover time"),
    /[1-9]/.test(changeover) && `${pairs ? "other " : ""}changeovers take ${length}`,
  ].filter(Boolean);
}
