// The API's account of an upload: how the file was read, and what a member file adds up to.

import { box, card, cash, count, element, figures, note, warning, words } from "./dom.js";
import { tableCard } from "./table.js";

/** @import { Child, Json } from "./dom.js" */

/** @type {(span: Json[]) => string} */
const range = (span) => span.join(" to ");

/** @type {(text: string) => string} */
const sentence = (text) => `${text.charAt(0).toUpperCase()}${text.slice(1)}.`;

/**
 * A preview says for itself that it is one.
 * @param {Json} receipt
 * @returns {Node[]}
 */
export const warningsOf = ({ warnings }) =>
  warnings.filter((/** @type {string} */ text) => !text.startsWith("this was a dry run")).map(warning);

/**
 * @param {Json} receipt
 * @returns {Child[]}
 */
export function readingCards({ read }) {
  if (!read) return [];
  const headline = figures([
    ["Format", read.format, String],
    ["Encoding", read.encoding, String],
    ["Sheet", read.sheet, String],
    ["Header row", read.header_row, String],
    ["Column", read.column, String],
    ["Sex", read.sex, words],
    ["Holds", read.quantities?.join(", "), String],
    ["Unit", read.units, words],
    ["Ages", read.ages, range],
    ["Years", read.years, range],
    ["Tenors", read.tenors, range],
    ["Months", read.months, range],
    ["Date", read.date, String],
    ["Cells skipped", read.cells_skipped || undefined, count],
  ]);
  const dropped = read.dropped_columns ?? [];
  const notes = [...read.notes, ...(dropped.length > 0 ? [`dropped, and never stored: ${dropped.join(", ")}`] : [])];
  const columns = (read.columns ?? []).map((/** @type {string} */ text) => {
    const [, field, place] = /^(\w+): (.*)$/s.exec(text) ?? [];
    return { field, place: place ?? text };
  });
  return [
    card("How the file was read", headline, ...notes.map((text) => element("p", {}, sentence(text)))),
    (columns.length > 0 || read.left_out.length > 0) &&
      box(
        "charts",
        columns.length > 0 &&
          tableCard("Columns read", columns, [
            ["In the file", "place", String],
            ["Read as", "field", String],
          ]),
        read.left_out.length > 0 &&
          tableCard(
            "Left out",
            read.left_out,
            [
              ["Place", "place", String],
              ["Cause", "cause", String],
            ],
            read.left_out_unlisted > 0 && note(`And ${count(read.left_out_unlisted)} more.`),
          ),
      ),
  ];
}

/** @param {Json} reconciliation */
export const memberTotals = ({ members, pensions, amount, spouse_amount, spouses }) =>
  figures([
    ["Members", members, count],
    ["Pensions", pensions, count],
    ["Pensions a year", amount, cash],
    ["Spouses' pensions a year", spouse_amount, cash],
    ["Spouse known", spouses.known, count],
    ["No spouse", spouses.none, count],
    ["Spouse unknown", spouses.unknown, count],
  ]);

/**
 * @param {Json} reconciliation
 * @returns {Node[]}
 */
export function reconciliationCards({ oddities, groups, increases }) {
  const odd = oddities.map((/** @type {Json} */ one) => ({ ...one, ids: one.ids.join(", ") }));
  /** @type {(text: string) => Node} */
  const wrapped = (text) => box("wrapped", text);
  return [
    odd.length === 0
      ? card("What is odd", note("The checks found nothing odd."))
      : tableCard("What is odd", odd, [
          ["Finding", "finding", (text) => wrapped(sentence(text))],
          ["Members", "members", count],
          ["The first of them", "ids", wrapped],
        ]),
    tableCard(
      "By status and sex",
      groups,
      [
        ["Status", "status", words],
        ["Sex", "sex", words],
        ["Members", "members", count],
        ["Pensions", "pensions", count],
        ["Pensions a year", "amount", cash],
        ["Spouses' pensions a year", "spouse_amount", cash],
      ],
      note("Check these against the administrator's own totals."),
    ),
    tableCard(
      "By increase",
      increases.map((/** @type {Json} */ one) => ({ increase: "(level)", ...one })),
      [
        ["Increase", "increase", String],
        ["Pensions", "pensions", count],
        ["Pensions a year", "amount", cash],
      ],
    ),
  ];
}
