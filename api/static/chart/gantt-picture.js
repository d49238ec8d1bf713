// Drawing some consecutive jobs of a plan: the machine's lane, and a row for each job below it.

import { svg } from "../shared/dom.js";
import { marks } from "./axis.js";
import { OTHER_FAMILY } from "./plan.js";

const MAX_ROWS = 220;
const LABELLED_ROW = 11;
const LANE = 22;
const CHARACTER = 7.2;

/**
 * The picture of `count` jobs from the place `first`, and `placeAt(y)` for finding the job under a
 * pointer. `chosen` is the place of a marked job.
 */
export function picture(plan, { first, count, chosen }, width) {
  const { run, jobs, relaxed, old } = plan;
  const origin = jobs[0].entry.start;
  const shown = jobs.slice(first, first + count);
  const lanes = [
    old && ["Old plan", "old", old],
    [old ? "New plan" : relaxed ? "No pauses" : "Machine", "", jobs],
    relaxed && ["With pauses", "relaxed", relaxed],
  ].filter(Boolean);
  const top = 40 + lanes.length * (LANE + 6) + 6;
  const body = heightOf(jobs.length);
  const row = body / count;
  const names = row >= LABELLED_ROW ? shown.map((job) => job.entry.id) : [String(jobs.length)];
  const longest = Math.max(...[...names, ...lanes.map(([name]) => name)].map((n) => n.length));
  const left = Math.min(longest * CHARACTER + 22, width * 0.3);
  const [from, to] = span(shown, count === jobs.length, plan);
  const right = width - 8;
  const x = (time) =>
    left + ((right - left) * (Math.min(Math.max(time, from), to) - from)) / (to - from);
  const y = (place) => top + (place - first) * row;
  const frame = { x, y, row, from, to, left, right, bottom: top + body };
  const height = top + body + 4;

  const element = svg(
    jobs[0].colour ? "svg.families" : "svg",
    { width, height, viewBox: `0 0 ${width} ${height}`, "aria-hidden": "true" },
    chosen >= first && chosen < first + count && band(chosen, frame),
    grid(origin, frame),
    lanes.map((one, place) => lane(one, 40 + place * (LANE + 6), frame)),
    old && row >= LABELLED_ROW && formerPlaces(shown, old, frame),
    rows(shown, plan, frame),
    plan.now !== null &&
      plan.now >= from &&
      svg("path.now", { d: `M${x(plan.now)} 34V${top + body}` }),
    hardRules(shown, frame),
    labels(shown, run.explanation, frame),
  );
  const placeAt = (level) =>
    level < top || level >= top + body ? null : first + Math.floor((level - top) / row);
  return { element, placeAt, row, labelled: row >= LABELLED_ROW };
}

/** Taller than usual only where that lets every job keep its name. */
const heightOf = (count) => Math.min(count * 36, count <= 50 ? Math.max(count * 12, 420) : 420);

const workStart = (job) => job.changeover ?? job.start;

/** The times in view. Marks far from the work would squeeze it, so they are cut. */
function span(shown, whole, { run, relaxed, old, now }) {
  const { critical_job } = run.explanation;
  const [start, end] = [workStart(shown[0]), shown.at(-1).end];
  const length = end - start || 1;
  const reach = length * (whole ? 1.5 : 0.15);
  let [from, to] = [start, end];
  for (const job of shown) {
    const limit = whole && job.entry.id === critical_job ? 10 * reach : reach;
    from = Math.min(from, Math.max(Math.min(job.release, job.due ?? start), start - limit));
    to = Math.max(
      to,
      Math.min(Math.max(job.due ?? end, job.delivery ?? end, job.deadline ?? end), end + limit),
    );
  }
  if (whole && relaxed) {
    [from, to] = [Math.min(from, workStart(relaxed[0])), Math.max(to, relaxed.at(-1).end)];
  }
  if (whole && old) to = Math.max(to, Math.min(old.at(-1).end, end + reach));
  // What lies before a re-plan is done with.
  if (whole && now !== null)
    from = Math.max(Math.min(now, start) - length * 0.04, start - 10 * reach);
  const margin = (to - from || 1) * 0.015;
  return [from - margin, to + margin];
}

