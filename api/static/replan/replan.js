// The dialog in which a run's next plan is put together. What was entered lasts until it is
// sent, and comes back if it leaves no plan.

import { MachineEditor } from "../machine/editor.js";
import { changesOf, rulesOf } from "../machine/rules.js";
import { Checkbox, suggestions, TextField, tieBreakField } from "../shared/controls.js";
import { button, fill, html } from "../shared/dom.js";
import { act } from "../shared/failure.js";
import { createRun, Refusal } from "../shared/service.js";
import { momentField } from "../shared/time-field.js";
import { isBefore, localNow, shown, styleOf } from "../shared/times.js";
import { counted, hasPlan, refusalOf } from "../shared/wording.js";
import { JobForm } from "./job-form.js";

const MAX_SUGGESTED = 2000;
const NO_FAMILIES = "These jobs have no families, which changeovers need.";
const MAX_NAME = 200;
const FROM = /, from (\w{3} \d{4}-[-\d :+]+|[\d:.]+)$/;

const distinct = (values) => [...new Set(values)].filter(Boolean);

export class Replan {
  /** The last form that was sent, as {replan, changes}, with the `id` of the run that it made. */
  static #sent = null;
  /** A form that is wanted again, as {replan}, with the `step` to take once its run is shown. */
  static #resumed = null;

