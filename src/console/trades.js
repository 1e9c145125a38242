// The booked trades: reading them, and their table.

import { call, list, listPage, readEach } from "./api.js";
import { count, emptyCard, link, money, percent, words } from "./dom.js";
import { pagedCard } from "./table.js";

/** @import { Json } from "./dom.js" */
/** @import { Column } from "./table.js" */

export const TRADES_OF_A_PAGE = 50;

/** @type {Map<string, Json>} By path. A version never changes. */
const known = new Map();

/** @param {Json[]} listed */
const readTrades = (listed) =>
  readEach(listed, async ({ name, version }) => {
    const path = `trades/${name}@${version}`;
    if (!known.has(path)) known.set(path, await call("GET", path));
    return known.get(path);
  });

/** The first trades by id, each in its newest version. */
export const bookedTrades = async (most = Infinity) => readTrades(await list("trades", most));

/**
 * In the trade's own currency. Several cohorts, or a schedule of payments, have no one size.
 * @param {Json} trade
 */
function sizeOf(trade) {
  const { currency, cohort, payment_schedule, membership } = trade.underlying ?? trade;
  const notional = trade.notional ?? trade.fund_value;
  if (notional !== undefined) return { currency, notional, size: `${currency} ${money(notional)}` };
  if (typeof membership === "string") return { currency, membership, size: membership };
  if (!cohort || payment_schedule) return { currency };
  const { lives = 1, payment = 1 } = cohort;
  const shownLives = Number.isInteger(lives) ? count(lives) : lives;
  return { currency, lives, payment, size: `${shownLives} x ${currency} ${money(payment)}` };
}

/** @type {Column[]} A download has these in place of the size, to keep them numbers. */
const PARTS_OF_SIZE = [
  ["Currency", "currency", String],
  ["Notional", "notional", money],
  ["Lives", "lives", count],
  ["Payment", "payment", money],
  ["Membership", "membership", String],
];

/** @param {Json} [valued] The book's valuation. */
export async function tradesCard(valued) {
  const values = new Map(valued?.trades.map((/** @type {Json} */ one) => [one.id, one.value]));
  /** @param {Json} booked */
  const rowOf = ({ name, netting_set, trade, terminated, as_of, withdrawal }) => ({
    name,
    netting_set,
    ...sizeOf(trade),
    type: trade.type,
    side: trade.side,
    cohort: (trade.underlying ?? trade).cohort?.name,
    rate: trade.fixed_rate ?? trade.strike ?? trade.payer_strike,
    price: trade.price,
    status: `${terminated ? "Ends" : "From"} ${withdrawal?.restored_from ?? as_of}`,
    value: values.get(name),
  });
  /** @type {Column[]} */
  const columns = [
    ["Id", "name", (name, { type }) => (type === "pension_swap" ? link(`#deal/${name}`, name) : name)],
    ["Product", "type", words],
    ["Side", "side", words],
    ["Size", "size", String],
    ["Rate or strike", "rate", percent],
    ["Price", "price", String],
    [`Value (${valued?.currency})`, "value", money],
    ["Netting set", "netting_set", String],
    ["In force", "status", String],
    ["Cohort", "cohort", String],
  ];
  const source = {
    page: async (/** @type {string | undefined} */ cursor) => {
      const { rows, next } = await listPage("trades", TRADES_OF_A_PAGE, cursor);
      return { rows: (await readTrades(rows)).map(rowOf), next };
    },
    all: async () => (await bookedTrades()).map(rowOf),
  };
  const exported = columns.flatMap((column) => (column[1] === "size" ? PARTS_OF_SIZE : [column]));
  return (
    (await pagedCard("Trades", source, columns, exported)) ??
    emptyCard(
      "The book is empty",
      "Price a trade on the ",
      link("#quote", "Quote page"),
      ", or a pension scheme's swap on the ",
      link("#deal", "Deal page"),
      ", and book it from there.",
    )
  );
}
