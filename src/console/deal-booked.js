// A deal that has been booked: its terms, its value, its deaths and its statements.

import { call } from "./api.js";
import { priceFigures } from "./deal-quote.js";
import { dealMarket, dealMarketFields } from "./deal-terms.js";
import { deathForm, deathsCard, deathsFileForm } from "./deaths.js";
import { box, card, caveats, figures, fill, foldedCard, link, note, percent, words } from "./dom.js";
import { form, reveal } from "./form.js";
import { issuingForms, statementsCard } from "./statements.js";
import { curveFor } from "./terms.js";

/** @import { Json } from "./dom.js" */

/** @param {Json} booked */
function termsCard({ name, version, as_of, terminated, netting_set, trade }) {
  const { membership, fixed_basis: basis } = trade;
  const isStored = typeof membership === "string";
  const headline = figures([
    ["Fee", trade.fixed_rate, percent],
    ["Side", trade.side, words],
    ["Currency", trade.currency, String],
    ["Start", trade.start_date, String],
    ["Years", trade.last_year, String],
    ["Members", isStored ? membership : "Inside the trade", String],
    ["Ends", terminated ? as_of : undefined, String],
  ]);
  const agreed = [basis.male, basis.female].map((state) => (typeof state === "string" ? state : "one of its own"));
  return card(
    name,
    headline,
    note(`Version ${version}. The agreed basis is ${agreed[0]} for men, and ${agreed[1]} for women.`),
    box(
      "actions",
      isStored && link(`#data/memberships/${membership}`, "See the members"),
      netting_set && link(`#book/${netting_set}`, `Marks of ${netting_set}`),
      link("#deal", "All deals"),
    ),
  );
}

/**
 * @param {Json} booked
 * @param {HTMLElement} output
 */
const valuing = async ({ name, trade }, output) =>
  form(
    "Value the deal",
    [box("fields", ...dealMarketFields("today", (await curveFor(trade.currency)) ?? "sample-flat-3"))],
    async ({ market, valuation_date }, work) => {
      const request = { market: dealMarket(market, trade), valuation_date, measures: [] };
      const reply = await work.run(`trades/${name}/valuation`, request);
      return [card(`Value on ${reply.inputs.valuation_date}`, figures(priceFigures(reply)), ...caveats(reply))];
    },
    output,
  );

/** @param {string} chosen */
export async function bookedDealPage(chosen) {
  const booked = await call("GET", `trades/${chosen}?valuation_date=9999-12-31`);
  if (booked.trade.type !== "pension_swap") throw new Error(`${booked.name} is not a swap on a scheme's members.`);
  const [value, notices, preview, statement, statements, deaths] = Array.from({ length: 6 }, () => box("stack"));
  const output = box("stack leading", termsCard(booked), value, notices, preview, statement, statements, deaths);
  const valueCard = card("Value", await valuing(booked, value));
  if (typeof booked.trade.membership !== "string") {
    fill(statements, card("No statements", note("Deaths and statements need a deal on members that are stored.")));
    return { side: [valueCard], output };
  }
  const [membership] = booked.trade.membership.split("@");
  const showDeaths = async () => {
    // Each was worked out on the deaths known before.
    for (const outdated of [value, preview]) fill(outdated);
    fill(deaths, await deathsCard(membership));
  };
  const showStatements = async () => {
    const table = await statementsCard(booked.name, (cards, isChosen) => {
      fill(statement, ...cards);
      if (isChosen) reveal(statement);
    });
    fill(statements, table);
  };
  await Promise.all([showDeaths(), showStatements()]);
  const one = foldedCard("Post one death", deathForm(membership, showDeaths));
  return {
    side: [
      card("Post a file of deaths", deathsFileForm(membership, notices, showDeaths)),
      one,
      card("Issue statements", ...(await issuingForms(booked, preview, showStatements))),
      valueCard,
    ],
    output,
  };
}
