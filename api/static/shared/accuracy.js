// The choice of ε, in a planner's words.

import { html } from "./dom.js";

const LEVELS = [
  ["0", "The very best", "Proves that nothing is better. Hard cases can take long."],
  ["0.001", "Within 0.1%", "As good as the best, for nearly any purpose."],
  ["0.01", "Within 1%", "The usual choice: close, and quick."],
];

export class Accuracy {
  #meaning = html("p.quiet");
  #percent = html("input", {
    type: "number",
    min: 0,
    step: "any",
    value: 5,
    required: true,
    "aria-label": "Your own margin, in percent",
    oninput: () => this.choose("own"),
  });

  constructor() {
    const level = (value, title, detail) =>
      html(
        "label.level",
        {},
        html("input", { type: "radio", name: "accuracy", value }),
        html("strong", {}, title),
        html("span.quiet", {}, detail),
      );
    this.element = html(
      "fieldset",
      {},
      html("legend.unseen", {}, "How close to the best possible plan"),
      html(
        "div.levels",
        {},
        LEVELS.map((entry) => level(...entry)),
        level("own", "Your own margin", ["Within ", this.#percent, " %"]),
      ),
      this.#meaning,
    );
    this.choose("0.01");
  }

  choose(value) {
    this.element.querySelector(`[type=radio][value="${value}"]`).checked = true;
  }

  explain(ofWork) {
    const example = ofWork
      ? "1% of the total work time: with 100 hours of work, no plan beats yours by over 1 hour"
      : "that if the best plan is done at 100 hours, yours is done by 101";
    this.#meaning.textContent = `The margin (ε) is a proven promise, and most plans come out better. 1% means ${example}.`;
  }

  get epsilon() {
    const { value } = this.element.querySelector(":checked");
    return Number(value === "own" ? (this.#percent.valueAsNumber / 100).toPrecision(12) : value);
  }
}
