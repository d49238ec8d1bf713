// Exact arithmetic on the service's times, which are text: 2.5, 7:30 or 2027-03-15T07:30:00.
//
// An amount is {units, places} and stands for units / 10^places, with `units` a BigInt. Clock times
// and date-times count seconds.

const SECONDS = {
  milliseconds: 0.001,
  seconds: 1,
  minutes: 60,
  hours: 3600,
  days: 86_400,
  weeks: 604_800,
};
const CALENDAR = /^(.{10}T\d\d:\d\d(?::\d\d)?)(?:\.(\d+))?([-+].*)?$/;

export function styleOf(text) {
  if (text.includes("T")) return "calendar";
  return text.includes(":") ? "clock" : "number";
}

export function amountOf(text) {
  const style = styleOf(text);
  if (style === "number") {
    const [digits, exponent = 0] = text.split(/e/i);
    const [whole, fraction = ""] = digits.split(".");
    return amount(BigInt(whole + fraction), fraction.length - exponent);
  }
  if (style === "clock") {
    const [clock, fraction = ""] = text.split(".");
    const size = withFraction(secondsOf(clock), fraction);
    return text.startsWith("-") ? { ...size, units: -size.units } : size;
  }
  const [, wall, fraction = ""] = CALENDAR.exec(text);
  return withFraction(Date.parse(`${wall}Z`) / 1000 - zoneOf(text).seconds, fraction);
}

/** A date-time's offset from UTC: its `name`, which is empty without one, and its `seconds`. */
export function zoneOf(text) {
  const name = CALENDAR.exec(text)?.[3] ?? "";
  return { name, seconds: name ? secondsOf(name) * (name[0] === "-" ? -1 : 1) : 0 };
}

function secondsOf(clock) {
  const [hours, minutes, seconds = 0] = clock.split(":").map(Number);
  return Math.abs(hours) * 3600 + minutes * 60 + seconds;
}

const withFraction = (whole, fraction) =>
  amount(BigInt(whole) * 10n ** BigInt(fraction.length) + BigInt(fraction), fraction.length);

export const amount = (units, places) =>
  places < 0 ? { units: units * 10n ** BigInt(-places), places: 0 } : { units, places };

/** The units of an amount at as many decimal places or more. */
export const unitsAt = ({ units, places }, wanted) => units * 10n ** BigInt(wanted - places);

export function minus(a, b) {
  const places = Math.max(a.places, b.places);
  return { units: unitsAt(a, places) - unitsAt(b, places), places };
}

/** For drawing only. Subtract an origin first, or times past 2^53 would run together. */
export const roughly = ({ units, places }) => Number(units) / 10 ** places;

export function decimal({ units, places }) {
  const digits = String(units < 0n ? -units : units).padStart(places + 1, "0");
  const whole = digits.slice(0, digits.length - places);
  const fraction = digits.slice(whole.length).replace(/0+$/, "");
  return `${units < 0n ? "-" : ""}${whole}${fraction && "."}${fraction}`;
}

/** `later` − `earlier`, with its unit. Seconds that would round in the run's unit stay seconds. */
export function difference(later, earlier, unit) {
  const span = minus(amountOf(later), amountOf(earlier));
  if (styleOf(later) === "number") return { text: decimal(span), unit };
  if (SECONDS[unit] >= 1) {
    const [fine, size] = [unitsAt(span, span.places + 3), BigInt(SECONDS[unit])];
    if (fine % size === 0n) return { text: decimal(amount(fine / size, span.places + 3)), unit };
  }
  return { text: decimal(span), unit: "seconds" };
}

export const isBefore = (a, b) => minus(amountOf(a), amountOf(b)).units < 0n;

export const isPositive = (text) => text != null && amountOf(text).units > 0n;

/** A time or a number as people write it, with every digit. */
export function shown(text) {
  if (text == null) return "";
  const parts = CALENDAR.exec(text);
  if (!parts) return text.replace(/^-/, "−");
  const [, wall, fraction, zone] = parts;
  const clock = fraction ? `${wall}.${fraction}` : wall.replace(/(:\d\d):00$/, "$1");
  return `${weekdayOf(wall).slice(0, 3)} ${clock.replace("T", " ")}${zone ? ` ${zone}` : ""}`;
}

const WEEKDAYS = ["Sunday", "Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday"];

const dayOf = (text) => new Date(`${text.slice(0, 10)}T00:00Z`);

/** Of a date, or of a date-time on its own clock. */
export const weekdayOf = (text) => WEEKDAYS[dayOf(text).getUTCDay()] ?? "";

/** The same day in short words, such as {weekday: "Mon", day: 3, month: "May", year: "2027"}. */
export function namedDay(text) {
  const [weekday, day, month, year] = dayOf(text).toUTCString().split(/,? /);
  return { weekday, day: Number(day), month, year };
}

export const dayAfter = (day) =>
  new Date(dayOf(day).getTime() + 1000 * SECONDS.days).toISOString().slice(0, 10);

/** The present minute on this device's clock. */
export function localNow() {
  const now = new Date();
  return new Date(now - now.getTimezoneOffset() * 60_000).toISOString().slice(0, 16);
}

/** The unit that goes after a value: none after a clock time or a date, and "hour" after 1. */
export function unitAfter(text, unit) {
  if (!unit || styleOf(text) !== "number") return "";
  return /^-?1$/.test(text) ? unit.slice(0, -1) : unit;
}

export const measured = (text, unit) => `${shown(text)} ${unitAfter(text, unit)}`.trim();
