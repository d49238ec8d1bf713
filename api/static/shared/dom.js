// Building elements. Strings become text nodes, so a user's text is never read as markup.

export const byId = (id) => document.getElementById(id);

/** An element from "tag.class.class", its attributes and `on…` listeners, and its children. */
export function html(name, attributes, ...children) {
  const [tag, ...classes] = name.split(".");
  return dress(document.createElement(tag), classes, attributes, children);
}

export function svg(name, attributes, ...children) {
  const [tag, ...classes] = name.split(".");
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  return dress(element, classes, attributes, children);
}

function dress(element, classes, attributes, children) {
  for (const name of classes) if (name) element.classList.add(name);
  for (const [name, value] of Object.entries(attributes ?? {})) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (isShown(value)) element.setAttribute(name, value === true ? "" : value);
  }
  return fill(element, children);
}

const isShown = (value) => value != null && value !== false;

/** Replaces the children. Lists are flattened, and null and false are left out. */
export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter(isShown));
  return element;
}

const shownFacts = new WeakMap();

/** Fills only if the facts are new, so that a poll disturbs neither focus nor a selection. */
export function refill(element, facts, build) {
  const text = JSON.stringify(facts);
  if (shownFacts.get(element) === text) return;
  shownFacts.set(element, text);
  fill(element, build());
}

export const button = (name, label, onclick, attributes) =>
  html(`button.${name}`, { type: "button", onclick, ...attributes }, label);

/** A table that scrolls sideways on a narrow screen, by keyboard too. */
export function table(label, headings, rows) {
  const head = headings && html("thead", {}, html("tr", {}, headings));
  return html(
    "div.scroller",
    { role: "region", "aria-label": label, tabindex: 0 },
    html("table", {}, head, html("tbody", {}, rows)),
  );
}

export const heading = (label, kind = "") => html(`th.${kind}`, { scope: "col" }, label);

/** Tells a screen reader of something that the eye would notice. */
export function announce(text) {
  byId("announcer").textContent = text;
}

/** Shows a dialog with a form, and resolves to whether the user confirmed it. */
export function confirmed(dialog) {
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.addEventListener("close", () => resolve(dialog.returnValue === "yes"), { once: true });
  });
}

/** Calls back whenever the element has a new width, for as long as the signal allows. */
export function onWidth(element, signal, callback) {
  let width = 0;
  const observer = new ResizeObserver(() => {
    if (element.clientWidth === width) return;
    width = element.clientWidth;
    requestAnimationFrame(callback);
  });
  observer.observe(element);
  signal.addEventListener("abort", () => observer.disconnect());
}

/** Calls back with true before the page is printed, and with false after it. */
export function onPrint(signal, callback) {
  addEventListener("beforeprint", () => callback(true), { signal });
  addEventListener("afterprint", () => callback(false), { signal });
}