function grid(origin, { x, from, to, left, right, bottom }) {
  const sample = marks(origin, from, to, 6);
  const room = Math.max(0, ...sample.map((mark) => mark.label.length)) * CHARACTER + 24;
  const count = Math.floor((right - left) / room);
  return marks(origin, from, to, count).map(({ at, label, note, daily }) => {
    // A day's name stands over the day, which begins at its line.
    const centred = (text, y) => {
      const half = (text.length * CHARACTER) / 2;
      const middle = Math.min(x(at) + (daily ? half + 2 : 0), right + 8 - half);
      return svg("text.tick", { x: Math.max(middle, half), y }, text);
    };
    const line = svg("path.grid", { d: `M${x(at)} ${daily ? 20 : 34}V${bottom}` });
    if (daily && x(at) + label.length * CHARACTER > right + 8) return line;
    return [line, centred(label, 28), note ? centred(note, 13) : null];
  });
}

const box = (x0, x1, top, height) => `M${x0} ${top}h${Math.max(x1 - x0, 1.5)}v${height}H${x0}z`;

/** Spans in rising order as one path, in which those that touch are joined. */
function joined(spans, top, height) {
  const blocks = [];
  for (const [start, end] of spans) {
    if (blocks.length && start - blocks.at(-1)[1] < 0.5) blocks.at(-1)[1] = end;
    else blocks.push([start, end]);
  }
  return blocks.map((block) => box(...block, top, height)).join("");
}

/** Blocks of unbroken work, with a seam between jobs wherever both are wide enough to see. */
function lane([name, plain, jobs], top, { x, from, to, left }) {
  const [spans, changeovers] = [{}, []];
  let [seams, before] = ["", null];
  for (const job of jobs) {
    if (job.end < from || workStart(job) > to) continue;
    const [start, end] = [x(job.start), x(job.end)];
    if (job.changeover !== null) changeovers.push([x(job.changeover), start]);
    if (before && start - before[1] < 0.5) {
      const widths = [before[1] - before[0], end - start];
      const visible = Math.min(...widths) > 0.2 && Math.max(...widths) >= 4;
      if (visible) seams += `M${start} ${top}v${LANE}`;
    }
    before = [start, end];
    const kind = job.colour ?? plain;
    spans[kind] ??= [];
    spans[kind].push(before);
  }
  return [
    label("lane-name", name, top + LANE / 2, left),
    svg("path.changeover", { d: joined(changeovers, top + LANE * 0.3, LANE * 0.4) }),
    Object.entries(spans).map(([kind, s]) => svg(`path.lane.${kind}`, { d: joined(s, top, LANE) })),
    svg("path.seam", { d: seams }),
  ];
}

function rows(shown, { run: { objective, explanation }, closed }, frame) {
  const { x, y, row, from, to } = frame;
  const size = Math.ceil(shown.length / MAX_ROWS);
  const paths = {
    wait: "",
    slack: "",
    tail: "",
    release: "",
    due: "",
    delivery: "",
    changeover: "",
  };
  const [colours, kinds] = [{}, { bar: "", late: "", latest: "" }];
  for (let first = 0; first < shown.length; first += size) {
    const group = shown.slice(first, first + size);
    const job = merged(group);
    const middle = y(job.place) + (group.length * row) / 2;
    const half = thickness(group.length * row) / 2;
    const line = (a, b) => `M${x(a)} ${middle}H${x(b)}`;
    const tick = (at) =>
      at < from || at > to ? "" : `M${x(at)} ${middle - half * 0.7}v${half * 1.4}`;
    paths.wait += line(job.release, job.start);
    paths.release += tick(job.release);
    if (job.delivery !== null) {
      paths.tail += line(job.end, job.delivery);
      paths.delivery += tick(job.delivery);
    }
    if (job.due !== null) {
      paths.slack += line(job.end, job.due);
      paths.due += tick(job.due);
    }
    const worst = group.some(({ entry }) => entry.lateness === objective);
    const kind = !job.late ? "bar" : worst ? "latest" : "late";
    const bar = box(x(job.start), x(job.end), middle - half, 2 * half);
    if (job.colour) colours[job.colour] = (colours[job.colour] ?? "") + bar;
    if (job.late || !job.colour) kinds[kind] += bar;
    if (job.changeover !== null) {
      paths.changeover += box(x(job.changeover), x(job.start), middle - half * 0.4, half * 0.8);
    }
  }
  const { due, ...under } = { ...paths, ...colours, ...kinds };
  return svg(
    `g.${row < 5 ? "dense" : ""}`,
    {},
    Object.entries(under).map(([name, d]) => svg(`path.${name}`, { d })),
    keyJobs(shown, explanation, frame),
    closedTime(closed, frame),
    svg("path.due", { d: due }),
  );
}

