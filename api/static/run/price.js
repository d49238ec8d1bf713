// The price of never idling: the same jobs with pauses allowed, beside a run.

import { button, fill, html, refill } from "../shared/dom.js";
import { action, showFailure } from "../shared/failure.js";
import { createRun } from "../shared/service.js";
import { comparisonOf, noteComparison } from "../shared/storage.js";
import { difference, isPositive, measured } from "../shared/times.js";
import { counted, hasPlan, isLive, OBJECTIVES } from "../shared/wording.js";
import { figure } from "./answer.js";
import { follow } from "./follow.js";

export class Price {
  #run = null;
  #relaxed = null;
  #signal;
  #onschedule;
  #title = html("h2", { tabindex: -1 }, "The price of never pausing");
  #body = html("div", { role: "status" });
  #question = html("p.quiet");
  #offer = html(
    "div",
    {},
    this.#question,
    button(
      "",
      "Compare with pauses",
      action(() => this.#ask()),
    ),
  );

  element = html(
    "section.card.price",
    { "aria-label": "The price of never pausing" },
    this.#title,
    this.#offer,
    this.#body,
  );

  constructor(signal, onschedule) {
    this.#signal = signal;
    this.#onschedule = onschedule;
  }

  update(run) {
    const known = !this.#run && comparisonOf(run.id);
    this.#run = run;
    this.element.hidden = run.options.allow_idle;
    const gain = hasPlan(run) ? "the plan be better" : "there be a plan";
    this.#question.textContent = `Would ${gain} if the machine could stop and restart?`;
    if (known) this.#watch(known);
    this.#show();
  }

  async #ask() {
    const id = await compare(this.#run);
    this.#title.focus();
    this.#watch(id);
  }

  async #watch(id) {
    this.#offer.hidden = true;
    let drawn = null;
    try {
      for await (const { run, schedule } of follow(id, this.#signal)) {
        this.#relaxed = run;
        this.#show();
        if (schedule !== drawn) this.#onschedule(schedule);
        drawn = schedule;
      }
    } catch (error) {
      if (error.problem?.status !== 404) return showFailure(error);
      noteComparison(this.#run.id, null);
      this.#relaxed = null;
      this.#offer.hidden = false;
      fill(this.#body);
      this.#onschedule(null);
    }
  }

  #show() {
    const [run, relaxed] = [this.#run, this.#relaxed];
    if (!relaxed) return;
    const facts = [run, relaxed].map((one) => [one.id, one.objective, one.status]);
    refill(this.#body, facts, () => comparison(run, relaxed));
  }
}

/** Resolves to the id of the run with pauses. Its key is the same in every browser, so there is one. */
export async function compare({ id }) {
  const comparison = await createRun(`v1/runs/${id}/compare`, undefined, `page-compare-${id}`);
  noteComparison(id, comparison.id);
  return comparison.id;
}

/** Where hard rules have left one of the two runs without a plan, there is no price to name. */
function lackOfPlans(run, relaxed) {
  const state = (one) => {
    if (hasPlan(one)) return "there is a plan";
    if (one.stop_reason === "infeasible") return "no plan keeps the hard rules";
    return isLive(one) ? "no plan is known yet" : "no plan was found";
  };
  return [
    html("p", {}, html("b", {}, `With pauses, ${state(relaxed)}.`), ` Without, ${state(run)}.`),
    html("a", { href: `#/runs/${relaxed.id}` }, "Open the run with pauses"),
  ];
}

function comparison(run, relaxed) {
  if (!hasPlan(run) || !hasPlan(relaxed)) return lackOfPlans(run, relaxed);
  const { restarts, idle_time } = relaxed.explanation;
  const saving = difference(run.objective, relaxed.objective, run.unit);
  const proven = [run, relaxed].every(({ stop_reason }) => stop_reason === "optimal");
  const finding = isPositive(saving.text)
    ? `Never pausing costs ${measured(saving.text, saving.unit)}.`
    : proven
      ? "Never pausing costs nothing."
      : "No better plan was found with pauses.";
  const caveat = [run, relaxed].some(isLive)
    ? "The search goes on, so this may change."
    : "This compares the best plans found, which are not both proven best.";
  const pauses = `${counted(restarts, "restart")}, with ${measured(idle_time, run.unit)} idle in all`;
  const measure = OBJECTIVES[run.measure].toLowerCase();
  return [
    html("p", {}, html("b", {}, finding), ` ${proven ? "Both plans are proven best." : caveat}`),
    html(
      "dl.figures.pair",
      {},
      figure("No pauses", run.objective, run.unit, measure),
      figure("With pauses", relaxed.objective, run.unit, measure),
    ),
    restarts > 0 && html("p", {}, `The plan with pauses has ${pauses}.`),
    html("a", { href: `#/runs/${relaxed.id}` }, "Open the plan with pauses"),
  ];
}
