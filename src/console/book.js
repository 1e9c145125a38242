// The booked trades, their value, and each netting set's marks.

import { call, chart, find, IF_NEW, list, readForChange, store } from "./api.js";
import { box, card, caveats, element, figures, fixed, foldedCard, money, note, percent, table, words } from "./dom.js";
import { collateralFields } from "./exposure.js";
import { field, fieldsOf, folded, schemas } from "./fields.js";
import { fault, form, inPath } from "./form.js";
import { marketFields, withCurves } from "./terms.js";

/** @import { Options } from "./api.js" */
/** @import { Json } from "./dom.js" */

const MOST_TRADES = 50;
const MOST_MARKS = 30;

/**
 * By path, each mark that has been shown. It is revised only while it stays so.
 * @type {Map<string, Options>}
 */
const shownMarks = new Map();

/** The first trades by id, each in its newest version. */
async function booked() {
  const names = await list("trades", MOST_TRADES + 1);
  const trades = await Promise.all(
    names.slice(0, MOST_TRADES).map(({ name, version }) => call("GET", `trades/${name}@${version}`)),
  );
  return { trades, hasMore: names.length > MOST_TRADES };
}

/**
 * In the trade's own currency. Several cohorts, or a schedule of payments, have no one size.
 * @param {Json} trade
 */
function sizeOf(trade) {
  const { currency, cohort, payment_schedule } = trade.underlying ?? trade;
  const amount = trade.notional ?? trade.fund_value;
  if (amount !== undefined) return `${currency} ${money(amount)}`;
  if (!cohort || payment_schedule) return undefined;
  return `${(cohort.lives ?? 1).toLocaleString("en-US")} x ${currency} ${money(cohort.payment ?? 1)}`;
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
  const rows = trades.map(({ trade, terminated, as_of, withdrawal, ...rest }) => ({
    ...rest,
    type: trade.type,
    side: trade.side,
    cohort: (trade.underlying ?? trade).cohort?.name,
    size: sizeOf(trade),
    rate: trade.fixed_rate ?? trade.strike ?? trade.payer_strike,
    price: trade.price,
    status: `${terminated ? "Ends" : "From"} ${withdrawal?.restored_from ?? as_of}`,
    value: valued?.trades.find((/** @type {Json} */ one) => one.id === rest.name)?.value,
  }));
  const shown = table(rows, [
    ["Id", "name", String],
    ["Product", "type", words],
    ["Side", "side", words],
    ["Size", "size", String],
    ["Rate or strike", "rate", percent],
    ["Price", "price", String],
    [`Value (${valued?.currency})`, "value", money],
    ["Netting set", "netting_set", String],
    ["In force", "status", String],
    ["Cohort", "cohort", String],
  ]);
  return card(
    "Trades",
    shown,
    hasMore && note(`These are the first ${MOST_TRADES} by id. The book's value is of them all.`),
  );
}

/** @param {string} name */
async function marksOf(name) {
  const versions = await list(`netting-sets/${name}/marks`).catch((error) =>
    error.status === 404 ? [] : Promise.reject(error),
  );
  const dates = [...new Set(versions.map((one) => one.as_of))];
  const recorded = new Set((await list(`netting-sets/${name}/transfers`)).map((one) => one.as_of));
  const marks = await Promise.all(
    dates.slice(-MOST_MARKS).map(async (date) => {
      const path = `netting-sets/${name}/marks/${date}`;
      const { stored: mark, unchanged } = await readForChange(path);
      shownMarks.set(path, unchanged);
      if (!recorded.has(date)) return mark;
      const { outstanding, collateral } = await call("GET", `${path}/transfer`);
      return { ...mark, outstanding, collateral };
    }),
  );
  const items = marks.map(({ as_of, currency, value, margin_call, outstanding, collateral }) => ({
    as_of,
    currency,
    value,
    margin_call,
    outstanding,
    collateral,
  }));
  if (items.length === 0) return [card(`Marks of ${name}`, note("It has not been marked yet."))];
  const rows = table(items.toReversed(), [
    ["Date", "as_of", String],
    ["Value", "value", money],
    ["Margin call to us", "margin_call", money],
    ["Not met", "outstanding", money],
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
  const { revise, trigger_levels } = schemas.MarkRequest.properties;
  const levels = folded("Trigger levels", ...fieldsOf("/trigger_levels", trigger_levels, {}));
  return form(
    "Mark",
    [box("fields", name, field("/revise", revise)), levels, marketFields("")],
    async ({ netting_set, valuation_date = new Date().toISOString().slice(0, 10), ...typed }, work) => {
      const [path, book] = [`netting-sets/${inPath(netting_set, "/netting_set")}`, await booked()];
      const set = await find(path);
      if (!set) throw fault("/netting_set", `there is no netting set named ${netting_set}`);
      const mark = `${path}/marks/${valuation_date}`;
      await work.run(mark, withCurves(typed, [book, set]), "PUT", shownMarks.get(mark));
      return [tradesCard(book), ...(await marksOf(netting_set))];
    },
    output,
  );
}

/** @param {Json} receipt */
const stored = ({ name, version }) => [note(`Stored ${name}@${version}.`)];

function newNettingSet() {
  const terms = schemas.NettingSet.properties;
  const fields = box(
    "fields",
    field("/name", { type: "string" }),
    field("/currency", terms.currency, "USD"),
    box("wide", field("/counterparty", terms.counterparty)),
  );
  return form("Store", [fields, ...collateralFields({ fraction: 1, threshold: null })], async ({ name, ...set }) => {
    const path = `netting-sets/${inPath(name, "/name")}`;
    return stored(await store(path, set, "Replace all its terms?"));
  });
}

function observing() {
  const { date, survival } = schemas.Observation.properties;
  const fields = box(
    "fields",
    field("/cohort", { type: "string" }),
    field("/scheme", { type: "string" }, undefined, "Scheme, for one of its members"),
    field("/start_date", schemas.Experience.properties.start_date, undefined, "Start, for a new cohort"),
    field("/date", date),
    field("/survival", survival),
  );
  return form("Record", [fields], async ({ cohort, scheme, start_date, ...seen }) => {
    const ofScheme = scheme ? `${inPath(scheme, "/scheme")}:` : "";
    const path = `experience/${ofScheme}${inPath(cohort, "/cohort")}`;
    const known = start_date && (await find(path));
    if (known && known.start_date !== start_date) throw fault("/start_date", `${cohort} starts on ${known.start_date}`);
    if (start_date && !known) await call("PUT", path, { start_date }, IF_NEW);
    return stored(await call("POST", `${path}/observations`, seen));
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
    [field("/currency", schemas.BookRequest.properties.currency, "USD", "Currency of the total"), marketFields("")],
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
  const more = [foldedCard("Observed survival", observing()), foldedCard("New netting set", newNettingSet())];
  return { side: [card("Value", valuing), card("Mark a netting set", marking(output)), ...more], output };
}
