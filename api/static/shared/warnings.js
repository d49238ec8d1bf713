// The reader's warnings, with their advice turned to what the page can do.

import { html } from "./dom.js";

const UNUSED = /^(The columns? .*) (was|were) ignored( in planning)?\.$/;
const SHEET = /^The jobs were read from the sheet /;
/** It stays a warning if it goes on to ask about a misspelling. */
const USUAL_CHANGEOVER = /^The famil(?:y|ies) (.*) (?:is|are) not in changeovers, .* applies\.$/;

export const namesOtherSheets = (warning) => /^The jobs were read .*, and not from /.test(warning);

/** `advice` has pairs of a pattern and what replaces it. A mere fact is shown quietly. */
export function warningNote(warning, advice) {
  const [, columns, verb] = UNUSED.exec(warning) ?? [];
  const unused = columns && `${columns} ${verb === "was" ? "does" : "do"} not affect the plan.`;
  if (unused || SHEET.test(warning)) return html("p.quiet.fact", {}, unused || warning);
  if (USUAL_CHANGEOVER.test(warning)) {
    const usual = "The usual changeover applies to and from $1.";
    return html("p.quiet.fact", {}, warning.replace(USUAL_CHANGEOVER, usual));
  }
  const text = advice.reduce((words, pair) => words.replace(...pair), warning);
  return html("p.note.warning", {}, text);
}
