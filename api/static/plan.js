// A schedule made ready to draw.

import { amountOf, isPositive, minus, roughly } from "./times.js";

/**
 * The entries of a schedule as jobs {entry, place, late, start, end, release, due, delivery}.
 * The times are plain numbers that count from the time `origin`. The last two may be null.
 */
export function placed(schedule, origin) {
  const zero = amountOf(origin);
  const at = (text) => (text == null ? null : roughly(minus(amountOf(text), zero)));
  return schedule.map((entry, place) => ({
    entry,
    place,
    late: isPositive(entry.lateness),
    start: at(entry.start),
    end: at(entry.end),
    release: at(entry.release),
    due: at(entry.due),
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
