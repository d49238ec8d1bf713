// Following a run to its end, with as little traffic as its changes allow.

import { pause, read, request } from "./service.js";
import { isLive } from "./wording.js";

export const MAX_DRAWN_JOBS = 100_000;
const WAIT_SECONDS = 2;
const BREATH_MS = 300;

/**
 * Yields {run, schedule} at each change, and every few seconds without one. The service replaces a
 * schedule only by a better one, so it is fetched only when the objective is new, and otherwise
 * the same array is yielded again. It is null for a run too large to draw.
 */
export async function* follow(id, signal) {
  const path = `v1/runs/${id}`;
  const options = { signal, patience: Infinity };
  let [run, tag, schedule, scheduled] = [null, null, null, null];
  for (;;) {
    const answer = await request(`${path}?schedule=false&wait=${tag ? WAIT_SECONDS : 0}`, {
      ...options,
      headers: tag ? { "If-None-Match": tag } : {},
    });
    if (answer.status !== 304) [run, tag] = [answer.body, answer.headers.get("ETag")];
    const began = performance.now();
    if (run.objective !== scheduled && run.job_count <= MAX_DRAWN_JOBS) {
      // The run may have improved again, so take all its figures from the same answer.
      ({ schedule, ...run } = await read(`${path}?inputs=true`, options));
      scheduled = run.objective;
    }
    yield { run, schedule };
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
