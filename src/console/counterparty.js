// The swap rate that allows for default and for the cost of collateral.

import { curl } from "./api.js";
import { box, card, caveats, count, element, figures, fixed, percent } from "./dom.js";
import { field, suggesting } from "./fields.js";
import { form } from "./form.js";
import { plot } from "./plot.js";
import { tableCard } from "./table.js";
import { collateralFields, creditFields, marketFields, tradeFields, withCurves } from "./terms.js";

/** @import { Json } from "./dom.js" */

/** @param {Json[]} forwards */
const byYear = (forwards) => [
  plot({
    title: "Spread of each year, priced alone",
    x: { label: "Year", unit: "year" },
    y: { label: "Basis points" },
    series: [{ points: forwards.map(({ year, spread_bp }) => [year, spread_bp]) }],
  }),
  tableCard("Forwards", forwards, [
    ["Year", "year", String],
    ["Date", "date", String],
    ["Expected survival", "expected_survival", percent],
    ["Forward survival", "forward_survival", percent],
    ["Spread (bp)", "spread_bp", fixed(3)],
    ["Its standard error (bp)", "standard_error_bp", fixed(3)],
  ]),
];

export async function counterpartyPage() {
  const output = box("stack");
  const stored = field("/stored_credit", { type: "string" }, undefined, "Stored credit terms, in place of these");
  const credit = creditFields();
  credit.append(box("wide", suggesting(stored, "credit")));
  const years = { type: "array", items: { type: "integer" }, description: "Contract years to price alone as well." };
  const fields = [
    credit,
    tradeFields("/trade", ["survivor_swap", "pension_swap"]),
    ...collateralFields({ fraction: null, threshold: null }),
    marketFields(
      "sample-flat-3",
      box("wide", field("/forward_years", years, [5, 10, 15, 20, 25, 30], "Years to price alone")),
    ),
  ];
  const solving = form(
    "Find the rate",
    fields,
    async ({ stored_credit, credit, forward_years, ...typed }, work) => {
      const request = withCurves({
        ...typed,
        credit: stored_credit ?? credit,
        // Named members have no forwards.
        forward_years: typed.trade.type === "pension_swap" ? undefined : forward_years,
      });
      const reply = await work.run("counterparty-rates", request);
      const headline = figures([
        ["Swap rate", reply.swap_rate, percent],
        ["Free of default", reply.risk_free_swap_rate, percent],
        ["Spread (bp)", reply.spread_bp, (spread) => `${fixed(3)(spread)} ± ${fixed(3)(reply.standard_error_bp)}`],
        ["Paths", reply.paths, count],
      ]);
      return [
        card("The rate with default and collateral", headline, ...caveats(reply)),
        ...(reply.forwards.length > 0 ? byYear(reply.forwards) : []),
        card("The same request", element("pre", {}, curl("counterparty-rates", request))),
      ];
    },
    output,
  );
  return { side: [box("card", solving)], output, start: solving };
}
