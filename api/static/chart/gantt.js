// The Gantt chart's card: which jobs are in view, and the controls that change that.

import { announce, button, fill, html, onPrint, onWidth, refill } from "../shared/dom.js";
import { measured, shown } from "../shared/times.js";
import { grouped } from "../shared/wording.js";
import { picture } from "./gantt-picture.js";
import {
  countedFrom,
  familyColours,
  OTHER_FAMILY,
  otherTexts,
  placed,
  ROLES,
  rolesOf,
} from "./plan.js";

const FEWEST_JOBS = 12;
const READABLE_JOBS = 24;
const PRINTED_WIDTH = 900;

const clamp = (value, least, most) => Math.min(Math.max(value, least), most);

export class Gantt {
  /** `relaxed` and `old` are the jobs of other plans, and `closed` and `now` count like theirs. */
  #plan = { run: null, jobs: [], relaxed: null, old: null, closed: [], now: null };
  #otherSchedules = { relaxed: null, old: null };
  #printing = false;
  #colours = new Map();
  /** The legend's [class, name] for each family that has a colour, and for the others. */
  #families = [];
  /** `count` is Infinity until the user zooms, and `chosen` is a job's id. */
  #view = { first: 0, count: Infinity, chosen: null };
  #picture = null;
  #canvas = html("div.canvas", {
    tabindex: 0,
    role: "application",
    "aria-label": "Gantt chart. Arrows go from job to job, plus and minus zoom. A table follows.",
    onkeydown: (event) => this.#key(event),
    onpointermove: (event) => this.#point(event),
    onpointerdown: (event) => (this.#grip = { y: event.clientY, first: this.#view.first }),
    onpointerleave: () => this.#describe(this.#chosenPlace()),
    onclick: (event) => this.#click(event),
    ondblclick: (event) => this.#zoom(1 / 4, this.#placeAt(event)),
    onwheel: (event) => this.#wheel(event),
  });
  #grip = null;
  #slider = html("input", {
    type: "range",
    min: 0,
    "aria-label": "Move along the plan",
    oninput: () => this.#move(this.#slider.valueAsNumber),
  });
  #range = html("span.quiet");
  #tools = html(
    "div.row",
    {},
    this.#range,
    button("small", "−", () => this.#zoom(2), { "aria-label": "Zoom out" }),
    button("small", "+", () => this.#zoom(1 / 2), { "aria-label": "Zoom in" }),
    button("small", "All", () => this.#zoom(Infinity), { "aria-label": "Show all jobs" }),
  );
  #detail = html("p.detail");
  #legend = html("ul.legend");

  element = html(
    "section.card.gantt",
    { "aria-label": "The plan" },
    html("div.head", {}, html("h2", {}, "The plan"), this.#tools),
    this.#canvas,
    this.#slider,
    this.#detail,
    this.#legend,
  );

  constructor(signal) {
    onWidth(this.#canvas, signal, () => this.#draw());
    onPrint(signal, (printing) => {
      this.#printing = printing;
      this.#draw();
    });
  }

  /** Draws again only if `jobs` is a new array. */
  update(run, jobs, closedPeriods) {
    const fresh = jobs !== this.#plan.jobs;
    Object.assign(this.#plan, { run, jobs });
    if (!fresh) return;
    this.#colours = familyColours(jobs.map((job) => job.entry));
    this.#families = [...this.#colours].map(([name, colour]) => [colour, name]);
    if (jobs.some((job) => job.colour === OTHER_FAMILY)) {
      this.#families.push([OTHER_FAMILY, "Others"]);
    }
    const at = countedFrom(jobs[0].entry.start);
    this.#plan.closed = closedPeriods.map((period) => period.map(at));
    this.#plan.now = at(run.changes?.now);
    this.#placeOthers();
  }

  /** Adds a lane for the schedule with pauses, "relaxed", or for the one before a re-plan, "old". */
  addLane(kind, schedule) {
    this.#otherSchedules[kind] = schedule;
    this.#placeOthers();
  }

  #placeOthers() {
    const origin = this.#plan.jobs[0]?.entry.start;
    for (const [kind, schedule] of Object.entries(this.#otherSchedules)) {
      this.#plan[kind] = schedule && origin ? placed(schedule, origin, this.#colours) : null;
    }
    this.#draw();
  }

  /** Marks a job, close enough to read its name. */
  reveal(id) {
    const view = this.#view;
    view.chosen = id;
    if (!this.#picture.labelled) view.count = READABLE_JOBS;
    this.#move(this.#chosenPlace() - Math.floor(this.#count() / 2));
    this.#canvas.focus({ preventScroll: true });
    this.element.scrollIntoView({ block: "nearest" });
    announce(this.#detail.textContent);
  }

  #count = () => Math.min(this.#view.count, this.#plan.jobs.length);

  #chosenPlace = () => this.#plan.jobs.findIndex((job) => job.entry.id === this.#view.chosen);

  #placeAt = (event) =>
    this.#picture?.placeAt(event.clientY - this.#canvas.getBoundingClientRect().top) ?? null;

  #move(first) {
    this.#view.first = clamp(Math.round(first), 0, this.#plan.jobs.length - this.#count());
    this.#draw();
  }

  /** The job at `pivot` stays where it is: by default the marked job, if that is in view. */
  #zoom(factor, pivot = null) {
    const [{ first }, count, chosen] = [this.#view, this.#count(), this.#chosenPlace()];
    pivot ??= chosen >= first && chosen < first + count ? chosen : first + count / 2;
    this.#view.count = Math.max(Math.round(count * factor), FEWEST_JOBS);
    this.#move(pivot - ((pivot - first) * this.#count()) / count);
  }

  #key(event) {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const [{ first }, count, { jobs }] = [this.#view, this.#count(), this.#plan];
    const factor = { "+": 1 / 2, "=": 1 / 2, "-": 2, 0: Infinity }[event.key];
    const step = {
      ...{ ArrowUp: -1, ArrowLeft: -1, PageUp: -count, Home: -Infinity },
      ...{ ArrowDown: 1, ArrowRight: 1, PageDown: count, End: Infinity },
    }[event.key];
    if (!factor && !step) return;
    event.preventDefault();
    if (factor) return this.#zoom(factor);
    const chosen = this.#chosenPlace();
    const place = clamp((chosen < 0 ? first - 1 : chosen) + step, 0, jobs.length - 1);
    this.#view.chosen = jobs[place].entry.id;
    this.#move(clamp(first, place - count + 1, place));
    announce(this.#detail.textContent);
  }

  #wheel(event) {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    this.#zoom(event.deltaY < 0 ? 0.8 : 1.25, this.#placeAt(event));
  }

  #point(event) {
    if (event.buttons !== 1 || !this.#grip || event.pointerType !== "mouse") {
      return this.#describe(this.#placeAt(event) ?? this.#chosenPlace());
    }
    const first = Math.round(this.#grip.first + (this.#grip.y - event.clientY) / this.#picture.row);
    if (first !== this.#view.first) this.#move(first);
  }

  #click(event) {
    if (this.#grip && this.#grip.first !== this.#view.first) return;
    this.#view.chosen = this.#plan.jobs[this.#placeAt(event)]?.entry.id ?? null;
    this.#draw();
  }

  #draw() {
    const [{ run, jobs }, { first }, count] = [this.#plan, this.#view, this.#count()];
    const width = this.#canvas.clientWidth;
    if (!jobs.length || !width) return;
    const chosen = this.#chosenPlace();
    this.#picture = this.#printing
      ? picture(this.#plan, { first: 0, count: jobs.length, chosen: -1 }, PRINTED_WIDTH)
      : picture(this.#plan, { first, count, chosen }, width);
    fill(this.#canvas, this.#picture.element);
    const range = `${grouped(first + 1)}–${grouped(first + count)} of ${grouped(jobs.length)}`;
    this.#range.textContent = `Jobs ${range}`;
    this.#tools.hidden = jobs.length <= FEWEST_JOBS;
    Object.assign(this.#slider, { max: jobs.length - count, hidden: count === jobs.length });
    Object.assign(this.#slider, { value: first, ariaValueText: `Jobs ${range}` });
    this.#describe(chosen);
    const shows = this.#shows();
    this.#legend.classList.toggle("families", this.#families.length > 0);
    refill(this.#legend, shows, () => legend(run.measure, shows));
  }

  /** What the legend must explain. */
  #shows() {
    const { run, jobs, closed, old, now } = this.#plan;
    const has = (field) => field in jobs[0].entry;
    return {
      late: run.explanation.late_jobs > 0,
      forcing: run.explanation.forcing_job !== null,
      tails: has("delivery"),
      changeovers: has("changeover"),
      deadlines: has("hard_deadline"),
      fixed: has("fixed_start"),
      closed: closed.length > 0,
      old: old !== null,
      now: now !== null,
      families: this.#families,
    };
  }

  #describe(place) {
    const { run, jobs } = this.#plan;
    const entry = jobs[place]?.entry;
    if (!entry) return fill(this.#detail, "Point at a job for its times.");
    const facts = [
      `${shown(entry.start)} to ${shown(entry.end)}`,
      ...otherTexts(entry),
      entry.family != null && `family ${entry.family}`,
      entry.changeover_start != null &&
        `changeover ${measured(entry.changeover, run.unit)} from ${shown(entry.changeover_start)}`,
      `released ${shown(entry.release)}`,
      entry.due != null && `due ${shown(entry.due)}`,
      entry.hard_deadline != null && `must end by ${shown(entry.hard_deadline)}`,
      entry.fixed_start != null && "fixed start",
      entry.after != null && `after ${entry.after.join(", ")}`,
      entry.lateness != null && `lateness ${measured(entry.lateness, run.unit)}`,
      entry.delivery != null && `delivered ${shown(entry.delivery)}`,
      ...rolesOf(entry.id, run.explanation).map((role) => ROLES[role].toLowerCase()),
    ];
    return fill(this.#detail, html("b", {}, entry.id), `: ${facts.filter(Boolean).join(" · ")}`);
  }
}

function legend(measure, shows) {
  const { late, tails, forcing, changeovers, families } = shows;
  const keys = [
    ["wait", "Released"],
    !families.length && ["bar", "On the machine"],
    changeovers && ["changeover", "Changeover"],
    tails && ["tail", "Until delivered"],
    measure === "lateness" && ["due", "Due"],
    shows.deadlines && ["deadline", "Hard deadline"],
    shows.fixed && ["fixed", "Fixed start"],
    shows.closed && ["closed", "Closed"],
    shows.now && ["now", "Planned again from"],
    shows.old && ["former", "Where it was"],
    late && ["late", "Late"],
    late ? ["latest", "Most late"] : ["critical", ROLES.critical],
    forcing && ["forcing", ROLES.forcing],
  ];
  return [
    keys.filter(Boolean).map(([kind, text]) => html(`li.${kind}`, {}, text)),
    families.map(([kind, name]) => html(`li.${kind}`, { title: name }, html("span", {}, name))),
  ];
}
