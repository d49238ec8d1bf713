// A schedule made ready to draw.

import { amountOf, isPositive, minus, roughly } from "../shared/times.js";

const FAMILY_COLOURS = 8;
export const OTHER_FAMILY = "family-other";

/** The class that colours each of the families with the most jobs, by its name. */
export function familyColours(schedule) {
  const counts = new Map();
  for (const { family } of schedule) {
    if (family != null) counts.set(family, (counts.get(family) ?? 0) + 1);
  }
  const ranked = [...counts.keys()].sort((a, b) => counts.get(b) - counts.get(a) || order(a, b));
  const names = ranked.slice(0, FAMILY_COLOURS).sort(order);
  return new Map(names.map((name, place) => [name, `family-${place}`]));
}

const order = (a, b) => (a < b ? -1 : 1);

/** A function that turns a time into a plain number, which is 0 at the time `origin`. */
export function countedFrom(origin) {
  const zero = amountOf(origin);
  return (text) => (text == null ? null : roughly(minus(amountOf(text), zero)));
}

/**
 * The entries of a schedule as jobs {entry, place, late, colour, start, end, release, due,
 * deadline, delivery, changeover}. The times are plain numbers that count from the time `origin`,
 * and `changeover` is when that starts. The last four may be null, as is `colour` without families.
 */
export function placed(schedule, origin, colours = familyColours(schedule)) {
  const at = countedFrom(origin);
  return schedule.map((entry, place) => ({
    entry,
    place,
    late: isPositive(entry.lateness),
    colour: colours.size ? (colours.get(entry.family) ?? OTHER_FAMILY) : null,
    changeover: at(entry.changeover_start),
    start: at(entry.start),
    end: at(entry.end),
    release: at(entry.release),
    due: at(entry.due),
    deadline: at(entry.hard_deadline),
    delivery: at(entry.delivery),
  }));
}

export const ROLES = {
  critical: "Sets the result",
  forcing: "Sets the start",
  proving: "Proves the bound",
};

/** The names in ROLES that the explanation gives to a job. */
export function rolesOf(id, { critical_job, forcing_job, bottleneck }) {
  const roles = [
    id === critical_job && "critical",
    id === forcing_job && "forcing",
    bottleneck.includes(id) && "proving",
  ];
  return roles.filter(Boolean);
}

/** The user's other columns of a job, each with its heading. */
export const otherTexts = ({ other }) =>
  Object.entries(other ?? {}).flatMap(([name, text]) => (text ? [`${name}: ${text}`] : []));
