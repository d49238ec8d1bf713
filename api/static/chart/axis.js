// Round marks along a scale of numbers, clock times or date-times.

import {
  amount,
  amountOf,
  decimal,
  minus,
  namedDay,
  roughly,
  styleOf,
  unitsAt,
  zoneOf,
} from "../shared/times.js";

const [MINUTE, HOUR, DAY] = [60, 3600, 86_400];
const CLOCK_STEPS = [
  ...[1, 2, 5, 15, 30],
  ...[1, 2, 5, 15, 30].map((count) => count * MINUTE),
  ...[1, 2, 3, 6, 12].map((count) => count * HOUR),
];

/**
 * At most about `count` marks {at, label, note} from `from` to `to`. All three count from the time
 * `origin`, and the labels are exact however large it is. A `note` gives the day, or the month
 * of daily marks, where it changes.
 */
export function marks(origin, from, to, count) {
  const style = styleOf(origin);
  const zone = zoneOf(origin);
  const wall = minus(amountOf(origin), amount(BigInt(-zone.seconds), 0));
  const step = (style === "number" ? roundStep : clockStep)((to - from) / Math.max(count, 1));
  const places = Math.max(wall.places, step.places);
  const stride = unitsAt(step, places);
  const near = unitsAt(wall, places) + BigInt(Math.floor(from * 10 ** places));
  const found = [];
  let lastPeriod = "";
  for (let place = 0n; place < count + 3; place++) {
    const time = amount((near / stride + place) * stride, places);
    const at = roughly(minus(time, wall));
    if (at < from || at > to) continue;
    if (style !== "calendar") {
      const label = style === "number" ? decimal(time) : clock(roughly(time));
      found.push({ at, label: label.replace("-", "−") });
      continue;
    }
    const { weekday, day, month, year } = namedDay(new Date(roughly(time) * 1000).toISOString());
    const daily = roughly(step) >= DAY;
    const date = `${weekday} ${day}`;
    const label = daily ? date : clock(((roughly(time) % DAY) + DAY) % DAY).padStart(5, "0");
    const period = daily ? `${month} ${year}` : `${date} ${month}`;
    const notes = [period !== lastPeriod && period, !found.length && zone.name];
    found.push({ at, label, daily, note: notes.filter(Boolean).join(" ") });
    lastPeriod = period;
  }
  return found;
}

/** The least of 1, 2 or 5 times a power of ten that is no less than `least`. */
function roundStep(least) {
  const power = Math.floor(Math.log10(least));
  return amount(BigInt([1, 2, 5].find((digit) => digit * 10 ** power >= least) ?? 10), -power);
}

function clockStep(least) {
  const days = () => Math.ceil(roughly(roundStep(least / DAY))) * DAY;
  return amount(BigInt(CLOCK_STEPS.find((step) => step >= least) ?? days()), 0);
}

function clock(seconds) {
  const size = Math.abs(seconds);
  const two = (value) => String(Math.floor(value)).padStart(2, "0");
  const rest = size % MINUTE ? `:${two(size % MINUTE)}` : "";
  return `${seconds < 0 ? "-" : ""}${Math.floor(size / HOUR)}:${two((size / MINUTE) % 60)}${rest}`;
}
