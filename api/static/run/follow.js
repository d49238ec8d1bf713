// Following a run to its end, with as little traffic as its changes allow.

import { pause, read, request } from "../shared/service.js";
import { hasPlan, isLive } from "../shared/wording.js";

export const MAX_DRAWN_JOBS = 100_000;
const WAIT_SECONDS = 2;
const BREATH_MS = 300;

/** A run that is made from another may also end by moving nearer to an old plan. */
const breaksTies = (run) =>
  run.measure === "lateness" || run.options.tie_break === "changeover" || run.parent_id !== null;

const stageOf = (run) => `${run.objective} ${breaksTies(run) && isLive(run)}`;

/**
 * Yields {run, schedule, plant} at each change, and every few seconds without one. The service
 * replaces a schedule only by a better one, or as it breaks ties at the end. So it is fetched only
 * then, and otherwise the same array is yielded again. It is null without a plan, or for one too
 * large. `plant` has the `machine` and the `closed_periods`, which come with the schedule.
 */
export async function* follow(id, signal) {
  const path = `v1/runs/${id}`;
  const options = { signal, patience: Infinity };
  let [run, tag, schedule, plant, scheduled] = [null, null, null, null, null];
  for (;;) {
    const answer = await request(`${path}?schedule=false&wait=${tag ? WAIT_SECONDS : 0}`, {
      ...options,
      headers: tag ? { "If-None-Match": tag } : {},
    });
    if (answer.status !== 304) [run, tag] = [answer.body, answer.headers.get("ETag")];
    const began = performance.now();
    const drawn = run.job_count <= MAX_DRAWN_JOBS;
    if (!plant || (drawn && hasPlan(run) && stageOf(run) !== scheduled)) {
      // The run may have improved again, so take all its figures from the same answer.
      const whole = await read(`${path}?inputs=true&schedule=${drawn}`, options);
      const { schedule: entries, machine, closed_periods, ...figures } = whole;
      [run, schedule, plant] = [
        figures,
        entries?.length ? entries : null,
        { machine, closed_periods },
      ];
      scheduled = stageOf(run);
    }
    yield { run, schedule, plant };
    if (!isLive(run)) return;
    await pause(BREATH_MS + 2 * Math.min(performance.now() - began, 2000), signal);
    await visible(signal);
  }
}

/** A hidden tab must not wait on the service: a browser has only six connections for all tabs. */
async function visible(signal) {
  if (!document.hidden) return;
  await new Promise((resolve) => {
    document.addEventListener("visibilitychange", resolve, { once: true, signal });
  });
}
