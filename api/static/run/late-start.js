// The headline of a plan that a few late releases spoil, with the two ways out.

import { button, html } from "../shared/dom.js";
import { action } from "../shared/failure.js";
import { measured } from "../shared/times.js";
import { counted, listed, OBJECTIVES } from "../shared/wording.js";

function outcome({ objective, late_jobs }, { measure, unit }) {
  const value = `${OBJECTIVES[measure].toLowerCase()} ${measured(objective, unit)}`;
  if (late_jobs == null) return value;
  return late_jobs ? `${counted(late_jobs, "job")} late, ${value}` : "no job is late";
}

/** `leaveOut` is called with the jobs' ids. */
export function lateStart(run, { leaveOut, allowPauses }) {
  const { jobs, without, with_pauses } = run.explanation.late_start;
  const [names, one] = [listed(jobs.map((id) => `“${id}”`)), jobs.length === 1];
  const them = one ? "it" : "them";
  const offer = (title, result, label, work) =>
    html(
      "div.offer",
      {},
      html("p", {}, html("b", {}, title), `: ${outcome(result, run)}.`),
      button("primary", label, action(work)),
    );
  const pauses = with_pauses && `With ${counted(with_pauses.restarts, "pause")}`;
  return html(
    "div.note.warning.late-start",
    {},
    html("p.verdict", {}, html("b", {}, `${names} ${one ? "holds" : "hold"} up the whole plan.`)),
    html(
      "p",
      {},
      `The machine may not pause to wait for ${them}, so the jobs before ${them} start late. `,
      `The result: ${outcome({ ...run.explanation, objective: run.objective }, run)}.`,
    ),
    html(
      "div.offers",
      {},
      without && offer(`Without ${them}`, without, `Plan without ${them}`, () => leaveOut(jobs)),
      with_pauses && offer(pauses, with_pauses, "Plan with pauses", allowPauses),
    ),
  );
}
