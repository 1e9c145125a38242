// A deal's quote: the fee, cash flows, risk and capital released, and the form that books it.

import { curl, store } from "./api.js";
import {
  box,
  card,
  caveats,
  element,
  failedCard,
  figures,
  fill,
  fixed,
  go,
  money,
  note,
  percent,
  warning,
  words,
} from "./dom.js";
import { exportButton } from "./download.js";
import { field, schemas } from "./fields.js";
import { form, inPath } from "./form.js";
import { plot } from "./plot.js";
import { riskFigures } from "./risk.js";
import { sheetsIn, tableCard } from "./table.js";

/** @import { Figure, Json } from "./dom.js" */
/** @import { Show } from "./form.js" */
/** @import { Work } from "./work.js" */
/** @typedef {{ figures: Figure[], about: string, warnings: string[], details: Node }} Part */

const RISK_PATHS = 4000;
const wholeUnits = fixed(0);

/**
 * @param {Json} reply
 * @returns {Figure[]}
 */
export function priceFigures({ currency, swap_rate, fixed_rate, value, floating_leg, annuity, fee_leg }) {
  return [
    ["Fair fee", swap_rate, percent],
    ["Fee", fixed_rate, percent],
    [`Value to us (${currency})`, value, money],
    [`Expected pensions (${currency})`, floating_leg, money],
    [`On the agreed basis (${currency})`, annuity, money],
    [`Cost of the fee (${currency})`, fee_leg, money],
  ];
}

/** @param {Json} reply */
function cashflows({ currency, yearly_cashflows }) {
  /** @type {Json[]} */
  const rows = yearly_cashflows.map((/** @type {Json} */ { pensions, ...row }) => {
    const statuses = [pensions.pensioner, pensions.dependant, pensions.deferred];
    const spouses = statuses.reduce((sum, shares) => sum + shares.spouse, 0);
    return { ...row, total: pensions.total, spouses };
  });
  /** @type {(field: string) => [number, number][]} */
  const by = (field) => rows.map((row) => [row.year, row[field]]);
  const axes = /** @type {const} */ ({
    x: { label: "Contract year", unit: "year" },
    y: { label: currency, unit: "money" },
  });
  const legs = [
    { name: "Expected pensions", points: by("total") },
    { name: "Fixed leg", points: by("fixed") },
    { name: "To spouses", points: by("spouses") },
  ];
  return [
    box(
      "charts",
      plot({ title: "The two legs", ...axes, series: legs }),
      plot({ title: "Expected net payment to us", ...axes, series: [{ points: by("amount") }], asBars: true }),
    ),
    tableCard(`Cash flows (${currency})`, rows, [
      ["Year", "year", String],
      ["To", "date", String],
      ["Expected pensions", "total", wholeUnits],
      ["Of which to spouses", "spouses", wholeUnits],
      ["Fixed leg, with the fee", "fixed", wholeUnits],
      ["Net to us", "amount", wholeUnits],
      ["Present value", "present_value", wholeUnits],
    ]),
  ];
}

/**
 * @param {Json} request
 * @param {Work} work
 * @returns {Promise<Part>}
 */
async function risk(request, work) {
  const measures = ["sensitivities", "solvency_shock", "value_at_risk"];
  const reply = await work.run("price", { ...request, measures, simulation: { paths: RISK_PATHS } });
  const shown = riskFigures(reply);
  const byAge = tableCard("Risk by age", reply.sensitivities.mortality_by_age, [
    ["From age", "first_age", String],
    ["To age", "last_age", String],
    [`Death probabilities 1% higher (${reply.currency})`, "mortality", wholeUnits],
  ]);
  const about = "How the swap's value to us changes. The scheme's own liability moves the other way.";
  return { figures: shown, about, warnings: reply.warnings, details: byAge };
}

/**
 * Always the scheme's, whichever side we are.
 * @param {Json} request
 * @param {string} regime
 * @param {Work} work
 * @returns {Promise<Part>}
 */
