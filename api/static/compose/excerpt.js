// The lines of a text file around the row that an error names.

import { html, table } from "../shared/dom.js";

const CONTEXT = 2;
const MAX_BYTES = 32 * 2 ** 20;
const MAX_LINE = 300;

/** The file's text, or null for a workbook, whose rows only the service can read. */
export async function textOf(file, encoding) {
  const bytes = new Uint8Array(await file.slice(0, MAX_BYTES).arrayBuffer());
  const mark = String.fromCharCode(...bytes.subarray(0, 4));
  if (mark === "PK\x03\x04" || mark === "\xd0\xcf\x11\xe0") return null;
  const marked = { "\xff\xfe": "utf-16le", "\xfe\xff": "utf-16be" }[mark.slice(0, 2)];
  try {
    const decoder = new TextDecoder(marked ?? (encoding || "utf-8"), { fatal: true });
    return decoder.decode(bytes, { stream: true });
  } catch {
    return new TextDecoder("windows-1252").decode(bytes);
  }
}

/** A table of the lines around `row`, which counts from 1, or null if the text has no such row. */
export function excerpt(text, row) {
  const lines = text?.trimEnd().split(/\r\n?|\n/, row + CONTEXT) ?? [];
  if (row > lines.length) return null;
  const first = Math.max(row - CONTEXT, 1);
  const rows = lines.slice(first - 1).map((line, place) => {
    const faulty = first + place === row;
    return html(
      "tr",
      { "aria-current": faulty && "true" },
      html("th", { scope: "row" }, `${faulty ? "Row " : ""}${first + place}`),
      html("td", {}, line.slice(0, MAX_LINE)),
    );
  });
  return html("div.excerpt", {}, table(`The file around row ${row}`, null, rows));
}

/** Puts the cursor of a text area at the start of a row, and that row in view. */
export function goToRow(area, row) {
  const lines = area.value.split("\n");
  const start = lines.slice(0, row - 1).reduce((sum, line) => sum + line.length + 1, 0);
  area.focus();
  area.setSelectionRange(start, start);
  area.scrollTop = (area.scrollHeight * (row - 2)) / lines.length;
}
