// The view of one run, kept up to date until the run ends.

import { Gantt } from "../chart/gantt.js";
import { placed } from "../chart/plan.js";
import { announce, byId, fill, html, refill } from "../shared/dom.js";
import { nameOf } from "../shared/storage.js";
import {
  askedOf,
  counted,
  grouped,
  hasPlan,
  moment,
  stateOf,
  verdictOf,
} from "../shared/wording.js";
import { Actions } from "./actions.js";
import { figures, pill, reasons, verdict } from "./answer.js";
import { follow, MAX_DRAWN_JOBS } from "./follow.js";
import { JobTable } from "./jobs.js";
import { Price } from "./price.js";
import { Search } from "./search.js";

export async function showRun(signal, id) {
  const name = nameOf(id);
  const gantt = new Gantt(signal);
  const reveal = (job) => gantt.reveal(job);
  const [actions, search, table] = [new Actions(), new Search(signal), new JobTable(reveal)];
  const price = new Price(signal, (schedule) => gantt.compare(schedule));
  const [state, about] = [html("span"), html("p.quiet", {}, "Loading…")];
  const [headline, numbers] = [html("div"), html("dl.figures")];
  const why = html("section.card.why");
  const title = html("div.row", {}, html("h1", { tabindex: -1 }, name), state);
  const side = html("div", {}, search.element, price.element);
  const panels = html("div.panels", {}, gantt.element, side);
  const body = html(
    "div",
    { hidden: true },
    html("section.card", { "aria-label": "The result" }, headline, numbers),
    panels,
    why,
    table.element,
  );
  fill(byId("run"), html("div.head", {}, html("div", {}, title, about), actions.element), body);
  document.title = `${name} · noidle`;

  let [drawn, jobs, status] = [null, [], null];
  try {
    for await (const { run, schedule } of follow(id, signal)) {
      body.hidden = false;
      document.title = `${stateOf(run).label} · ${name} · noidle`;
      refill(state, stateOf(run), () => pill(run));
      refill(about, id, () => description(run));
      refill(headline, [verdictOf(run), run.notice], () => verdict(run));
      refill(numbers, [run.objective, run.lower_bound, run.explanation], () => figures(run));
      numbers.hidden = gantt.element.hidden = !hasPlan(run);
      // Without a plan, the reasons take the place of the chart.
      if (!hasPlan(run) && why.parentNode !== panels) side.before(why);
      if (hasPlan(run) && why.parentNode === panels) panels.after(why);
      refill(why, run.explanation, () => reasons(run.explanation, schedule && reveal));
      why.setAttribute("aria-label", why.firstChild.textContent);
      actions.update(run);
      price.update(run);
      table.element.hidden = !schedule;
      if (schedule) {
        if (schedule !== drawn) [drawn, jobs] = [schedule, placed(schedule, schedule[0].start)];
        gantt.update(run, jobs);
        table.update(run, jobs);
      } else if (hasPlan(run)) {
        refill(gantt.element, id, tooLarge);
      }
      if (run.status !== status) announce(verdictOf(run).join(" "));
      status = run.status;
      await search.update(run);
    }
  } catch (error) {
    if (signal.aborted) return;
    if (!status) fill(about, "This run cannot be shown.");
    if (error.problem?.status !== 404) throw error;
    body.hidden = actions.element.hidden = state.hidden = true;
    fill(about, "There is no such run: it was deleted, or it belongs to another key.");
    announce(about.textContent);
  }
}

function description({ job_count, options, created_at, parent_id }) {
  const facts = [counted(job_count, "job"), ...askedOf(options), moment(created_at)].join(" · ");
  const parent = html("a", { href: `#/runs/${parent_id}` }, "made from an earlier run");
  return [facts, parent_id && [" · ", parent]];
}

function tooLarge() {
  const text = `The page draws up to ${grouped(MAX_DRAWN_JOBS)} jobs. Download this plan to see it.`;
  return [html("h2", {}, "The plan"), html("p.quiet", {}, text)];
}
