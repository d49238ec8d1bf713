// The search's card: the best plan and the bound as they converge, and how far it has come.

import { marks } from "../chart/axis.js";
import { fill, html, onWidth, refill, svg } from "../shared/dom.js";
import { read, serviceNow } from "../shared/service.js";
import { amountOf, minus, roughly, shown } from "../shared/times.js";
import { grouped, hasPlan, isLive, lasting, searched } from "../shared/wording.js";

const HEIGHT = 190;
const WORKERS_EVERY_MS = 2000;
const PACE_OVER_SECONDS = 10;

const compact = (count) => Math.round(count).toLocaleString("en", { notation: "compact" });

export class Search {
  #signal;
  /** From the first plan on. */
  #history = [];
  #atOnce = false;
  #seconds = 0;
  #counts = [{ seconds: 0, nodes: 0 }];
  #workers = { counted: -Infinity };
  #canvas = html("div.canvas", { role: "img" });
  #legend = html("ul.legend", {}, html("li.best", {}, "Best plan"), html("li.bound", {}, "Bound"));
  #bar = html("progress", { "aria-label": "Estimated share of the search that is done" });
  #share = html("span", { "aria-hidden": "true" });
  #estimate = html("div.estimate", { hidden: true }, this.#bar, this.#share);
  #figures = html("dl.tally");
  #needless = html("p.quiet", { hidden: true }, "None was needed: the first plan met the bound.");

  element = html(
    "section.card.search",
    { "aria-label": "The search" },
    html("div.head", {}, html("h2", {}, "The search"), this.#legend),
    this.#canvas,
    this.#estimate,
    this.#figures,
    this.#needless,
  );

  constructor(signal) {
    this.#signal = signal;
    onWidth(this.#canvas, signal, () => this.#draw());
  }

  async update(run) {
    const options = { signal: this.#signal, patience: Infinity };
    const last = this.#history.at(-1);
    const moved = last?.objective !== run.objective || last.lower_bound !== run.lower_bound;
    if (moved && hasPlan(run)) {
      const { history } = await read(`v1/runs/${run.id}/history`, options);
      this.#history = history.filter((point) => point.objective !== null);
      this.#atOnce = history[0].objective === history[0].lower_bound;
    }
    if (isLive(run) && performance.now() > this.#workers.counted + WORKERS_EVERY_MS) {
      this.#workers = { ...(await read("v1/workers", options)), counted: performance.now() };
    }
    const until = run.ended_at ? Date.parse(run.ended_at) : serviceNow();
    const worked = run.started_at ? (until - Date.parse(run.started_at)) / 1000 : 0;
    this.#seconds = Math.max(worked, this.#history.at(-1)?.seconds ?? 0);
    this.#canvas.hidden = this.#legend.hidden = this.#atOnce || !hasPlan(run);
    this.#figures.hidden = this.#atOnce;
    this.#needless.hidden = !this.#atOnce;
    this.#draw();
    this.#showEstimate(run);
    const figures = this.#tally(run);
    refill(this.#figures, figures, () =>
      figures.map(([name, value]) => html("div", {}, html("dt", {}, name), html("dd", {}, value))),
    );
  }

  #showEstimate(run) {
    const { fraction, chunks_total } = run.progress;
    const words = searched(fraction);
    this.#estimate.hidden = !isLive(run) && !chunks_total;
    this.#bar.value = fraction;
    this.#bar.setAttribute("aria-valuetext", words);
    refill(this.#share, words, () => words);
  }

  #tally(run) {
    const { chunks_done, chunks_total, nodes } = run.progress;
    const { alive, busy } = this.#workers;
    return [
      ["Time", lasting(this.#seconds)],
      ["Nodes", compact(nodes)],
      ["Chunks done", chunks_total ? `${grouped(chunks_done)} of ${grouped(chunks_total)}` : "–"],
      isLive(run) && ["Workers busy", `${busy} of ${alive}`],
      run.status === "running" && ["Nodes a second", compact(this.#pace(nodes))],
    ].filter(Boolean);
  }

  /** Workers report in bursts, so this is a mean: of the whole run until the page has seen enough. */
  #pace(nodes) {
    const [counts, seconds] = [this.#counts, this.#seconds];
    counts.push({ seconds, nodes });
    while (counts[1].seconds < seconds - PACE_OVER_SECONDS) counts.shift();
    return Math.max(nodes - counts[0].nodes, 0) / (seconds - counts[0].seconds || 1);
  }

  #draw() {
    const [history, width] = [this.#history, this.#canvas.clientWidth];
    if (!history.length || !width) return;
    const [first, last] = [history[0], history.at(-1)];
    this.#canvas.ariaLabel =
      `The best plan went from ${shown(first.objective)} to ${shown(last.objective)}, ` +
      `and the bound from ${shown(first.lower_bound)} to ${shown(last.lower_bound)}.`;
    fill(this.#canvas, curves(history, Math.max(this.#seconds, 0.01), width));
  }
}

/** The first moments run off the scale, whose wide gaps would flatten all that follows. */
function curves(history, seconds, width) {
  const early = (point) => point.seconds <= seconds / 6 && point.objective !== point.lower_bound;
  const { objective, lower_bound: origin } = history.findLast(early) ?? history[0];
  const level = (text) => roughly(minus(amountOf(text), amountOf(origin)));
  const spread = level(objective) || 1;
  const [low, high] = [-0.1 * spread, 1.1 * spread];
  const levels = marks(origin, low, high, 5);
  const left = Math.max(0, ...levels.map(({ label }) => label.length)) * 7.2 + 8;
  const [right, bottom] = [width - 12, HEIGHT - 22];
  const x = (time) => left + ((right - left) * time) / seconds;
  const y = (value) =>
    bottom - (bottom - 4) * Math.min(Math.max((value - low) / (high - low), -1), 2);
  const corners = (name) =>
    history.flatMap((point, place) => {
      const until = history[place + 1]?.seconds ?? seconds;
      return [point.seconds, until].map((time) => `${x(time)} ${y(level(point[name]))}`);
    });
  const [best, bound] = [corners("objective"), corners("lower_bound")];
  const end = (kind, name) =>
    svg(`circle.${kind}`, { cx: right, cy: y(level(history.at(-1)[name])), r: 3.5 });
  return svg(
    "svg",
    { width, height: HEIGHT, "aria-hidden": "true" },
    levels.map(({ at, label }) => [
      svg("path.grid", { d: `M${left} ${y(at)}H${right}` }),
      svg("text.name", { x: left - 6, y: y(at) }, label),
    ]),
    marks("0", 0, seconds * 0.97, Math.floor((right - left) / 55)).map(({ at, label }) =>
      svg("text.tick", { x: x(at), y: HEIGHT - 5 }, `${label} s`),
    ),
    svg(
      "svg",
      { width, height: bottom },
      svg("path.gap", { d: `M${[...best, ...[...bound].reverse()].join("L")}z` }),
      svg("path.bound", { d: `M${bound.join("L")}` }),
      svg("path.best", { d: `M${best.join("L")}` }),
    ),
    end("bound", "lower_bound"),
    end("best", "objective"),
  );
}
