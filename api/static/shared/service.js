// Requests to the service: with the key, through short outages, and with exact numbers.

import { FIELDS } from "../fields.js";
import { byId } from "./dom.js";
import { apiKey, askForKey } from "./key.js";
import { sentence } from "./wording.js";

const PATIENCE_MS = 45_000;
const PASSING = [502, 503, 504];
const EXACT = new Set([
  ..."objective lower_bound initial_objective start end idle_time delivery lateness".split(" "),
  ..."changeover changeover_start total_changeover available_from extension".split(" "),
  ..."now old_start".split(" "),
  ...Object.keys(FIELDS).filter((name) => FIELDS[name].kind !== "name"),
]);

/** An answer that asking again would not change. `problem` is the service's problem document. */
export class Refusal extends Error {
  constructor(problem) {
    super(problem.detail);
    this.problem = problem;
  }
}

/**
 * JSON in which times stay text, since a JavaScript number would round them. They are the members
 * named in EXACT, and the pairs of numbers that stand for periods.
 */
export function parseExactly(text) {
  const token =
    /"([^"\\]*(?:\\.[^"\\]*)*)"(?:: ?(-?\d[\d.eE+-]*))?|\[([\d.eE+-]+), ?([\d.eE+-]+)\]/g;
  return JSON.parse(
    text.replace(token, (whole, name, number, from, to) => {
      if (from !== undefined) return `["${from}","${to}"]`;
      return number !== undefined && EXACT.has(name) ? `"${name}":"${number}"` : whole;
    }),
  );
}

export function pause(milliseconds, signal) {
  return new Promise((resolve) => setTimeout(resolve, milliseconds)).then(() =>
    signal?.throwIfAborted(),
  );
}

let clockLead = 0;

/** The time by the service's clock, which may differ from this device's. */
export const serviceNow = () => Date.now() + clockLead;

let retrying = 0;

function countRetrying(change) {
  retrying += change;
  byId("away").hidden = retrying === 0;
}

/**
 * Resolves to {status, headers, body}. The body is parsed JSON, or a Blob with `file`.
 * A request is repeated while the service is away, so each must be safe to repeat.
 */
export async function request(path, { patience = PATIENCE_MS, ...options } = {}) {
  const deadline = performance.now() + patience;
  let failures = 0;
  try {
    for (;;) {
      const key = apiKey();
      const answer = await attempt(path, key, options);
      options.signal?.throwIfAborted();
      if (answer && answer.status < 400) return answer;
      if (answer?.status === 401) {
        const reason = key ? "The service refused this key." : "This service needs a key.";
        if (key !== apiKey() || (await askForKey(reason))) continue;
        throw new Refusal({ status: 401, detail: `${reason} Enter one under Key, at the top.` });
      }
      const refusal = new Refusal(problemOf(answer));
      if (answer && !PASSING.includes(answer.status)) throw refusal;
      if (performance.now() > deadline) throw refusal;
      const cause = answer?.body?.detail ?? "the service does not answer";
      byId("away").textContent = `${sentence(cause)}. Trying again…`;
      if (++failures === 1) countRetrying(1);
      await pause(Math.min(250 * 2 ** failures, 4000), options.signal);
    }
  } finally {
    if (failures) countRetrying(-1);
  }
}

/** One try, or null if no whole answer came. */
async function attempt(path, key, { file, headers, ...options }) {
  const sent = { ...headers, ...(key && { Authorization: `Bearer ${key}` }) };
  let response, body;
  try {
    response = await fetch(path, { ...options, headers: sent, cache: "no-store" });
    body = await (file && response.ok ? response.blob() : response.text());
  } catch {
    return null;
  }
  const lead = Date.parse(response.headers.get("Date")) - Date.now();
  clockLead = Math.abs(lead) > 5000 ? lead : 0;
  const isJson = response.headers.get("Content-Type")?.includes("json");
  if (typeof body === "string") body = isJson && body ? parseExactly(body) : null;
  return { status: response.status, headers: response.headers, body };
}

function problemOf(answer) {
  if (!answer) return { detail: "The service does not answer. Try again later." };
  const { status, body } = answer;
  return { status, detail: `The service answered with status ${status}.`, ...body };
}

export const read = async (path, options) => (await request(path, options)).body;

/** How the service reads the form of a submit. */
export const preview = (body, signal) => read("v1/preview", { method: "POST", body, signal });

/** Makes a run, and only one however often the request must be repeated. */
export function createRun(path, body, key = crypto.getRandomValues(new Uint32Array(4)).join("-")) {
  const headers = { "Idempotency-Key": key };
  if (typeof body === "string") headers["Content-Type"] = "application/json";
  return read(`${path}?schedule=false`, { method: "POST", body, headers });
}
