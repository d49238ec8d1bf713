// The rules that leave no plan, each with the click that tries without it.

import { FIELDS } from "../fields.js";
import { button, heading, html, table } from "../shared/dom.js";
import { action } from "../shared/failure.js";
import { measured } from "../shared/times.js";

const MACHINE_RULES = {
  no_idle: "It may not pause",
  hours: "Its weekly hours",
  closed: "Its closed time",
  available_from: "The time from which it is free",
  running: "It is already running",
  changeovers: "Its changeovers",
};
const REMEDIES = {
  allow_idle: ["Plan with pauses", { allow_idle: true }],
  resume: ["Let jobs go on after a closing", { machine: { resume: true } }],
};
const STOP_FIRST = ["Let the machine stop first", { machine: { running: false } }];

/** The service's advice for a re-plan whose machine is running. A button takes its place. */
export const isAdviceToStop = (text) => text.endsWith("running set to false.");

export function conflictOf({ explanation, unit }, replan) {
  const { rules, remedies } = explanation.conflict ?? { rules: [], remedies: [] };
  const mayHelp = !rules.length || rules.some(({ rule }) => rule === "running");
  const stopFirst = mayHelp && explanation.summary.some(isAdviceToStop);
  const attempt = (name, label, changes, attributes) =>
    button(
      name,
      label,
      action(() => replan.submit(changes)),
      attributes,
    );
  const row = ({ rule, job, earlier, extension }) => {
    const words = job === null ? MACHINE_RULES[rule] : FIELDS[rule].label;
    const remark = extension && `${measured(extension, unit)} later would end this conflict`;
    const change = () => (job === null ? replan.editMachine() : replan.edit(job, rule));
    const named = { "aria-label": `Change ${job ?? "the machine"}: ${words}` };
    return html(
      "tr",
      {},
      html("th", { scope: "row" }, job ?? "The machine"),
      html("td", {}, earlier ? `After ${earlier}` : words, remark && html("div.quiet", {}, remark)),
      html("td.figure", {}, rule !== "no_idle" && button("small", "Change", change, named)),
    );
  };
  const headings = [
    heading("Job or machine"),
    heading("Rule"),
    heading(html("span.unseen", {}, "Actions")),
  ];
  return html(
    "div.part.conflict",
    {},
    rules.length > 0 && table("The rules in conflict", headings, rules.map(row)),
    html(
      "div.row",
      {},
      stopFirst && attempt("primary", ...STOP_FIRST),
      remedies.map((remedy) => attempt("primary", ...REMEDIES[remedy])),
    ),
  );
}
