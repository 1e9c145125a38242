// Prices a trade, and books it.

import { call, chart, curl } from "./api.js";
import { box, card, caveats, element, figures, fixed, money, note, percent, table, words } from "./dom.js";
import { field, schemas } from "./fields.js";
import { form, inPath } from "./form.js";
import { marketFields, tradeFields, withCurves } from "./terms.js";

/** @import { Format, Json } from "./dom.js" */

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
    ["Futures price", reply.futures_price?.hundred_minus_rate, fixed(4)],
    ...each(["exchange_factor"], fixed(6)),
    ...each(["floating_leg", "annuity"], money, inCurrency),
    ...each(["method"], words),
    ...each(["paths"], fixed(0)),
  ]);
}

/** @param {Json} request */
function booking({ method: _, ...request }) {
  const fields = box(
    "fields",
    field("/id", { type: "string" }, undefined, "Trade id"),
    field("/netting_set", schemas.BookingRequest.properties.netting_set),
  );
  return form("Book this trade", [fields], async ({ id, netting_set }) => {
    const booked = await call("PUT", `trades/${inPath(id, "/id")}`, { ...request, netting_set });
    return [
      note(`${booked.name} is booked as version ${booked.version}, in force from ${booked.as_of}.`),
      ...caveats(booked),
    ];
  });
}

/** @param {Json[]} cashflows */
const flows = (cashflows) =>
  table(cashflows, [
    ["Date", "date", String],
    ["Currency", "currency", String],
    ["Expected survival", "expected_survival", percent],
    ["Fixed basis", "fixed_survival", percent],
    ["Discount factor", "discount_factor", fixed(6)],
    ["Amount", "amount", money],
    ["Present value", "present_value", money],
  ]);

export async function quotePage() {
  const output = box("stack");
  const fields = [
    tradeFields("/trade"),
    marketFields("sample-flat-3", field("/method", schemas.PriceRequest.properties.method)),
  ];
  const quoting = form(
    "Price",
    fields,
    async (typed, work) => {
      const request = withCurves(typed);
      const reply = await (request.simulation?.paths ? work.run("price", request) : work.ask("price", request));
      const [hasFlows, name] = [reply.cashflows?.length > 0, request.trade.cohort?.name];
      return [
        card(`${words(request.trade.type)}${name ? `: ${name}` : ""}`, headline(reply), ...caveats(reply)),
        hasFlows &&
          box("charts", chart("cashflows", reply, "Expected cash flows"), chart("survival", reply, "Survival")),
        hasFlows && card("Cash flows", flows(reply.cashflows)),
        card("The same request", element("pre", {}, curl("price", request))),
        card("Book it", booking(request)),
      ];
    },
    output,
  );
  return { side: [box("card", quoting)], output, start: quoting };
}
