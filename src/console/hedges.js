// Hedges of one liability, side by side.

import { chart } from "./api.js";
import { box, card, caveats, figures, fixed, money, percent, words } from "./dom.js";
import { field, fieldsOf, folded, group, schemas } from "./fields.js";
import { form } from "./form.js";
import { tableCard } from "./table.js";
import { LIVES, marketFields, withCurves } from "./terms.js";

/** @import { Json } from "./dom.js" */

export async function hedgesPage() {
  const [output, terms] = [box("stack"), schemas.CompareRequest.properties];
  const fields = [
    group("Liability", ...fieldsOf("/liability", schemas.Liability, { ...LIVES, last_year: 50 })),
    group(
      "Hedges",
      field("/expiry_year", terms.expiry_year, 5),
      field("/strike", { placeholder: "At par", ...terms.strike }),
      field("/payer_strike", terms.payer_strike, 0.165),
      folded("Hedge on an index", ...fieldsOf("/index", terms.index, {})),
    ),
    marketFields("sample-flat-3"),
  ];
  const comparing = form(
    "Compare",
    fields,
    async (typed, work) => {
      const reply = await work.run("hedges/compare", withCurves({ ...typed, quantiles: [0.05, 0.25, 0.75, 0.95] }));
      const rows = reply.strategies.map((/** @type {Json} */ one) => ({ ...one, worst: one.outcome_quantiles.at(-1) }));
      const strategies = tableCard(`Strategies (${reply.currency})`, rows, [
        ["Strategy", "name", words],
        ["Cost today", "cost", money],
        ["Rate or strike", "rate", percent],
        ["Mean paid in all", "mean", money],
        ["Standard deviation", "standard_deviation", money],
        ["Worst 5%, from", "worst", money],
        ["Variance removed", "variance_removed", (share) => `${fixed(1)(100 * share)}%`],
      ]);
      const headline = figures([
        [`Liability (${reply.currency})`, reply.liability_value, money],
        ["Paths", reply.paths, fixed(0)],
      ]);
      return [
        card("Hedges compared", headline, ...caveats(reply)),
        chart("hedges", reply, "Cost under each hedge"),
        strategies,
      ];
    },
    output,
  );
  return { side: [box("card", comparing)], output, start: comparing };
}
