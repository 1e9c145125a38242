// The value, exposure and collateral of a trade, under terms that can be changed.

import { chart, curl } from "./api.js";
import { box, card, caveats, element, figures, fixed, money } from "./dom.js";
import { field, schemas } from "./fields.js";
import { form } from "./form.js";
import { tableCard } from "./table.js";
import { collateralFields, creditFields, marketFields, tradeFields, withCurves } from "./terms.js";

/** @import { Json } from "./dom.js" */

/** @param {Json} reply */
function headline(reply) {
  const [unit, estimate] = [
    ` (${reply.currency})`,
    (/** @type {Json} */ one) => `${money(one.value)} ± ${money(one.standard_error)}`,
  ];
  return figures([
    [`Peak PFE${unit}`, reply.peak_exposure, money],
    ["On", reply.peak_exposure_date, String],
    [`Peak expected${unit}`, reply.peak_expected_exposure, money],
    [`CVA${unit}`, reply.cva, estimate],
    [`DVA${unit}`, reply.dva, estimate],
    ["Paths", reply.simulated_paths, fixed(0)],
  ]);
}

export async function exposurePage() {
  const output = box("stack");
  const fields = [
    ...collateralFields({ fraction: 1, threshold: 25000000, minimum_transfer: 1000000, margin_period_days: 10 }),
    tradeFields("/trades/0"),
    creditFields(),
    marketFields(
      "sample-flat-3",
      box("wide", field("/name", schemas.ExposureRequest.properties.name, undefined, "Name on the charts")),
    ),
  ];
  const simulating = form(
    "Simulate",
    fields,
    async (typed, work) => {
      const request = withCurves({ ...typed, quantiles: [0.05, 0.25, 0.75, 0.95], sample_paths: 4 });
      const reply = await work.run("exposure", request);
      const profile = tableCard(`Profile (${reply.currency})`, reply.profile, [
        ["Date", "date", String],
        ["Expected value", "expected_mtm", money],
        ["Expected exposure", "expected_exposure", money],
        ["Its standard error", "expected_exposure_standard_error", money],
        ["PFE", "potential_future_exposure", money],
        ["Expected collateral", "expected_collateral", money],
      ]);
      return [
        card(reply.name ?? "Exposure after collateral", headline(reply), ...caveats(reply)),
        chart("mtm", reply, "Fan of the mark to market"),
        box("charts", chart("exposure", reply, "Fan of exposure"), chart("collateral", reply, "Fan of collateral")),
        profile,
        card("The same request", element("pre", {}, curl("exposure", request))),
      ];
    },
    output,
  );
  return { side: [box("card", simulating)], output, start: simulating };
}
