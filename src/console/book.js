// The booked trades, their value, and each netting set's marks.

import { call, chart, list } from "./api.js";
import { box, card, caveats, element, figures, fixed, money, note, percent, table, words } from "./dom.js";
import { collateralFields } from "./exposure.js";
import { field, schemas } from "./fields.js";
import { form, inPath } from "./form.js";
import { marketFields, withCurves } from "./terms.js";

/** @import { Json } from "./dom.js" */

const MOST_TRADES = 50;
const MOST_MARKS = 30;

/** The first trades by id, each in its newest version. */
async function booked() {
  const names = await list("trades", MOST_TRADES + 1);
  const trades = await Promise.all(
    names.slice(0, MOST_TRADES).map(({ name, version }) => call("GET", `trades/${name}@${version}`)),
  );
  return { trades, hasMore: names.length > MOST_TRADES };
}

/**
 * @param {{ trades: Json[], hasMore: boolean }} book
 * @param {Json} [valued]
 */
function tradesCard({ trades, hasMore }, valued) {
  if (trades.length === 0)
    return card(
      "Trades",
      note("The book is empty. Price a trade, and book it from there."),
      element("a", { href: "#quote" }, "Go to Quote"),
    );
  const rows = trades.map(({ trade, terminated, as_of, ...rest }) => ({
    ...rest,
    type: trade.type,
    cohort: (trade.underlying ?? trade).cohort?.name,
    rate: trade.fixed_rate ?? trade.strike,
    status: `${terminated ? "Ends" : "From"} ${as_of}`,
    value: valued?.trades.find((/** @type {Json} */ one) => one.id === rest.name)?.value,
  }));
  const shown = table(rows, [
    ["Id", "name", String],
    ["Product", "type", words],
    ["Cohort", "cohort", String],
    ["Netting set", "netting_set", String],
    ["In force", "status", String],
    ["Rate or strike", "rate", percent],
    [`Value (${valued?.currency})`, "value", money],
  ]);
  return card(
    "Trades",
    shown,
    hasMore && note(`These are the first ${MOST_TRADES} by id. The book's value is of them all.`),
  );
}

/** @param {string} name */
async function marksOf(name) {
  const dates = [
    ...new Set(
      (
        await list(`netting-sets/${name}/marks`).catch((error) => (error.status === 404 ? [] : Promise.reject(error)))
      ).map((one) => one.as_of),
    ),
  ];
  const marks = await Promise.all(
    dates.slice(-MOST_MARKS).map((date) => call("GET", `netting-sets/${name}/marks/${date}`)),
  );
  const items = marks.map(({ as_of, currency, value, margin_call, collateral }) => ({
    as_of,
    currency,
    value,
    margin_call,
    collateral,
  }));
  if (items.length === 0) return [card(`Marks of ${name}`, note("It has not been marked yet."))];
  const rows = table(items.toReversed(), [
    ["Date", "as_of", String],
    ["Value", "value", money],
    ["Margin call to us", "margin_call", money],
    ["Collateral held", "collateral", money],
  ]);
  return [
    card(
      `Marks of ${name} (${items[0].currency})`,
      rows,
      dates.length > MOST_MARKS && note(`These are the last ${MOST_MARKS}.`),
      ...caveats(marks.at(-1)),
    ),
    chart("marks", { items }, "Value and collateral by date"),
  ];
}

/** @param {HTMLElement} output */
function marking(output) {
  const name = field("/netting_set", { type: "string" });
  return form(
    "Mark",
    [name, marketFields("sample-flat-3")],
    async ({ netting_set, valuation_date = new Date().toISOString().slice(0, 10), ...typed }, work) => {
      const [path, book] = [`netting-sets/${inPath(netting_set, "/netting_set")}`, await booked()];
      await work.run(`${path}/marks/${valuation_date}`, withCurves(typed, [book, await call("GET", path)]), "PUT");
      return [tradesCard(book), ...(await marksOf(netting_set))];
    },
    output,
  );
}

function newNettingSet() {
  const terms = schemas.NettingSet.properties;
  const fields = box(
    "fields",
    field("/name", { type: "string" }),
    field("/currency", terms.currency, "USD"),
    box("wide", field("/counterparty", terms.counterparty)),
  );
  return form("Store", [fields, ...collateralFields({ fraction: 1, threshold: null })], async ({ name, ...set }) => {
    const receipt = await call("PUT", `netting-sets/${inPath(name, "/name")}`, set);
    return [note(`Stored ${receipt.name}@${receipt.version}.`)];
  });
}

/** @param {string} [chosen] The netting set whose marks to show. */
export async function bookPage(chosen) {
  const [book, sets] = await Promise.all([booked(), list("netting-sets", 1000)]);
  const links =
    sets.length > 0 &&
    card(
      "Netting sets",
      box("actions", ...sets.map(({ name }) => element("a", { href: `#book/${name}` }, name))),
      note("Choose one to see its marks."),
    );
  const output = box("stack", tradesCard(book), links, ...(chosen ? await marksOf(chosen) : []));
  const valuing = form(
    "Value the book",
    [
      field("/currency", schemas.BookRequest.properties.currency, "USD", "Currency of the total"),
      marketFields("sample-flat-3"),
    ],
    async (typed, work) => {
      const now = await booked();
      const reply = await work.run("book/valuation", withCurves(typed, now));
      const total = figures([
        [`Value (${reply.currency})`, reply.value, money],
        ["Trades in force", reply.trades.length, fixed(0)],
      ]);
      return [card("The book", total, ...caveats(reply)), tradesCard(now, reply), links];
    },
    output,
  );
  const adding = element("details", { className: "card" }, element("summary", {}, "New netting set"), newNettingSet());
  return { side: [card("Value", valuing), card("Mark a netting set", marking(output)), adding], output };
}
