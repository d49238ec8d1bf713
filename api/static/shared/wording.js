// A run's facts in a planner's words.

import { styleOf } from "./times.js";

export const OBJECTIVES = {
  lateness: "Largest lateness",
  delivery: "Last delivery",
  makespan: "Last job ends",
};

export const isLive = (run) => run.status === "queued" || run.status === "running";

export const hasPlan = (run) => run.objective !== null;

export const grouped = (count) => count.toLocaleString("en");

export const counted = (count, noun) => `${grouped(count)} ${noun}${count === 1 ? "" : "s"}`;

export const sentence = (text) => text.replace(/^./, (first) => first.toUpperCase());

/** The first few of some names, joined as in a sentence. */
export function listed(names, most = 4) {
  const parts =
    names.length > most
      ? [...names.slice(0, most - 1), `${grouped(names.length - most + 1)} more`]
      : names;
  return new Intl.ListFormat("en-GB").format(parts);
}

/** A message without the user's own texts, which stand in quotes. */
export const withoutQuoted = (text) => text.replace(/'.*?'(?=\W|$)/g, "");

/** A message without the ending that tells a program's user which option to set. */
export const withoutAdvice = (text) => text.replace(/[:.] [^:.]*\bthe option\b.*$/, "");

const CONTROLS = {
  available_from: "“Free from”",
  hours: "weekly hours",
  closed: "stops",
  now: "“Plan again from”",
  freeze_until: "“Change nothing until”",
  fixed_start: "fixed start",
  hard_deadline: "hard deadline",
};

/** A refusal of what was typed into the page, which names a field as its control does. */
export function refusalOf({ detail, field }) {
  const named = Object.hasOwn(CONTROLS, field ?? "");
  const text = named ? detail.replace(new RegExp(`(?<=^|: )${field}\\b`), CONTROLS[field]) : detail;
  return sentence(withoutAdvice(text));
}

export const moment = (text) =>
  new Date(text).toLocaleString("en-GB", {
    ...{ weekday: "short", day: "numeric", month: "short", year: "numeric" },
    ...{ hour: "2-digit", minute: "2-digit" },
  });

export function lasting(seconds) {
  if (seconds < 60) return `${seconds.toFixed(seconds < 1 ? 2 : seconds < 10 ? 1 : 0)} s`;
  return `${Math.floor(seconds / 60)} min ${Math.floor(seconds % 60)} s`;
}

/** Rounded up, so that a gap never looks smaller than it is. */
export function percent(share) {
  const options = { style: "percent", maximumSignificantDigits: 2, roundingMode: "ceil" };
  return Number(share.toPrecision(12)).toLocaleString("en", options);
}

/** Rounded down, so that a search that goes on never shows 100%. */
export const searched = (fraction) =>
  fraction < 1 ? `About ${Math.floor(100 * fraction)}% searched` : "Search complete";

/** Whether a gap is a share of the total duration, as a ratio of lateness or dates means nothing. */
export const gapIsOfWork = (measure, anyTime) =>
  measure === "lateness" || styleOf(anyTime ?? "") === "calendar";

/** The state of a run in two or three words, and the tone in which to show it. */
export function stateOf(run) {
  const [label, tone] = {
    queued: ["Waiting", "busy"],
    running: ["Searching", "busy"],
    failed: ["Failed", "bad"],
    optimal: ["Proven best", "good"],
    guarantee: [`Within ${percent(run.gap ?? 0)}`, "good"],
    infeasible: ["No plan exists", "bad"],
    heuristic: ["Quick rule", "plain"],
    time_limit: ["Time is up", "plain"],
    cancelled: ["Cancelled", "plain"],
  }[run.stop_reason ?? run.status];
  return { label, tone };
}

function unbeaten({ measure, explanation }) {
  const better = {
    lateness: "has a smaller largest lateness",
    delivery: "has an earlier last delivery",
    makespan: "ends earlier",
  }[measure];
  const others = explanation.late_jobs > 1 ? ", though one may have fewer late jobs" : "";
  return `No other order of these jobs ${better}${others}.`;
}

function withoutPlan(run) {
  if (run.stop_reason === "infeasible") {
    return ["No plan keeps all the hard rules.", "That is proven, so more time would not help."];
  }
  const opening = {
    queued: "Waiting for a worker.",
    running: "Looking for a plan that keeps all the hard rules.",
    failed: `The search failed: ${run.error?.replace(/\.$/, "")}.`,
    time_limit: "The time limit ended the search.",
    cancelled: "The search was cancelled.",
  }[run.stop_reason ?? run.status];
  return [opening, isLive(run) ? "None is known yet." : "It found no plan, but there may be one."];
}

/** What is known of the plan's quality, and why the run goes on or ended. */
export function verdictOf(run) {
  if (!hasPlan(run)) return withoutPlan(run);
  const base = gapIsOfWork(run.measure, run.objective) ? " of the total work time" : "";
  const quality =
    run.objective === run.lower_bound
      ? unbeaten(run)
      : `The plan is proven to be at most ${percent(run.gap)}${base} from the best possible.`;
  const opening = {
    queued: "Waiting for a worker. The first plan is ready to use.",
    running: "Looking for a better plan. You can use this one at any time.",
    failed: `The search failed: ${run.error?.replace(/\.$/, "")}. Its best plan was kept.`,
    optimal: "This is the best possible plan.",
    guarantee: "This is as good as you asked for.",
    heuristic: "A quick rule made this plan.",
    time_limit: "The time limit ended the search.",
    cancelled: "The search was cancelled, and its best plan was kept.",
  }[run.stop_reason ?? run.status];
  return [opening, quality];
}

export function askedOf({ algorithm, epsilon, allow_idle, exhaustive }) {
  const goal = epsilon ? `within ${Number((epsilon * 100).toPrecision(12))}%` : "for the very best";
  const method = algorithm === "ptas" ? `asked ${goal}` : `rule: ${algorithm}`;
  return [method, allow_idle && "pauses allowed", exhaustive && "exhaustive"].filter(Boolean);
}
