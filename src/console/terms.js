// The parts of a form that several pages share: a trade, its credit and collateral, and the market to value it on.

import { box, fill } from "./dom.js";
import { field, fieldsOf, folded, group, labelled, schemas, select, storedNames, suggesting } from "./fields.js";

/** @import { Json } from "./dom.js" */

const cohort = { population: "sample-us-male", age: 65, lives: 10000, payment: 10000 };
export const LIVES = { cohort, currency: "USD" };
const underlying = { ...LIVES, first_year: 6, last_year: 50 };
const option = { underlying, expiry_year: 5 };
const future = { underlying: { ...LIVES, first_year: 2, last_year: 26 }, expiry_year: 1, notional: 1000000 };
const cap = { ...LIVES, last_year: 45, strike: null, side: "buy" };
const bases = { male: "sample-basis-male", female: "sample-basis-female" };
const pensioner = { id: "A", status: "pensioner", sex: "male", birth_date: "1959-05-17" };
const pension = { amount: 12000, spouse_amount: 6000, increase: "fixed3" };
const pensions = {
  membership: { as_of: "2025-12-31", members: [{ ...pensioner, pensions: [pension] }] },
  currency: "USD",
  last_year: 60,
  populations: bases,
  increases: { fixed3: { rate: 0.03, month: 1 } },
  spouses: { married: { male: 0.85, female: 0.75 }, age_difference: 3 },
};

/** @type {Record<string, Json>} A worked example of each product. */
const EXAMPLES = {
  survivor_swap: { ...LIVES, last_year: 50, fixed_rate: null, side: "pay_fixed" },
  survivor_forward: { ...LIVES, year: 25, fixed_rate: null, side: "pay_fixed" },
  q_forward: {
    population: "sample-us-male",
    reference_age: 74,
    year: 10,
    notional: 50000000,
    currency: "USD",
    fixed_rate: null,
    side: "receive_fixed",
  },
  longevity_bond: { ...LIVES, last_year: 25, side: "buy" },
  basis_swap: {
    last_year: 30,
    exchange_factor: null,
    pay: LIVES,
    receive: { ...LIVES, cohort: { ...cohort, population: "sample-ew-male" } },
  },
  future: { ...future, price: null, quote_style: "rate", side: "pay_fixed" },
  future_option: { ...future, right: "payer", strike: null, side: "buy" },
  swaption: { ...option, right: "payer", strike: null, side: "buy" },
  collar: { ...option, payer_strike: 0.165, side: "buy" },
  participating: { ...option, strike: 0.165, side: "buy" },
  cap,
  floor: cap,
  guaranteed_annuity_option: {
    population: "sample-us-male",
    age: 50,
    expiry_year: 15,
    last_age: 100,
    guaranteed_rate: 0.07,
    fund_value: 100000,
    currency: "USD",
    side: "buy",
  },
  pension_swap: { ...pensions, fixed_basis: bases, fixed_rate: null, side: "pay_fixed" },
  pension_liability: pensions,
};

/**
 * A choice of product, and its terms.
 * @param {string} pointer
 */
export function tradeFields(pointer, products = Object.keys(EXAMPLES)) {
  const [product, terms] = [select(products), box("fields wide")];
  const show = () =>
    fill(
      terms,
      ...fieldsOf(pointer, { $ref: schemas.Trade.discriminator.mapping[product.value] }, EXAMPLES[product.value]),
    );
  product.onchange = show;
  show();
  return group("Trade", box("wide", labelled("Product", `${pointer}/type`, product)), terms);
}

/**
 * Each side's collateral terms. A side whose terms are all empty posts nothing.
 * @param {Json} example
 */
export const collateralFields = (example) => [
  box("fields", field("/csa/form", schemas.Csa.properties.form, undefined, "Form of call")),
  group("We post", ...fieldsOf("/csa/own", schemas.CollateralTerms, example)),
  group("They post", ...fieldsOf("/csa/counterparty", schemas.CollateralTerms, example)),
];

/** Each side's chance of default, and what follows from it. */
export function creditFields() {
  const party = schemas.PartyCredit.properties;
  const more = Object.entries({ own: "Our", counterparty: "Their" }).flatMap(([side, whose]) => [
    field(`/credit/${side}/recovery`, party.recovery, undefined, `${whose} recovery`),
    field(`/credit/${side}/collateral_cost`, party.collateral_cost, undefined, `${whose} collateral cost`),
  ]);
  return group(
    "Credit",
    field("/credit/own/default_intensity", party.default_intensity, 0.01, "Our default intensity"),
    field("/credit/counterparty/default_intensity", party.default_intensity, 0.02, "Their default intensity"),
    folded("More terms", ...more),
  );
}

/**
 * @param {string} curve Empty for the stored curve that is named after each currency.
 * @param {Node[]} more
 */
export function marketFields(curve, ...more) {
  const [market, simulation] = [schemas.Market.properties, schemas.Simulation.properties];
  const curves = {
    isName: true,
    placeholder: "By currency",
    description: "A stored curve for every currency. Left empty, each uses the curve that is named after it.",
  };
  return group(
    "Market",
    suggesting(field("/market/curves", curves, curve, "Curve"), "curves"),
    field("/valuation_date", schemas.PriceRequest.properties.valuation_date),
    ...more,
    folded(
      "More settings",
      ...["volatility", "fx", "correlation", "experience"].map((name) => field(`/market/${name}`, market[name])),
      ...Object.keys(simulation).map((name) => field(`/simulation/${name}`, simulation[name])),
      group("Fund of an annuity option", ...fieldsOf("/market/fund", market.fund, {})),
    ),
  );
}

/**
 * What to offer as the curve: empty if one is named after the currency, or else one with the currency in its name.
 * @param {string} currency
 * @returns {Promise<string | undefined>}
 */
export async function curveFor(currency) {
  const names = await storedNames("curves");
  if (names.includes(currency)) return "";
  return names.find((name) => name.toUpperCase().split(/[._-]/).includes(currency));
}

/**
 * Gives the one curve of `marketFields` to every currency in the request and in `others`.
 * @param {Json} request
 * @param {Json} [others]
 * @returns {Json}
 */
export function withCurves(request, others) {
  if (request.market?.curves === undefined) return request;
  const currencies = [...JSON.stringify([request, others]).matchAll(/"currency":"([A-Z]{3})"/g)];
  const curves = Object.fromEntries(currencies.map(([, currency]) => [currency, request.market.curves]));
  return { ...request, market: { ...request.market, curves } };
}
