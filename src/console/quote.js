// Prices a trade, and books it.

import { chart, curl, store } from "./api.js";
import { box, card, caveats, element, figures, fixed, money, note, percent, warning, words } from "./dom.js";
import { field, schemas } from "./fields.js";
import { form, inPath } from "./form.js";
import { riskFigures } from "./risk.js";
import { tableCard } from "./table.js";
import { marketFields, tradeFields, withCurves } from "./terms.js";

/** @import { Format, Json } from "./dom.js" */

const RISKS = ["sensitivities", "solvency_shock", "value_at_risk"];

/** @param {Json} reply */
function headline(reply) {
  /** @type {(names: string[], format: Format, unit?: string) => [string, Json, Format][]} */
  const each = (names, format, unit = "") => names.map((name) => [words(name) + unit, reply[name], format]);
  const inCurrency = ` (${reply.currency})`;
  return figures([
    ...each(["swap_rate", "forward_rate", "option_premium"], percent),
    ...each(["value", "standard_error"], money, inCurrency),
    ...each(
      ["fixed_rate", "strike", "payer_strike", "receiver_strike", "receiver_share", "volatility", "implied_volatility"],
      percent,
    ),
    ["Futures rate", reply.futures_price?.rate, percent],
    ["100 minus the rate", reply.futures_price?.hundred_minus_rate, fixed(4)],
    ["Par exchange factor", reply.exchange_factor, fixed(6)],
    ...each(["pay_leg", "receive_leg", "floating_leg", "annuity", "fee_leg"], money, inCurrency),
    ...each(["method"], words),
    ...each(["paths"], fixed(0)),
  ]);
}

/** @param {Json} request */
function booking({ method: _, measures: __, ...request }) {
  const fields = box(
    "fields",
    field("/id", { type: "string" }, undefined, "Trade id"),
    field("/netting_set", schemas.BookingRequest.properties.netting_set),
  );
  return form("Book this trade", [fields], async ({ id, netting_set }) => {
    const booked = await store(`trades/${inPath(id, "/id")}`, { ...request, netting_set }, "Amend it?");
    return [
      note(`${booked.name} is booked as version ${booked.version}, in force from ${booked.as_of}.`),
      ...caveats(booked),
    ];
  });
}

/** @type {(title: string, cashflows: Json[]) => HTMLElement} */
const flows = (title, cashflows) =>
  tableCard(title, cashflows, [
    ["Date", "date", String],
    ["Currency", "currency", String],
    ["Expected survival", "expected_survival", percent],
    ["Fixed basis", "fixed_survival", percent],
    ["Expected pensions", "total", money],
    ["Fixed leg", "fixed", money],
    ["Discount factor", "discount_factor", fixed(6)],
    ["Amount", "amount", money],
    ["Present value", "present_value", money],
  ]);

export async function quotePage() {
  const output = box("stack");
  const fields = [
    tradeFields("/trade"),
    marketFields(
      "sample-flat-3",
      field("/method", schemas.PriceRequest.properties.method),
      field("/measures", { enum: RISKS }, undefined, "Risk to report"),
    ),
  ];
  const quoting = form(
    "Price",
    fields,
    async ({ measures, ...typed }, work) => {
      const request = withCurves({ ...typed, measures: measures && ["cashflows", measures] });
      const reply = await (measures || request.simulation?.paths
        ? work.run("price", request)
        : work.ask("price", request));
      const [hasFlows, name] = [reply.cashflows?.length > 0, request.trade.cohort?.name];
      const isDerived = "underlying" in request.trade;
      const rows = reply.cashflows?.map((/** @type {Json} */ row) => ({ ...row, ...row.pensions }));
      const survival = hasFlows && !("membership" in request.trade) && chart("survival", reply, "Survival");
      const risk = figures(riskFigures(reply));
      return [
        card(`${words(request.trade.type)}${name ? `: ${name}` : ""}`, headline(reply), ...caveats(reply)),
        risk.hasChildNodes() && card(`Risk (${reply.currency})`, risk),
        hasFlows && isDerived && warning("These are the flows of the underlying swap, as its fixed payer sees them."),
        hasFlows && box("charts", chart("cashflows", reply, "Expected cash flows"), survival),
        hasFlows && flows(isDerived ? "Cash flows of the underlying swap" : "Cash flows", rows),
        card("The same request", element("pre", {}, curl("price", request))),
        box("while-fresh", card("Book it", booking(request))),
      ];
    },
    output,
  );
  return { side: [box("card", quoting)], output, start: quoting };
}
