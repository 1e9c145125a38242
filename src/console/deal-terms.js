// The inputs for a deal's terms, basis and market, and the request that they make.

import { call } from "./api.js";
import { box, note } from "./dom.js";
import { field, folded, group, nameChoice, resolve, schemas, suggesting } from "./fields.js";
import { fault } from "./form.js";
import { increaseFields } from "./increases.js";

/** @import { Json } from "./dom.js" */
/** @typedef {{ reference: string, as_of: string, increases: string[] }} Members A stored version of a membership. */

const SEXES = { male: "men", female: "women" };
const MORE_TERMS = ["frequency", "timing", "side", "spouse_waits_for_guarantee", "true_up_interest", "death_allowance"];

/**
 * @param {string} date What an empty valuation date means.
 * @param {string} curve
 */
export const dealMarketFields = (date, curve) => [
  suggesting(field("/market/curves", { type: "string", placeholder: "By currency" }, curve, "Curve"), "curves"),
  field("/valuation_date", { type: "string", format: "date" }, undefined, `Value on, if not ${date}`),
  field(
    "/market/correlation",
    { type: "number", description: "Of the shocks to men's mortality and to women's. Empty for none." },
    0.9,
    "Correlation of the sexes",
  ),
];

/**
 * The market of `dealMarketFields`, as the API takes it.
 * @param {Json} typed
 * @param {Json} trade
 */
export function dealMarket({ curves, correlation } = {}, { currency, populations: { male, female } }) {
  const matrix = [
    [1, correlation],
    [correlation, 1],
  ];
  return {
    curves: curves && { [currency]: curves },
    correlation: correlation !== undefined && male !== female ? { populations: [male, female], matrix } : undefined,
  };
}

/**
 * @param {Members} members
 * @param {string[]} states The names of those stored.
 */
export function dealFields({ as_of, increases }, states) {
  const terms = resolve({ $ref: schemas.Trade.discriminator.mapping.pension_swap }).properties;
  /** @type {(term: string, whose: string) => Node[]} */
  const basis = (term, whose) =>
    Object.entries(SEXES).map(([sex, people]) =>
      box("wide", nameChoice(`${whose}, for ${people}`, `/trade/${term}/${sex}`, states, `sample-basis-${sex}`)),
    );
  const share = { type: "number", description: "The chance of a spouse, where the file does not say." };
  return [
    group(
      "Swap",
      field("/trade/currency", terms.currency, "GBP"),
      field("/trade/start_date", terms.start_date, as_of),
      field("/trade/last_year", terms.last_year, 70, "Years"),
      field("/trade/fixed_rate", { ...terms.fixed_rate, placeholder: "The fair fee" }, undefined, "Fee"),
      folded(
        "More terms",
        ...MORE_TERMS.map((name) => field(`/trade/${name}`, terms[name])),
        field("/trade/sampling_risk", terms.sampling_risk, true),
      ),
    ),
    group(
      "Basis",
      ...basis("populations", "Expected"),
      ...basis("fixed_basis", "Agreed"),
      box(
        "wide",
        note(
          "The fixed leg follows the agreed basis, and the fair fee is what the expected one costs beyond it. " +
            "To state your own, open New basis below.",
        ),
      ),
    ),
    ...increaseFields(increases),
    group(
      "Where a spouse is unknown",
      field("/trade/spouses/married/male", share, "85%", "Men married"),
      field("/trade/spouses/married/female", share, "75%", "Women married"),
      field("/trade/spouses/age_difference", { type: "integer" }, 3, "Years the man is older"),
    ),
    group(
      "Market and capital",
      ...dealMarketFields("the start", "sample-flat-3"),
      field("/regime", { enum: ["uk", "eu_2016", "eu_2027"] }, "uk", "Risk margin rules"),
    ),
  ];
}

/**
 * The agreed basis by its versions, so that an upload between the quote and the booking cannot change the fixed leg.
 * @param {Json} trade
 */
async function pinnedBasis({ fixed_basis, start_date }) {
  const pinned = Object.keys(SEXES).map(async (sex) => {
    const state = await call("GET", `mortality/${fixed_basis[sex]}?valuation_date=${start_date}`).catch((error) => {
      throw fault(`/trade/fixed_basis/${sex}`, error.message);
    });
    return [sex, `${state.name}@${state.version}`];
  });
  return Object.fromEntries(await Promise.all(pinned));
}

/**
 * @param {Json} typed What `dealFields` say.
 * @param {Members} members
 */
export async function dealRequest({ trade: terms, market, valuation_date }, members) {
  if (!terms.start_date) throw fault("/trade/start_date", "give the date on which the swap starts");
  if (terms.fixed_rate >= 1)
    throw fault("/trade/fixed_rate", "a number with no % sign is a decimal: write 4.5% or 0.045");
  const trade = {
    type: "pension_swap",
    ...terms,
    membership: members.reference,
    fixed_basis: await pinnedBasis(terms),
  };
  return { trade, market: dealMarket(market, trade), valuation_date: valuation_date ?? trade.start_date };
}
