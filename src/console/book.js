// The booked trades, their value, and each netting set's marks.

import { call, find, IF_NEW, list, store } from "./api.js";
import { box, card, caveats, count, figures, foldedCard, money, note, tab, today } from "./dom.js";
import { field, fieldsOf, folded, schemas } from "./fields.js";
import { fault, form, inPath } from "./form.js";
import { makeMark, marksOf } from "./marks.js";
import { collateralFields, curveFor, marketFields, withCurves } from "./terms.js";
import { bookedTrades, TRADES_OF_A_PAGE, tradesCard } from "./trades.js";

/** @import { Json } from "./dom.js" */

/**
 * A curve that is typed serves every currency in the book, and only the trades say which those are.
 * @param {Json} typed
 * @param {Json} [set]
 */
const onTheBook = async (typed, set) => (typed.market?.curves ? withCurves(typed, [await bookedTrades(), set]) : typed);

/** @param {string} [chosen] */
async function nettingSets(chosen) {
  const sets = await list("netting-sets", 1000);
  const links = sets.map(({ name }) => tab(`#book/${name}`, name, name === chosen));
  return (
    sets.length > 0 && card("Netting sets", box("tabs", ...links), !chosen && note("Choose one to see its marks."))
  );
}

/**
 * @param {HTMLElement} output
 * @param {string} curve
 * @param {string} [chosen]
 */
function marking(output, curve, chosen) {
  const name = field("/netting_set", { type: "string" }, chosen);
  const { revise, trigger_levels } = schemas.MarkRequest.properties;
  const levels = folded("Trigger levels", ...fieldsOf("/trigger_levels", trigger_levels, {}));
  return form(
    "Mark",
    [box("fields", name, field("/revise", revise)), levels, marketFields(curve)],
    async ({ netting_set, valuation_date = today(), ...typed }, work) => {
      const set = await find(`netting-sets/${inPath(netting_set, "/netting_set")}`);
      if (!set) throw fault("/netting_set", `there is no netting set named ${netting_set}`);
      await makeMark(netting_set, valuation_date, await onTheBook(typed, set), work);
      return [await nettingSets(netting_set), ...(await marksOf(netting_set)), await tradesCard()];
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
  const [sets, marks, trades] = await Promise.all([nettingSets(chosen), chosen ? marksOf(chosen) : [], tradesCard()]);
  const output = box("stack leading", sets, ...marks, trades);
  const currencies = new Set(
    (await bookedTrades(TRADES_OF_A_PAGE)).map(({ trade }) => (trade.underlying ?? trade).currency),
  );
  const [currency = "USD"] = currencies;
  // One curve would serve every currency, so none is offered to a book of several.
  const curve = (currencies.size === 1 && (await curveFor(currency))) || "";
  const valuing = form(
    "Value the book",
    [
      field("/currency", schemas.BookRequest.properties.currency, currency, "Currency of the total"),
      marketFields(curve),
    ],
    async (typed, work) => {
      const reply = await work.run("book/valuation", await onTheBook(typed));
      const total = figures([
        [`Value (${reply.currency})`, reply.value, money],
        ["Trades in force", reply.trades.length, count],
      ]);
      return [card("The book", total, ...caveats(reply)), await tradesCard(reply), await nettingSets()];
    },
    output,
  );
  const more = [foldedCard("Observed survival", observing()), foldedCard("New netting set", newNettingSet())];
  return {
    side: [card("Value", valuing), card("Mark a netting set", marking(output, curve, chosen)), ...more],
    output,
  };
}
