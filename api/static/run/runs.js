// The view of earlier runs.

import { button, byId, fill, heading, html, refill, table } from "../shared/dom.js";
import { action, showFailure } from "../shared/failure.js";
import { pause, read } from "../shared/service.js";
import { nameOf } from "../shared/storage.js";
import { measured } from "../shared/times.js";
import {
  askedOf,
  grouped,
  hasPlan,
  isLive,
  moment,
  OBJECTIVES,
  stateOf,
} from "../shared/wording.js";
import { remove } from "./actions.js";
import { pill } from "./answer.js";

const PAGE = 50;
const REFRESH_MS = 2000;

export async function showRuns(signal) {
  const [find, status, more] = ["runs-find", "runs-status", "runs-more"].map(byId);
  const list = html("div", {}, html("p.quiet", {}, "Loading…"));
  let [runs, pages, loads, older] = [[], 1, 0, false];

  /** Reads every page anew, so that the states of all runs in view are of one time. */
  async function load() {
    const [number, found] = [++loads, []];
    const query = new URLSearchParams({
      limit: PAGE,
      ...(status.value && { status: status.value }),
      ...(find.value.trim() && { name: find.value.trim() }),
    });
    let cursor = null;
    for (let page = 0; page < pages && (cursor || !page); page++) {
      if (cursor) query.set("cursor", cursor);
      const answer = await read(`v1/runs?${query}`, { signal, patience: Infinity });
      found.push(...answer.runs);
      cursor = answer.next_cursor;
    }
    if (number !== loads) return;
    [runs, older] = [found, cursor !== null];
    draw();
  }

  async function discard(run) {
    if (!(await remove(run))) return;
    await load();
    byId("runs").querySelector("h1").focus();
  }

  function draw() {
    const filtered = Boolean(find.value.trim() || status.value);
    const facts = runs.map((run) => [run.id, run.objective, stateOf(run)]);
    const focused = list.contains(document.activeElement) && document.activeElement.id;
    more.hidden = !older;
    refill(list, [facts, filtered], () => {
      if (runs.length) return listing(runs, discard);
      const start = ["No runs yet. ", html("a", { href: "#/" }, "Make a plan"), "."];
      return html("p.quiet", {}, filtered ? "No run matches." : start);
    });
    if (focused) byId(focused)?.focus();
  }

  const loadPages = (count) => {
    pages = count;
    return load();
  };
  document.title = "Runs · noidle";
  fill(byId("runs-table"), list);
  for (const filter of [find, status]) {
    filter.addEventListener("input", () => loadPages(1).catch(showFailure), { signal });
  }
  more.addEventListener(
    "click",
    action(() => loadPages(pages + 1)),
    { signal },
  );
  await load();
  for (;;) {
    await pause(REFRESH_MS, signal);
    if (runs.some(isLive) && !document.hidden) await load();
  }
}

function listing(runs, discard) {
  const headings = [
    heading("Run"),
    heading("State"),
    heading("Jobs", "figure"),
    heading("Result", "figure"),
    heading(html("span.unseen", {}, "Actions")),
  ];
  const rows = runs.map((run) => {
    const name = nameOf(run);
    const link = html("a", { id: `open-${run.id}`, href: `#/runs/${run.id}` }, name);
    const labels = { id: `delete-${run.id}`, "aria-label": `Delete ${name}` };
    const below = (text) => html("div.quiet", {}, text);
    return html(
      "tr",
      {},
      html(
        "th",
        { scope: "row" },
        link,
        below(
          [
            moment(run.created_at),
            ...askedOf(run.options),
            ...(run.parent_id ? ["from an earlier run"] : []),
          ].join(" · "),
        ),
      ),
      html("td", {}, pill(run)),
      html("td.figure", {}, grouped(run.job_count)),
      html(
        "td.figure",
        {},
        hasPlan(run) ? measured(run.objective, run.unit) : "No plan",
        below(OBJECTIVES[run.measure].toLowerCase()),
      ),
      html(
        "td.figure",
        {},
        button(
          "small",
          "Delete",
          action(() => discard(run)),
          labels,
        ),
      ),
    );
  });
  return table("Runs", headings, rows);
}
