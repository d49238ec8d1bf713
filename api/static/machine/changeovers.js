// The grid of changeovers, from each family to each other, into which cells can be pasted.

import { fill, heading, html, table } from "../shared/dom.js";
import { preview } from "../shared/service.js";
import { bare, stated, withUnit } from "../shared/time-field.js";
import { counted, grouped, sentence } from "../shared/wording.js";
import { familiesIn, pairsIn, rulesOf } from "./rules.js";

const MAX_DRAWN_FAMILIES = 40;
/** A preview gives back no more changeovers than this. */
const MAX_PAIRS = 10_000;
const NO_TIME = /^[-–x]?$/i;

export class Changeovers {
  /** Times by the family before and the family after. It keeps families that are not drawn. */
  #times = new Map();
  #families = [];
  #scale;
  #fallback = "";
  #grid = html("div.changeovers", { onpaste: (event) => this.#paste(event) });
  #outcome = html("div", { role: "status" });
  #picker = html("input.unseen", { type: "file", onchange: () => this.#pick() });

  element = html(
    "div.part",
    {},
    this.#grid,
    html(
      "div.row",
      {},
      html("label.picker", {}, this.#picker, "Load a table"),
      html("span.quiet", {}, "Or paste cells into the grid, with or without their headings."),
    ),
    this.#outcome,
  );

  constructor(changeovers, scale) {
    this.#scale = scale;
    this.#take(changeovers);
  }

  get value() {
    const rows = [...this.#times].filter(([, row]) => row.size);
    return Object.fromEntries(rows.map(([from, row]) => [from, Object.fromEntries(row)]));
  }

  /** The time that empty cells stand for. */
  showFallback(text) {
    this.#fallback = bare(text, this.#scale) || "0";
    for (const input of this.#grid.querySelectorAll("input")) input.placeholder = this.#fallback;
  }

  showFamilies(families) {
    if (JSON.stringify(families) === JSON.stringify(this.#families)) return;
    this.#families = families;
    this.#draw();
  }

  #take(changeovers) {
    for (const [from, row] of Object.entries(changeovers)) {
      for (const [to, time] of Object.entries(row)) this.#set(from, to, time);
    }
  }

  #set(from, to, text) {
    if (!this.#times.has(from)) this.#times.set(from, new Map());
    if (from === to || NO_TIME.test(text.trim())) this.#times.get(from).delete(to);
    else this.#times.get(from).set(to, stated(text, this.#scale));
  }

  #draw() {
    const families = this.#families;
    if (families.length > MAX_DRAWN_FAMILIES) {
      const held = `It has ${counted(pairsIn(this.value), "time")} now.`;
      const text = `${grouped(families.length)} families are too many for a grid: load a table.`;
      return fill(this.#grid, html("p.quiet", {}, `${text} ${held}`));
    }
    const corner = heading(withUnit("From ↓ to →", this.#scale));
    const rows = families.map((from) =>
      html(
        "tr",
        {},
        html("th", { scope: "row", title: from }, from),
        families.map((to) => html("td", {}, this.#cell(from, to))),
      ),
    );
    const headings = [corner, families.map((name) => heading(name))];
    return fill(this.#grid, table("Changeover times", headings, rows));
  }

  /** The diagonal cannot be typed in, but a block of cells is pasted there. */
  #cell(from, to) {
    const oninput = ({ target }) => this.#set(from, to, target.value);
    const value = from === to ? "–" : bare(this.#times.get(from)?.get(to) ?? "", this.#scale);
    const named = { "aria-label": `From ${from} to ${to}`, placeholder: this.#fallback };
    return html("input", { ...named, value, oninput, readonly: from === to, autocomplete: "off" });
  }

  #paste(event) {
    const text = event.clipboardData.getData("text/plain").replace(/[\r\n]+$/, "");
    if (!/[\t\n]/.test(text)) return;
    event.preventDefault();
    const rows = text.split(/\r?\n/).map((line) => line.split("\t").map((cell) => cell.trim()));
    if (this.#hasHeadings(rows)) return void this.#read(text);
    const count = this.#families.length;
    const place = Math.max([...this.#grid.querySelectorAll("input")].indexOf(event.target), 0);
    const whole = rows.length === count && rows[0].length === count;
    const [top, left] = whole ? [0, 0] : [Math.floor(place / count), place % count];
    if (top + rows.length > count || rows.some((row) => left + row.length > count)) {
      return this.#say("error", "These cells do not fit there. Copy them with their headings.");
    }
    rows.forEach((row, down) => {
      const from = this.#families[top + down];
      for (const [k, cell] of row.entries()) this.#set(from, this.#families[left + k], cell);
    });
    this.#changed("The cells had no headings, so check that the families are in this order.");
    this.#grid.querySelectorAll("input")[place].focus();
  }

  #hasHeadings(rows) {
    const isName = (cell) => !NO_TIME.test(cell) && !/^[\d.,]/.test(cell);
    const [across, down] = [rows[0].slice(1), rows.slice(1).map(([cell]) => cell)];
    const known = (names) => names.length > 1 && names.every((n) => this.#families.includes(n));
    return rows.flat().some(isName) || (known(across) && known(down));
  }

  async #pick() {
    const [file] = this.#picker.files;
    if (file) await this.#read(file);
    this.#picker.value = "";
  }

  /** Only the service reads tables, and only beside jobs, so one job is made up. */
  async #read(source) {
    const body = new FormData();
    body.set("file", new File([JSON.stringify([{ duration: 1, family: "1" }])], "job.json"));
    body.set("changeovers", source);
    body.set("changeover", "0");
    body.set("unit", this.#scale.unit ?? "");
    try {
      const { machine, unit } = await preview(body);
      const { changeovers } = rulesOf(machine, { style: unit ? "clock" : "number", unit });
      if (pairsIn(changeovers) >= MAX_PAIRS) {
        throw new Error("this table is too large to edit here: add it to your workbook as a sheet");
      }
      // Times that cannot be seen must not outlast the table that replaces them.
      if (this.#families.length > MAX_DRAWN_FAMILIES) this.#times.clear();
      this.#take(changeovers);
      const named = new Set(familiesIn(changeovers));
      const lacking = this.#families.filter((name) => !named.has(name)).slice(0, 10);
      const note = lacking.length ? ` The table lacks ${lacking.join(", ")}.` : "";
      this.#changed(`${counted(pairsIn(changeovers), "time")} taken.${note}`);
    } catch (error) {
      this.#say("error", sentence(error.message));
    }
  }

  #changed(text) {
    this.#draw();
    this.#say("question", text);
    this.element.dispatchEvent(new Event("input", { bubbles: true }));
  }

  #say(tone, text) {
    fill(this.#outcome, html(`p.note.${tone}`, {}, text));
  }
}
