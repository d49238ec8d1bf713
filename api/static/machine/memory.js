// The lasting rules of the machine, which this browser remembers for each kind of time.

import { keep, recall } from "../shared/storage.js";
import { isBefore } from "../shared/times.js";

/** The other rules tell how the machine stands at one moment, and would be stale the next time. */
export const LASTING = ["hours", "closed", "resume", "changeover", "changeovers"];

/** Plain numbers mean the same only in the same unit. */
export const kindOf = ({ style, unit }) => (style === "number" ? `numbers in ${unit}` : style);

const all = () => recall("localStorage", "machine") ?? {};

/** Leaves out the stops that are over, both by today's date and by the time `anyRelease`. */
export function remembered(scale, anyRelease) {
  const rules = all()[kindOf(scale)] ?? {};
  if (scale.style !== "calendar" || !rules.closed) return rules;
  const isOver = ([, to]) => Date.parse(to) < Date.now() && !isBefore(anyRelease, to);
  return { ...rules, closed: rules.closed.filter((period) => !isOver(period)) };
}

/** Replaces the given rules or, given null, forgets all. */
export function remember(scale, rules) {
  const kind = kindOf(scale);
  keep("localStorage", "machine", { ...all(), [kind]: rules && { ...all()[kind], ...rules } });
}