async function capital({ trade, ...setting }, regime, work) {
  const { fixed_basis, fixed_rate, side: _, true_up_interest, death_allowance, ...pensions } = trade;
  const reply = await work.run("solvency", {
    ...setting,
    regime,
    trades: [{ ...pensions, type: "pension_liability" }],
    hedges: [{ ...pensions, fixed_basis, fixed_rate, true_up_interest, death_allowance, side: "pay_fixed" }],
  });
  const { currency, hedged } = reply;
  /** @type {Figure[]} */
  const shown = [
    ["Capital released", hedged.capital_released, money],
    ["Risk margin released", hedged.risk_margin_released, money],
    ["Break-even fee", hedged.break_even_fee, percent],
    ["Capital without the swap", reply.capital, money],
    ["Capital with it", hedged.capital, money],
  ];
  /** @type {Json[]} */
  const rows = reply.run_off.map((/** @type {Json} */ row, /** @type {number} */ year) => ({
    ...row,
    hedged: hedged.run_off[year]?.capital,
  }));
  const about =
    "At the break-even fee, the swap costs the scheme just the risk margin that it releases. " +
    `The rules are those of the ${words(reply.regime)}, at a cost of capital of ${fixed(2)(100 * reply.cost)}%. ` +
    `${words(reply.scope)}.`;
  const runOff = plot({
    title: "Capital to be held",
    x: { label: "Years from the valuation date", unit: "year" },
    y: { label: currency, unit: "money" },
    series: [
      { name: "Without the swap", points: rows.map((row) => [row.year, row.capital]) },
      { name: "With it", points: rows.map((row) => [row.year, row.hedged]) },
    ],
  });
  const table = tableCard(`Capital by year (${currency})`, rows, [
    ["Date", "date", String],
    ["Without the swap", "capital", wholeUnits],
    ["Its cost today", "cost", wholeUnits],
    ["With it", "hedged", wholeUnits],
  ]);
  return { figures: shown, about, warnings: reply.warnings, details: box("charts", runOff, table) };
}

/** @param {Json} request With every term stated, so that nothing is struck again. */
function booking(request) {
  const fields = box(
    "fields",
    field("/id", { type: "string" }, `${request.trade.membership.split("@")[0]}-swap`, "Trade id"),
    field("/netting_set", { ...schemas.BookingRequest.properties.netting_set, placeholder: "None" }),
  );
  return form(`Book at a fee of ${percent(request.trade.fixed_rate)}`, [fields], async ({ id, netting_set }) => {
    const booked = await store(`trades/${inPath(id, "/id")}`, { ...request, netting_set }, "Amend it?");
    fields.dispatchEvent(new Event("booked", { bubbles: true }));
    go(`#deal/${booked.name}`);
    return [];
  });
}

/**
 * Shows the fee as soon as it is known, and adds the slower figures as they come.
 * @param {Json} asked
 * @param {string} regime
 * @param {Work} work
 * @param {Show} show
 */
export async function quoteDeal(asked, regime, work, show) {
  const reply = await work.run("price", { ...asked, measures: ["yearly_cashflows"] });
  const request = { ...asked, trade: { ...asked.trade, fixed_rate: reply.fixed_rate } };
  const summary = priceFigures(reply);
  const [quote, details, saving] = [box("stack"), box("stack"), box("")];
  const later = [
    { title: `Risk (${reply.currency})`, find: () => risk(request, work) },
    { title: `Capital (${reply.currency})`, find: () => capital(request, regime, work) },
  ].map((part) => ({ ...part, place: box("stack", card(part.title, note("Being worked out."))) }));
  fill(
    quote,
    box("card", box("bar", element("h2", {}, "The quote"), saving), figures(summary), ...caveats(reply)),
    box("while-fresh", card("3. Book it", booking(request))),
    ...later.map(({ place }) => place),
    ...cashflows(reply),
    details,
    card("The same request", element("pre", {}, curl("price", request))),
  );
  show(quote);
  for (const { title, find, place } of later) {
    try {
      if (work.isCancelled) throw new Error("Cancelled.");
      const part = await find();
      summary.push(...part.figures);
      const news = part.warnings.filter((text) => !reply.warnings.includes(text));
      fill(place, card(title, figures(part.figures), note(part.about), ...news.map(warning)));
      details.append(part.details);
    } catch (error) {
      fill(place, failedCard(title, /** @type {Error} */ (error)));
    }
  }
  const rows = summary.filter(([, value]) => value !== undefined).map(([label, value]) => [label, value]);
  const sheets = async () => [{ name: "Quote", columns: ["Figure", "Value"], rows }, ...(await sheetsIn(quote))];
  fill(saving, exportButton("Whole quote as xlsx", `Quote ${request.trade.membership}`, "xlsx", sheets));
}
