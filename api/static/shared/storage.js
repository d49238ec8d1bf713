// What this browser remembers. Where it refuses to store, that lasts until the page is closed.

const MAX_COMPARISONS = 500;
const unsaved = new Map();

export function recall(area, name) {
  if (unsaved.has(area + name)) return unsaved.get(area + name);
  try {
    return JSON.parse(window[area].getItem(`noidle.${name}`));
  } catch {
    return null;
  }
}

export function keep(area, name, value) {
  try {
    window[area].setItem(`noidle.${name}`, JSON.stringify(value));
  } catch {
    unsaved.set(area + name, value);
  }
}

const comparisons = () => recall("localStorage", "comparisons") ?? {};

/** The id of the run with pauses that this browser last drew beside a run. */
export const comparisonOf = (id) => comparisons()[id];

/** Given null, forgets it. */
export function noteComparison(id, comparison) {
  const all = Object.entries({ ...comparisons(), [id]: comparison }).filter(([, other]) => other);
  keep("localStorage", "comparisons", Object.fromEntries(all.slice(-MAX_COMPARISONS)));
}

/** A run that the service has no name for may have been named by an older page in this browser. */
export const nameOf = ({ id, name }) =>
  name || recall("localStorage", "runs")?.[id]?.name || `Run ${id.slice(0, 8)}`;
