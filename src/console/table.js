// Tables: shown a page at a time, and downloaded whole.

import { box, element, fill, fixed } from "./dom.js";
import { exportButton } from "./download.js";

/** @import { Child, Json } from "./dom.js" */
/** @import { Sheet } from "./download.js" */
/** @typedef {[heading: string, field: string, format: (value: Json, row: Json) => string | Node]} Column */
/** @typedef {{ rows: Json[], next?: Json }} Page `next` asks for the page after it, if there is one. */
/**
 * @typedef {object} Source
 * @property {(cursor?: Json) => Promise<Page>} page
 * @property {() => Promise<Json[]>} all
 * @property {number} [count]
 */

const ROWS_OF_A_PAGE = 100;

/** @type {WeakMap<Element, () => Promise<Sheet>>} */
const sheets = new WeakMap();

/** @type {(rows: Json[], columns: Column[]) => Column[]} A column that no row has is left out. */
const inUse = (rows, columns) => columns.filter(([, field]) => rows.some((row) => row[field] !== undefined));

/**
 * The values as they came, so that a spreadsheet gets numbers with all their digits.
 * @param {string} name
 * @param {Json[]} rows
 * @param {Column[]} columns
 * @returns {Sheet}
 */
function sheetOf(name, rows, columns) {
  const used = inUse(rows, columns);
  return {
    name,
    columns: used.map(([heading]) => heading),
    rows: rows.map((row) => used.map(([, field]) => row[field] ?? null)),
  };
}

/**
 * @param {Json[]} rows
 * @param {Column[]} columns
 */
function grid(rows, columns) {
  const shown = inUse(rows, columns).map(([heading, field, format]) => {
    const isText = rows.some((row) => typeof row[field] === "string");
    return { heading, field, format, className: isText ? "words" : "" };
  });
  /** @type {(row: Json) => Node} */
  const line = (row) =>
    element(
      "tr",
      {},
      ...shown.map(({ field, format, className }) =>
        element("td", { className }, row[field] === undefined ? "" : format(row[field], row)),
      ),
    );
  const head = element("tr", {}, ...shown.map(({ heading, className }) => element("th", { className }, heading)));
  return element(
    "div",
    { className: "scroll", tabIndex: 0 },
    element("table", {}, element("thead", {}, head), element("tbody", {}, ...rows.map(line))),
  );
}

/**
 * @param {Page} first
 * @param {Source} source
 * @param {Column[]} columns
 */
function pager(first, source, columns) {
  if (first.next === undefined) return grid(first.rows, columns);
  const pages = [first];
  const [shown, place] = [box("stack"), element("small")];
  const failure = element("span", { className: "error", role: "alert" });
  const back = element("button", { type: "button", className: "small" }, "Previous");
  const forward = element("button", { type: "button", className: "small" }, "Next");
  /** @param {number} index */
  const turnTo = async (index) => {
    failure.replaceChildren();
    try {
      if (index === pages.length) {
        [back.disabled, forward.disabled] = [true, true];
        pages.push(await source.page(pages[index - 1].next));
      }
    } catch (error) {
      failure.append(/** @type {Error} */ (error).message);
    }
    const at = Math.min(index, pages.length - 1);
    const [before, { rows, next }] = [at * first.rows.length, pages[at]];
    const total = source.count === undefined ? "" : ` of ${fixed(0)(source.count)}`;
    fill(shown, grid(rows, columns));
    place.textContent = `${fixed(0)(before + 1)} to ${fixed(0)(before + rows.length)}${total}`;
    Object.assign(back, { disabled: at === 0, onclick: () => turnTo(at - 1) });
    Object.assign(forward, { disabled: next === undefined, onclick: () => turnTo(at + 1) });
  };
  turnTo(0);
  return box("stack", shown, box("actions", back, forward, place, failure));
}

/**
 * @param {string} title
 * @param {() => Promise<Sheet>} sheet
 * @param {Child[]} children
 */
function downloadable(title, sheet, ...children) {
  /** @type {(text: string, format: "csv" | "xlsx") => Node} */
  const button = (text, format) => exportButton(text, title, format, async () => [await sheet()]);
  const bar = box("bar", element("h2", {}, title), button("CSV", "csv"), button("xlsx", "xlsx"));
  const made = element("section", { className: "card" }, bar, ...children);
  sheets.set(made, sheet);
  return made;
}

/**
 * Pages through a list that is at hand, reading the rows of each page when it is first wanted.
 * @template Item
 * @param {Item[]} items
 * @param {number} size Of a page.
 * @param {(items: Item[]) => Promise<Json[]>} rowsOf
 * @returns {Source}
 */
export const sourceOf = (items, size, rowsOf) => ({
  page: async (from = 0) => ({
    rows: await rowsOf(items.slice(from, from + size)),
    next: from + size < items.length ? from + size : undefined,
  }),
  all: () => rowsOf(items),
  count: items.length,
});

/**
 * A card with a table of rows that are at hand.
 * @param {string} title
 * @param {Json[]} rows
 * @param {Column[]} columns
 * @param {Child[]} below
 */
export function tableCard(title, rows, columns, ...below) {
  const source = sourceOf(rows, ROWS_OF_A_PAGE, async (some) => some);
  const first = {
    rows: rows.slice(0, ROWS_OF_A_PAGE),
    next: rows.length > ROWS_OF_A_PAGE ? ROWS_OF_A_PAGE : undefined,
  };
  return downloadable(title, async () => sheetOf(title, rows, columns), pager(first, source, columns), ...below);
}

/**
 * A card with a table whose rows are read as they are wanted. Undefined if there are none.
 * @param {string} title
 * @param {Source} source
 * @param {Column[]} columns
 * @param {Column[]} exported The columns of a download.
 */
export async function pagedCard(title, source, columns, exported = columns) {
  const first = await source.page();
  if (first.rows.length === 0) return undefined;
  return downloadable(title, async () => sheetOf(title, await source.all(), exported), pager(first, source, columns));
}

/**
 * The sheet of every table inside a part of the page.
 * @param {Element} part
 */
export const sheetsIn = (part) =>
  Promise.all([...part.querySelectorAll("section")].flatMap((card) => sheets.get(card)?.() ?? []));
