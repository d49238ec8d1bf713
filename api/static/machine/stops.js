// The list of periods in which the machine does no work.

import { button, html } from "../shared/dom.js";
import { momentField } from "../shared/time-field.js";
import { counted } from "../shared/wording.js";

const MAX_EDITED = 100;

export class Stops {
  /** Each has its `element`, and gives its `periods()`. */
  #rows = [];
  #scale;
  #list = html("div.stops");
  #add = button("small", "Add a stop", () => this.#edit().querySelector("input").focus());

  constructor(periods, scale) {
    this.#scale = scale;
    const days = scale.style === "calendar" ? " Without times, a stop takes whole days." : "";
    const hint = html("span.quiet", {}, `For maintenance or a holiday.${days}`);
    this.element = html("div.part", {}, this.#list, html("div.row", {}, this.#add, hint));
    if (periods.length > MAX_EDITED) this.#append(counted(periods.length, "stop"), () => periods);
    else for (const period of periods) this.#edit(period);
  }

  get value() {
    return this.#rows.flatMap((row) => row.periods());
  }

  #edit(period = ["", ""]) {
    const [from, to] = [
      momentField("Stop from", this.#scale),
      momentField("Until", this.#scale, { ends: true }),
    ];
    [from.value, to.value] = period;
    const content = [from.element, to.element];
    const row = this.#append(content, () =>
      from.value && to.value ? [[from.value, to.value]] : [],
    );
    row.addEventListener("input", ({ target }) => {
      const endsEarlier = target === from.input && from.time && to.input.value < target.value;
      if (endsEarlier) {
        to.input.value = target.value;
        to.input.dispatchEvent(new Event("input"));
      }
      from.input.required = to.input.required = Boolean(from.value || to.value);
    });
    return row;
  }

  #append(content, periods) {
    const remove = () => {
      this.#rows = this.#rows.filter((row) => row.element !== element);
      element.remove();
      this.#add.focus();
      this.element.dispatchEvent(new Event("input", { bubbles: true }));
    };
    const element = html("div.stop", {}, content, button("", "Remove", remove));
    this.#rows.push({ element, periods });
    this.#list.append(element);
    return element;
  }
}
