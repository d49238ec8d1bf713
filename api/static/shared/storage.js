// What this browser remembers. Where it refuses to store, that lasts until the page is closed.

const MAX_NOTES = 500;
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

/** By run id: the `name` of its file, and the id of its `comparison`. The service has neither. */
export const notes = () => recall("localStorage", "runs") ?? {};

export const nameOf = (id, known = notes()) => known[id]?.name ?? `Run ${id.slice(0, 8)}`;

/** Adds to a run's notes or, given null, drops them. */
export function note(id, facts) {
  const { [id]: old, ...others } = notes();
  const all = Object.entries(facts ? { ...others, [id]: { ...old, ...facts } } : others);
  keep("localStorage", "runs", Object.fromEntries(all.slice(-MAX_NOTES)));
}
