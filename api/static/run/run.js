// The view of one run, kept up to date until the run ends.

import { Gantt } from "../chart/gantt.js";
import { placed } from "../chart/plan.js";
import { phrasesOf, rulesOf } from "../machine/rules.js";
import { Changes, marksOf } from "../replan/changes.js";
import { Replan } from "../replan/replan.js";
import { announce, byId, fill, html, refill } from "../shared/dom.js";
import { nameOf } from "../shared/storage.js";
import { scaleOf } from "../shared/time-field.js";
import {
  askedOf,
  counted,
  grouped,
  hasPlan,
  moment,
  stateOf,
  verdictOf,
  withoutQuoted,
} from "../shared/wording.js";
import { Actions } from "./actions.js";
import { figures, pill, reasons, verdict } from "./answer.js";
import { follow, MAX_DRAWN_JOBS } from "./follow.js";
import { JobTable } from "./jobs.js";
import { compare, Price } from "./price.js";
import { Search } from "./search.js";

export async function showRun(signal, id) {
  const view = new RunView(signal, id);
  fill(byId("run"), view.elements);
  // A dialog that is open as the address changes would go on blocking the page.
  signal.addEventListener("abort", () => view.replan.element.close());
  try {
    for await (const state of follow(id, signal)) await view.update(state);
  } catch (error) {
    if (signal.aborted) return;
    view.showError(error);
    if (error.problem?.status !== 404) throw error;
  }
}

class RunView {
  replan;
  #title = html("h1", { tabindex: -1 });
  #state = html("span");
  #about = html("p.quiet", {}, "Loading…");
  #headline = html("div.headline");
  #numbers = html("dl.figures");
  #rules = html("p.quiet");
  #why = html("section.card.why");
  #actions = new Actions(() => this.replan.open());
  #side = html("div.side");
  #panels = html("div.panels");
  #body = html("div", { hidden: true });
  #shown = { status: null, schedule: null, jobs: [] };
  #gantt;
  #search;
  #table;
  #price;
  #changes;

  constructor(signal, id) {
    this.replan = Replan.of(id);
    this.#gantt = new Gantt(signal);
    this.#search = new Search(signal);
    this.#table = new JobTable(signal, this.#reveal, (job) => this.replan.edit(job));
    this.#price = new Price(signal, (schedule) => this.#gantt.addLane("relaxed", schedule));
    this.#changes = new Changes(signal, (schedule) => this.#gantt.addLane("old", schedule));
    fill(this.#title, nameOf({ id }));
    fill(this.#side, this.#search.element, this.#price.element);
    fill(this.#panels, this.#gantt.element, this.#side);
    const result = [this.#headline, this.#numbers, this.#rules];
    fill(this.#body, html("section.card.result", { "aria-label": "The result" }, result), [
      this.#changes.element,
      this.#panels,
      this.#why,
      this.#table.element,
    ]);
    const title = html("div", {}, html("div.row", {}, this.#title, this.#state), this.#about);
    const head = html("div.head", {}, title, this.#actions.element);
    this.elements = [head, this.#body, this.replan.element];
  }

  async update({ run, schedule, plant }) {
    const scale = scaleOf(anyTimeOf(run, plant.machine), run.unit);
    this.#body.hidden = false;
    document.title = `${stateOf(run).label} · ${nameOf(run)} · noidle`;
    refill(this.#title, nameOf(run), () => nameOf(run));
    refill(this.#state, stateOf(run), () => pill(run));
    refill(this.#about, run.id, () => description(run));
    refill(this.#rules, run.id, () => machineOf(plant.machine, scale));
    this.#showAnswer(run, schedule);
    this.replan.update(run, schedule, { machine: plant.machine, scale });
    this.#actions.update(run);
    this.#price.update(run);
    this.#changes.update(run, schedule);
    this.#showPlan(run, schedule, plant);
    if (run.status !== this.#shown.status) announce(this.#headline.querySelector("p").textContent);
    this.#shown.status = run.status;
    await this.#search.update(run);
  }

  showError(error) {
    if (!this.#shown.status) fill(this.#about, "This run cannot be shown.");
    if (error.problem?.status !== 404) return;
    this.#body.hidden = this.#actions.element.hidden = this.#state.hidden = true;
    fill(this.#about, "There is no such run: it was deleted, or it belongs to another key.");
    announce(this.#about.textContent);
  }

  #reveal = (job) => this.#gantt.reveal(job);

  #showAnswer(run, schedule) {
    const { explanation } = run;
    const waysOut = {
      leaveOut: (remove) => this.replan.submit({ remove }),
      allowPauses: async () => location.assign(`#/runs/${await compare(run)}`),
    };
    const facts = [verdictOf(run), run.notice, explanation.late_start];
    refill(this.#headline, facts, () => verdict(run, waysOut));
    refill(this.#numbers, [run.objective, run.lower_bound, explanation], () => figures(run));
    this.#numbers.hidden = !hasPlan(run);
    // Without a plan, the reasons take the place of the chart.
    const inPanels = this.#why.parentNode === this.#panels;
    if (!hasPlan(run) && !inPanels) this.#side.before(this.#why);
    if (hasPlan(run) && inPanels) this.#panels.after(this.#why);
    refill(this.#why, explanation, () => reasons(run, schedule && this.#reveal, this.replan));
    this.#why.setAttribute("aria-label", this.#why.firstChild.textContent);
  }

  #showPlan(run, schedule, plant) {
    const shown = this.#shown;
    this.#gantt.element.hidden = !hasPlan(run);
    this.#table.element.hidden = !schedule;
    if (!schedule) {
      if (hasPlan(run)) refill(this.#gantt.element, run.id, tooLarge);
      return;
    }
    if (schedule !== shown.schedule) shown.jobs = placed(schedule, schedule[0].start);
    shown.schedule = schedule;
    this.#gantt.update(run, shown.jobs, plant.closed_periods);
    this.#table.update(run, shown.jobs, marksOf(run.changes));
  }
}

/** A time in the style of the run's. One without a plan may have it only in its sentences. */
function anyTimeOf({ explanation, measure, lower_bound }, machine) {
  const bound = measure === "lateness" ? null : lower_bound;
  const stated = explanation.start ?? bound ?? machine.available_from ?? machine.closed[0]?.[0];
  const sentences = withoutQuoted(explanation.summary.join(" "));
  if (stated) return stated;
  if (machine.hours || /\d{4}-\d\d-\d\d/.test(sentences)) return "1970-01-01T00:00";
  return /\d:\d\d/.test(sentences) ? "0:00" : "0";
}

function description({ job_count, options, created_at, parent_id }) {
  const facts = [counted(job_count, "job"), ...askedOf(options), moment(created_at)].join(" · ");
  const parent = html("a", { href: `#/runs/${parent_id}` }, "made from an earlier run");
  return [facts, parent_id && html("span.on-screen", {}, " · ", parent)];
}

function machineOf(machine, scale) {
  const phrases = phrasesOf(rulesOf(machine, scale), scale);
  return phrases.length > 0 && [html("b", {}, "The machine: "), phrases.join(" · ")];
}

function tooLarge() {
  const text = `The page draws up to ${grouped(MAX_DRAWN_JOBS)} jobs. Download this plan to see it.`;
  return [html("h2", {}, "The plan"), html("p.quiet", {}, text)];
}