/** It lies over the bars, so that a job that waits through a closing fades there. */
function closedTime(periods, { x, from, to, bottom }) {
  const inView = periods.filter(([since, until]) => until > from && since < to);
  const spans = inView.map((period) => period.map(x)).filter(([a, b]) => b - a >= 0.5);
  return svg("path.closed", { d: joined(spans, 34, bottom - 34) });
}

/** A pin on each fixed start, and a wall at each hard deadline. */
function hardRules(shown, { x, y, row, from, to }) {
  const half = Math.max(thickness(row) / 2, 3);
  const [pins, walls] = [new Set(), new Set()];
  for (const { entry, place, start, deadline } of shown) {
    const middle = Math.round(y(place) + row / 2);
    if (entry.fixed_start != null)
      pins.add(`M${Math.round(x(start))} ${middle - 5}l5 5l-5 5l-5 -5z`);
    if (deadline === null || deadline < from || deadline > to) continue;
    walls.add(`M${Math.round(x(deadline)) - 5} ${middle - half}h5v${2 * half}h-5`);
  }
  return Object.entries({ fixed: pins, deadline: walls }).map(([kind, shapes]) =>
    svg(`path.${kind}`, { d: [...shapes].join("") }),
  );
}

/** An outline where each job that moved stood in the old plan. */
function formerPlaces(shown, old, { x, y, row, from, to }) {
  const rowOf = new Map(shown.map((job) => [job.entry.id, job]));
  const size = thickness(row);
  const boxes = old.map(({ entry, start, end }) => {
    const job = rowOf.get(entry.id);
    if (!job || job.start === start || end < from || start > to) return "";
    return box(x(start), x(end), y(job.place) + (row - size) / 2, size);
  });
  return svg("path.former", { d: boxes.join("") });
}

const thickness = (row) => (row < 5 ? row : Math.min(row * 0.72, 20));

/** Jobs that share a row, as one with the tightest of their releases, due dates and deliveries. */
function merged(group) {
  const tightest = (name, choose) => {
    const known = group.map((job) => job[name]).filter((time) => time !== null);
    return known.length ? choose(...known) : null;
  };
  const { colour, changeover } = group[0];
  return {
    place: group[0].place,
    colour: group.every((job) => job.colour === colour) ? colour : OTHER_FAMILY,
    changeover,
    start: group[0].start,
    end: group.at(-1).end,
    release: Math.max(...group.map((job) => job.release)),
    due: tightest("due", Math.min),
    delivery: tightest("delivery", Math.max),
    late: group.some((job) => job.late),
  };
}

function label(kind, text, middle, left) {
  const letters = [...text];
  const room = Math.floor((left - 10) / CHARACTER);
  const cut = letters.length > room ? `${letters.slice(0, room - 1).join("")}…` : text;
  return svg(`text.name.${kind}`, { x: left - 8, y: middle }, cut);
}

function labels(shown, { critical_job }, { y, row, left }) {
  if (row >= LABELLED_ROW) {
    return shown.map(({ entry: { id }, place }) =>
      label(id === critical_job ? "strong" : "", id, y(place) + row / 2, left),
    );
  }
  const [first, last] = [shown[0].place, shown.at(-1).place];
  return marks("0", first + 1, last + 1, 8).map((mark) =>
    label("", `#${mark.label}`, y(mark.at - 1) + row / 2, left),
  );
}

/** The critical job in its own colour, and a flag on the release that sets the start. */
function keyJobs(shown, { critical_job, forcing_job }, { x, y, row }) {
  const find = (id) => shown.find((job) => job.entry.id === id);
  const [critical, forcing] = [find(critical_job), find(forcing_job)];
  const half = Math.max(thickness(row) / 2, 3);
  const middle = (job) => y(job.place) + row / 2;
  const bar = (job) => {
    const end = Math.max(x(job.end), x(job.start) + 4);
    const d = box(x(job.start), end, middle(job) - half, 2 * half);
    return svg(job.late ? "path.latest" : "path.critical", { d });
  };
  const flag = (job) => svg("path.forcing", { d: `M${x(job.start) - 1} ${middle(job)}l-8 -5v10z` });
  return [critical && bar(critical), forcing && flag(forcing)];
}

function band(place, { y, row, right }) {
  const height = Math.max(row, 3);
  return svg("rect.band", {
    x: 0,
    y: y(place) + (row - height) / 2,
    width: right + 8,
    height,
    rx: 3,
  });
}
