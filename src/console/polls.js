// Dealer polls: opening one, quoting on it, and its ladder and fixing.

import { call, chart, list } from "./api.js";
import { box, card, element, emptyCard, figures, fill, foldedCard, link, note, percent, time, words } from "./dom.js";
import { field, fieldsOf, group, labelled, schemas, select } from "./fields.js";
import { fault, form, inPath } from "./form.js";
import { tableCard } from "./table.js";
import { tradeFields } from "./terms.js";

/** @import { Json } from "./dom.js" */

/** @type {Record<string, Json>} */
const RULES = {
  trimmed_mean: { trim: 0.25, quorum: 3 },
  market_quotation: {},
  inside_market: { quorum: 2, rounding: 0.000125 },
};

function opening() {
  const [terms, rule, ruleTerms] = [schemas.PollTerms.properties, select(Object.keys(RULES)), box("fields wide")];
  rule.onchange = () =>
    fill(
      ruleTerms,
      ...fieldsOf("/rule", { $ref: schemas.FixingRule.discriminator.mapping[rule.value] }, RULES[rule.value]),
    );
  rule.dispatchEvent(new Event("change"));
  const tomorrow = `${new Date(Date.now() + 86_400_000).toISOString().slice(0, 10)}T16:00`;
  const fields = [
    box(
      "fields",
      field("/name", { type: "string" }),
      field("/max_spread", terms.max_spread),
      box("wide", field("/disclosure", terms.disclosure, "named")),
      box("wide", field("/closes_at", terms.closes_at, tomorrow, "Closes at (UTC)")),
      box("wide", field("/dealers", terms.dealers, ["north", "south", "east", "west"])),
    ),
    group("Fixing", box("wide", labelled("Rule", "/rule/type", rule)), ruleTerms),
    tradeFields("/contract", ["survivor_swap", "survivor_forward"]),
  ];
  return form("Open the poll", fields, async ({ name, ...poll }) => {
    await call("PUT", `polls/${inPath(name, "/name")}`, poll);
    location.hash = `#polls/${name}`;
    return [];
  });
}

/**
 * All that a dealer is shown of its rivals in an anonymous poll, whose quotes hold only its own.
 * @param {Json} poll
 */
function unnamedRates({ used = [], dropped = [], dealers }) {
  const rates = [
    ...used.map((/** @type {Json} */ one) => ({ ...one, outcome: "Used" })),
    ...dropped.map((/** @type {Json} */ one) => ({ ...one, outcome: "Dropped" })),
  ];
  if (rates.every((one) => dealers.includes(one.dealer))) return [];
  const shown = tableCard("The panel's rates", rates, [
    ["Dealer", "dealer", String],
    ["Side", "side", words],
    ["Rate", "rate", percent],
    ["In the fixing", "outcome", String],
  ]);
  return [shown];
}

/** @param {Json} poll */
function details(poll) {
  const { type, cohort, last_year, year, currency } = poll.contract;
  const headline = figures([
    ["Status", poll.status, words],
    ["Fixing", poll.fixing, percent],
    ["Rule", poll.rule.type, words],
    ["Disclosure", poll.disclosure, words],
    ["Quotes shown", `${poll.quotes.length} of ${poll.dealers.length}`, String],
    [poll.closed_at ? "Closed" : "Closes", poll.closed_at ?? poll.closes_at, time],
  ]);
  const contract = [
    words(type),
    currency,
    cohort && `${cohort.population} aged ${cohort.age}`,
    (last_year ?? year) && `to year ${last_year ?? year}`,
  ];
  /** @type {(dealer: string) => string | undefined} */
  const used = (dealer) =>
    poll.used &&
    (poll.used
      .filter((/** @type {Json} */ one) => one.dealer === dealer)
      .map((/** @type {Json} */ one) => words(one.side))
      .join(", ") ||
      "Dropped");
  const rows = poll.quotes
    .map((/** @type {Json} */ quote) => ({ ...quote, used: used(quote.dealer) }))
    .sort((/** @type {Json} */ one, /** @type {Json} */ other) => other.bid + other.offer - one.bid - one.offer);
  const ladder = tableCard("Quotes", rows, [
    ["Dealer", "dealer", String],
    ["Bid", "bid", percent],
    ["Offer", "offer", percent],
    ["Revision", "revision", String],
    ["Received", "received_at", time],
    ["In the fixing", "used", String],
  ]);
  return [
    card(poll.name, headline, note(`${contract.filter(Boolean).join(", ")}.`)),
    ...(rows.length > 0 ? [chart("ladder", poll, "Quote ladder"), ladder] : []),
    ...unnamedRates(poll),
  ];
}

/**
 * The forms that act on an open poll.
 * @param {Json} poll
 * @param {HTMLElement} shown
 */
function actions({ name, dealers }, shown) {
  const [dealer, rates] = [
    element("select", {}, new Option("Choose", ""), ...dealers.map((/** @type {string} */ one) => new Option(one))),
    { type: "number", placeholder: "0.104 or 10.4%" },
  ];
  const fields = box(
    "fields",
    box("wide", labelled("Dealer", "/dealer", dealer)),
    field("/bid", rates),
    field("/offer", rates),
  );
  const refresh = async () => {
    const poll = await call("GET", `polls/${name}`);
    if (JSON.stringify(poll) !== last) fill(shown, ...details(poll));
    last = JSON.stringify(poll);
    made.hidden = poll.status !== "open";
    return [];
  };
  const quoting = form("Send the quote", [fields], async (quote) => {
    if (!dealer.value) throw fault("/dealer", "choose who is quoting");
    const largest = Math.max(quote.bid, quote.offer);
    if (largest >= 1 && !confirm(`Quote ${percent(largest)}? A number with no % sign is a decimal.`)) return [];
    return call("PUT", `polls/${name}/quotes/${dealer.value}`, quote).then(refresh);
  });
  const closing = form("Close and fix", [], async () =>
    confirm(`Close ${name} for good?`) ? call("POST", `polls/${name}/close`).then(refresh) : [],
  );
  const made = box("", card(`Quote on ${name}`, quoting, closing));
  let last = "";
  const timer = setInterval(
    () => (made.isConnected && !made.hidden ? refresh().catch(() => {}) : clearInterval(timer)),
    3000,
  );
  return made;
}

/** @param {string} [chosen] */
export async function pollsPage(chosen) {
  const polls = await list("polls", 1000);
  const name = chosen ?? (polls.find((poll) => !poll.closed_at) ?? polls[0])?.name;
  const poll = name && (await call("GET", `polls/${name}`));
  const shown = box(
    "stack",
    ...(poll
      ? details(poll)
      : [
          emptyCard(
            "No polls yet",
            "Name a poll in the form, and open it to its dealers. Their quotes and the fixing will show here.",
          ),
        ]),
  );
  const all = tableCard("All polls", polls, [
    ["Poll", "name", (name) => link(`#polls/${name}`, name)],
    ["Closes", "closes_at", time],
    ["Closed", "closed_at", time],
  ]);
  const isOpen = poll?.status === "open";
  const adding = foldedCard("New poll", opening(), !isOpen);
  return {
    side: [...(isOpen ? [actions(poll, shown)] : []), adding],
    output: box("stack", shown, polls.length > 1 && all),
  };
}
