// A netting set's marks: making one, and showing them.

import { call, chart, list, readEach, readForChange } from "./api.js";
import { card, caveats, money, note } from "./dom.js";
import { pagedCard, sourceOf } from "./table.js";

/** @import { Options } from "./api.js" */
/** @import { Json } from "./dom.js" */
/** @import { Work } from "./work.js" */

const MARKS_OF_A_PAGE = 50;
/** A year of working days. */
const MOST_CHARTED = 260;

/**
 * By path, each mark that has been shown. It is revised only while it stays so.
 * @type {Map<string, Options>}
 */
const shownMarks = new Map();

/**
 * @param {string} name Of the netting set.
 * @param {string} date
 * @param {Json} request
 * @param {Work} work
 */
export function makeMark(name, date, request, work) {
  const path = `netting-sets/${name}/marks/${date}`;
  return work.run(path, request, "PUT", shownMarks.get(path));
}

/**
 * With the collateral that really moved, where that has been recorded.
 * @param {string} path
 * @param {boolean} hasTransfer
 */
async function readMark(path, hasTransfer) {
  const { stored: mark, unchanged } = await readForChange(path);
  shownMarks.set(path, unchanged);
  const { outstanding, collateral } = hasTransfer ? await call("GET", `${path}/transfer`) : mark;
  const { as_of, currency, value, margin_call, warnings, inputs } = mark;
  return { as_of, currency, value, margin_call, outstanding, collateral, warnings, inputs };
}

/** @param {string} name */
export async function marksOf(name) {
  const versions = await list(`netting-sets/${name}/marks`).catch((error) =>
    error.status === 404 ? [] : Promise.reject(error),
  );
  if (versions.length === 0)
    return [card(`Marks of ${name}`, note("It has not been marked yet. Use the form Mark a netting set."))];
  const newestFirst = [...new Set(versions.map((one) => one.as_of))].sort().reverse();
  const recorded = new Set((await list(`netting-sets/${name}/transfers`)).map((one) => one.as_of));
  /** @type {Map<string, Json>} */
  const marks = new Map();
  /** @param {string[]} dates */
  const marksOn = (dates) =>
    readEach(dates, async (date) => {
      if (!marks.has(date)) marks.set(date, await readMark(`netting-sets/${name}/marks/${date}`, recorded.has(date)));
      return marks.get(date);
    });
  const recent = await marksOn(newestFirst.slice(0, MOST_CHARTED));
  const title = `Marks of ${name} (${recent[0].currency})`;
  const table = await pagedCard(title, sourceOf(newestFirst, MARKS_OF_A_PAGE, marksOn), [
    ["Date", "as_of", String],
    ["Value", "value", money],
    ["Margin call to us", "margin_call", money],
    ["Not met", "outstanding", money],
    ["Collateral held", "collateral", money],
  ]);
  table?.append(...caveats(recent[0]));
  const items = recent.toReversed().map(({ warnings: _, inputs: __, ...mark }) => mark);
  return [chart("marks", { items }, "Value and collateral by date"), table];
}