  static of(id) {
    if (Replan.#resumed?.replan.#run.id !== id) Replan.#resumed = null;
    return Replan.#resumed?.replan ?? new Replan();
  }

  #run = null;
  #plant = null;
  #schedule = [];
  /** Made when the dialog first opens. */
  #fields = null;
  #editor = null;
  #machine = null;
  #forms = [];
  #jobList = html("div.part");
  #standing = html("p.quiet", { role: "status" });
  #problem = html("div", { role: "alert" });
  element = html("dialog.replan", { "aria-label": "Re-plan" });

  /** `plant` is {machine, scale}. */
  update(run, schedule, plant) {
    [this.#run, this.#schedule, this.#plant] = [run, schedule ?? [], plant];
    if (Replan.#resumed?.replan !== this) return;
    Replan.#resumed.step(this);
    Replan.#resumed = null;
  }

  /** The form that made this run, if that has no plan. It still has the freeze and the jobs. */
  get #origin() {
    return Replan.#sent?.id === this.#run.id && !hasPlan(this.#run) ? Replan.#sent : null;
  }

  #goBack(step) {
    const { replan } = this.#origin;
    [Replan.#sent, Replan.#resumed] = [null, { replan, step }];
    location.hash = `#/runs/${replan.#run.id}`;
  }

  /** Makes the new run, and shows it. */
  async submit(changes) {
    if (!this.#origin) return this.#create(changes);
    const { replan, changes: sent } = this.#origin;
    const machine = { ...sent.machine, ...changes.machine };
    return replan.#create({ ...sent, ...changes, machine });
  }

  async #create(changes) {
    const { id } = await createRun(`v1/runs/${this.#run.id}/replan`, JSON.stringify(changes));
    Replan.#sent = this.#fields && { id, replan: this, changes };
    location.hash = `#/runs/${id}`;
  }

  open() {
    if (this.#origin) return this.#goBack((replan) => replan.open());
    if (!this.#fields) this.#build();
    if (!this.element.open) this.element.showModal();
  }

  /** Without a plan a job's values are not known, so the `field` to be set must be named. */
  edit(id, field) {
    if (this.#origin) return this.#goBack((replan) => replan.edit(id, field));
    this.open();
    const entry = this.#schedule.find((each) => each.id === id) ?? { id, asked: field };
    const form = this.#forms.find((each) => each.name === id && each.offers(field));
    (form ?? this.#addForm(entry)).focus(field);
  }

  editMachine() {
    if (this.#origin) return this.#goBack((replan) => replan.editMachine());
    this.open();
    this.#machine.open = true;
    this.#machine.querySelector("summary").focus();
    this.#machine.scrollIntoView();
  }

  #build() {
    const [{ machine, scale }, { options }] = [this.#plant, this.#run];
    const fields = {
      now: momentField("Plan again from", scale, { now: true }),
      freeze_until: momentField("Change nothing until", scale, { ends: true }),
      name: new TextField("Name of the new plan"),
      tie_break: tieBreakField(),
      allow_idle: new Checkbox("Let the machine pause"),
    };
    fields.tie_break.value = options.tie_break;
    fields.allow_idle.value = options.allow_idle;
    this.#fields = fields;
    this.#editor = new MachineEditor(rulesOf(machine, scale), scale, this.#families(), NO_FAMILIES);
    const more = html("div.fields", {}, fields.tie_break.element);
    const folded = (title, ...parts) => html("details", {}, html("summary", {}, title), parts);
    this.#machine = folded("The machine’s rules", this.#editor.element);
    const send = html("button.primary", {}, "Make the new plan");
    const onsubmit = (event) => {
      event.preventDefault();
      act(send, () => this.#send());
    };
    const form = html(
      "form",
      { onsubmit },
      html("h2", {}, "Re-plan"),
      html("p", {}, "Say what has changed. You get a new plan, and this one stays as it is."),
      this.#timePart(),
      this.#jobPart(),
      html("div.fields", {}, fields.name.element),
      this.#machine,
      folded("More options", more, fields.allow_idle.element),
      html(
        "div.part.foot",
        {},
        this.#problem,
        html(
          "div.row",
          {},
          send,
          button("", "Not now", () => this.element.close()),
        ),
      ),
    );
    fill(this.element, form);
  }

  #timePart() {
    const { now, freeze_until, name } = this.#fields;
    const [first, last] = [this.#schedule[0], this.#schedule.at(-1)];
    const present = localNow();
    if (first && styleOf(first.start) === "calendar") {
      const since = this.#run.changes?.now ?? first.start;
      if (since < present && present < last.end) now.value = present;
    }
    const oninput = () => {
      fill(this.#standing, this.#standingText(), this.#thawText());
      name.input.placeholder = this.#usualName();
    };
    oninput();
    const times = html("div.fields", { oninput }, now.element, first && freeze_until.element);
    return html("div.part", {}, times, this.#standing);
  }

  /** It tells the new plan from the old in the list of runs. */
  #usualName() {
    const [name, now] = [this.#run.name ?? "", this.#fields.now.value];
    if (!name || !now) return name;
    const from = `, from ${shown(now)}`;
    return [...name.replace(FROM, "")].slice(0, MAX_NAME - from.length).join("") + from;
  }

  #thawText() {
    if (!this.#run.changes?.frozen.length || this.#fields.freeze_until.value) return "";
    return " The jobs that were frozen may move again, unless you fill in “Change nothing until”.";
  }

  #standingText() {
    const now = this.#fields.now.value;
    const rule = "Jobs that ended by then are done, and the one in progress finishes.";
    if (!now)
      return "Without a time, all jobs of this plan are planned again, as if none had begun.";
    const comparable = /^(\d{4}-.{11}|\d+(\.\d+)?|\d+:\d\d)$/.test(now);
    if (!comparable || styleOf(now) !== this.#plant.scale.style) return rule;
    const wall = (time) => (styleOf(time) === "calendar" ? time.slice(0, 16) : time);
    const done = this.#schedule.filter(({ end }) => !isBefore(wall(now), wall(end))).length;
    const next = this.#schedule[done];
    const begun = next && isBefore(wall(next.start), wall(now));
    const going = begun ? `, and “${next.id}” is in progress` : "";
    return `By this plan, ${counted(done, "job")} ${done === 1 ? "is" : "are"} done by then${going}.`;
  }

  #jobPicker() {
    const ids = suggestions(this.#schedule.slice(0, MAX_SUGGESTED).map(({ id }) => id));
    const take = () => {
      const { value } = picker;
      if (this.#schedule.some(({ id }) => id === value)) {
        picker.value = "";
        this.edit(value);
      } else if (value) {
        picker.setCustomValidity("No job of this plan has this name.");
        picker.reportValidity();
      }
    };
    const onkeydown = (event) => {
      if (event.key !== "Enter") return;
      event.preventDefault(); // or the form would be sent
      take();
    };
    const label = "Edit, pin or leave out a job";
    const named = { "aria-label": label, placeholder: label, list: ids.id, size: 28 };
    const oninput = () => picker.setCustomValidity("");
    const picker = html("input", { ...named, oninput, onchange: take, onkeydown });
    return [picker, ids];
  }

  #jobPart() {
    const add = button("add", "Add a job", () => this.#addForm(null).focus());
    this.#jobList.addEventListener("input", () => this.#editor.showFamilies(this.#families()));
    const row = html("div.row", {}, add, this.#schedule.length > 0 && this.#jobPicker());
    return html("div.part", {}, this.#jobList, row);
  }

  #families = () =>
    distinct([...this.#schedule, ...this.#forms].map(({ family }) => family)).sort();

  #addForm(entry) {
    const others = distinct(this.#schedule.flatMap(({ other }) => Object.keys(other ?? {})));
    const context = { scale: this.#plant.scale, families: this.#families(), others };
    const form = new JobForm(entry, context, () => {
      this.#forms = this.#forms.filter((other) => other !== form);
      form.element.remove();
      this.element.querySelector("button.add").focus();
    });
    this.#forms.push(form);
    this.#jobList.append(form.element);
    return form;
  }

  #changes() {
    const { machine, scale } = this.#plant;
    const ids = (forms) => distinct(forms.map(({ id }) => id));
    const remove = ids(this.#forms.filter((form) => form.leftOut));
    const fieldsOf = (id) => this.#forms.filter((f) => f.id === id).map((form) => form.changes);
    const change = ids(this.#forms)
      .filter((id) => !remove.includes(id))
      .map((id) => Object.assign({ id }, ...fieldsOf(id)))
      .filter((job) => Object.keys(job).length > 1);
    const given = Object.entries(this.#fields).map(([name, { value }]) => [name, value]);
    return {
      name: this.#usualName() || undefined,
      ...Object.fromEntries(given.filter(([, value]) => value !== "")),
      add: fieldsOf(null),
      change,
      remove,
      machine: changesOf(this.#editor.rules, rulesOf(machine, scale)) ?? {},
    };
  }

  async #send() {
    fill(this.#problem);
    try {
      await this.#create(this.#changes());
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      fill(this.#problem, html("p.note.error", {}, refusalOf(error.problem)));
    }
  }
}
