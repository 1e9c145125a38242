// Hedges of one liability, side by side.

import { chart } from "./api.js";
import { box, card, caveats, figures, fixed, money, percent, table, words } from "./dom.js";
import { field, fieldsOf, folded, group, schemas } from "./fields.js";
import { form } from "./form.js";
import { LIVES, marketFields, withCurves } from "./terms.js";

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
      const strategies = table(reply.strategies, [
        ["Strategy", "name", words],
        ["Cost today", "cost", money],
        ["Rate or strike", "rate", percent],
        ["Mean paid in all", "mean", money],
        ["Standard deviation", "standard_deviation", money],
        ["Worst 5%, from", "outcome_quantiles", (quantiles) => money(quantiles.at(-1))],
        ["Variance removed", "variance_removed", (share) => `${fixed(1)(100 * share)}%`],
      ]);
      const headline = figures([
        [`Liability (${reply.currency})`, reply.liability_value, money],
        ["Paths", reply.paths, fixed(0)],
      ]);
      return [
        card("Hedges compared", headline, ...caveats(reply)),
        chart("hedges", reply, "Cost under each hedge"),
        card(`Strategies (${reply.currency})`, strategies),
      ];
    },
    output,
  );
  return { side: [box("card", comparing)], output, start: comparing };
}
