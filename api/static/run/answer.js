// A run's headline figures, and the reasons for its plan.

import { ROLES } from "../chart/plan.js";
import { button, html } from "../shared/dom.js";
import { shown, styleOf, unitAfter } from "../shared/times.js";
import { warningNote } from "../shared/warnings.js";
import {
  counted,
  hasPlan,
  OBJECTIVES,
  percent,
  sentence,
  stateOf,
  verdictOf,
} from "../shared/wording.js";
import { conflictOf, isAdviceToStop } from "./conflict.js";
import { lateStart } from "./late-start.js";

export function pill(run) {
  const { label, tone } = stateOf(run);
  return html(`span.pill.${tone}`, {}, label);
}

/** `waysOut` has what a plan that starts late offers. */
export function verdict(run, waysOut) {
  const [opening, quality] = verdictOf(run);
  const spoiled = run.explanation.late_start;
  const proven = spoiled && run.stop_reason === "optimal";
  return [
    spoiled && lateStart(run, waysOut),
    spoiled
      ? html(
          "p.quiet",
          {},
          proven ? quality.replace(/^No/, "Without a pause, no") : `${opening} ${quality}`,
        )
      : html("p.verdict", {}, html("b", {}, opening), ` ${quality}`),
    run.notice && html("p.note.warning", {}, `${sentence(run.notice)}.`),
    run.warnings.map((text) => warningNote(text, READING_ADVICE)),
  ];
}

export function figures(run) {
  if (!hasPlan(run)) return [];
  const { start, end, restarts, closings, late_jobs, total_changeover } = run.explanation;
  const stops = [
    restarts > 0 && counted(restarts, "restart"),
    closings > 0 && `pauses for ${counted(closings, "closing")}`,
  ];
  const own = run.initial_objective;
  const lateness = late_jobs ? `${counted(late_jobs, "job")} late` : "no job is late";
  const gap = run.objective === run.lower_bound ? "met by this plan" : `gap ${percent(run.gap)}`;
  return [
    figure(
      run.changes?.in_progress ? "The machine goes on at" : "Start the machine at",
      start,
      run.unit,
    ),
    figure("It stops at", end, run.unit, stops.filter(Boolean).join(", ") || "without a pause"),
    figure(OBJECTIVES[run.measure], run.objective, run.unit, late_jobs !== null && lateness),
    figure("No plan can beat", run.lower_bound, run.unit, gap),
    total_changeover !== null && figure("Changeovers take", total_changeover, run.unit),
    own !== null &&
      figure("Your current order", own, run.unit, OBJECTIVES[run.measure].toLowerCase()),
  ];
}

export function figure(name, value, unit, remark) {
  const [large, small] =
    styleOf(value) === "calendar" ? dateParts(value) : [shown(value), unitAfter(value, unit)];
  return html(
    "div",
    {},
    html("dt", {}, name),
    html(`dd.value.${large.length > 11 ? "long" : ""}`, {}, large, " ", html("small", {}, small)),
    remark && html("dd.quiet", {}, remark),
  );
}

/** The time of day stands out, unless it is midnight, as in a plan of whole days. */
function dateParts(value) {
  const [weekday, date, time, zone = ""] = shown(value).split(" ");
  const day = `${weekday} ${date}`;
  const [large, small] = time === "00:00" ? [day, time] : [time, day];
  return [large, `${small} ${zone}`.trim()];
}

/** Once there is a run, it is too late for advice on how to read its file. */
const READING_ADVICE = [
  [/[:.] [^:.]*\b[Tt]he option\b.*$/, "."],
  [/\bset the option .*$/, "say so under “New plan”."],
];

/** The buttons of a conflict set these options. */
const REMEDY = /: set the option (allow_idle|resume)\.$/;

/** The service's sentences, and the jobs that they name. `reveal` is null without a chart. */
export function reasons(run, reveal, replan) {
  const { summary, critical_job, forcing_job, bottleneck } = run.explanation;
  const sentences = summary.filter((text) => !isAdviceToStop(text));
  const named = { critical: [critical_job], forcing: [forcing_job], proving: bottleneck };
  const chip = (id) => button("chip", id, () => reveal(id), { title: "Show in the chart" });
  const jobs = Object.entries(named)
    .filter(([, ids]) => ids[0] != null)
    .map(([role, ids]) => [html("dt", {}, ROLES[role]), html("dd.row", {}, ids.map(chip))]);
  return [
    html("h2", {}, critical_job === null ? "Why there is no plan" : "Why this plan"),
    html(
      "ul.sentences",
      {},
      sentences.map((text) => html("li", {}, text.replace(REMEDY, "."))),
    ),
    reveal && html("dl.named", {}, jobs),
    run.stop_reason === "infeasible" && conflictOf(run, replan),
  ];
}
