// A new deal on a pension scheme's members, from their file to the booking.

import { call, store } from "./api.js";
import { bookedDealPage } from "./deal-booked.js";
import { Terms } from "./deal-draft.js";
import { box, card, count, element, emptyCard, figures, fill, link, note, percent } from "./dom.js";
import { enter, field, inputOf, nameChoice, offerNames, storedNames } from "./fields.js";
import { fault, form, inPath } from "./form.js";
import { memberTotals, readingCards, reconciliationCards, warningsOf } from "./reading.js";
import { tableCard } from "./table.js";
import { bookedTrades } from "./trades.js";
import { dropZone, nameFor, queryFields, withQuery } from "./upload.js";
import { membershipView } from "./views.js";

/** @import { Members } from "./deal-terms.js" */
/** @import { Json } from "./dom.js" */
/** @typedef {(members?: Members) => Promise<void>} Choose With none, the terms are put away. */

/** The API lists trades by id alone, so each must be read to find the deals. */
const MOST_TRADES_SEARCHED = 500;

/**
 * @param {HTMLElement} output
 * @param {Choose} choose
 */
function readingFile(output, choose) {
  const { zone, input } = dropZone("Drop the member file here, or choose it: CSV or Excel");
  const options = queryFields("/v1/memberships/{name}", "put", { as_of: "Amounts stand as on" });
  const fields = [zone, box("fields", field("/name", { type: "string" }, undefined, "Name of the scheme"), ...options)];
  const made = form(
    "Read the file",
    fields,
    async ({ name, query }) => {
      const file = input.files?.[0];
      if (!file) throw fault("", "choose a file");
      if (!query?.as_of) throw fault("/query/as_of", "give the date on which the file's pensions stand");
      const path = `memberships/${inPath(name, "/name")}`;
      const receipt = await call("PUT", withQuery(path, query, true), file);
      const storing = form("Store these members", [], async () => {
        const { version, as_of, reconciliation } = await store(withQuery(path, query), file, "Add a version?");
        const increases = reconciliation.increases.flatMap((/** @type {Json} */ one) => one.increase ?? []);
        await choose({ reference: `${name}@${version}`, as_of, increases });
        fill(next, note(`Stored as ${name}@${version}. Now give the terms.`));
        return [];
      });
      const next = box("while-fresh", storing);
      return [
        card(`Members in ${file.name}`, memberTotals(receipt.reconciliation), ...warningsOf(receipt), next),
        ...reconciliationCards(receipt.reconciliation),
        ...readingCards(receipt),
      ];
    },
    output,
  );
  // Terms that stayed in view would look as if they were for the new file.
  made.addEventListener("input", () => choose());
  let suggested = "";
  input.onchange = () => {
    const [name, date, file] = [inputOf(made, "/name"), inputOf(made, "/query/as_of"), input.files?.[0]];
    if (!file) return;
    if (name.value === suggested) enter(name, nameFor(file));
    suggested = nameFor(file);
    if (date.value) made.requestSubmit();
    else date.focus();
  };
  return made;
}

/**
 * @param {HTMLElement} output
 * @param {Choose} choose
 */
function usingStored(output, choose) {
  return form(
    "Use these members",
    [nameChoice("Membership", "/membership", [])],
    async ({ membership }) => {
      const stored = await call("GET", `memberships/${membership}?valuation_date=9999-12-31`);
      const { version, as_of, members } = stored;
      const named = /** @type {Json[]} */ (members).flatMap(({ pensions }) => pensions);
      const increases = [...new Set(named.flatMap(({ increase }) => increase?.toLowerCase() ?? []))];
      await choose({ reference: `${membership}@${version}`, as_of, increases });
      const headline = figures([
        ["Members", members.length, count],
        ["Amounts stand as on", as_of, String],
      ]);
      return [card(`Members of ${membership}@${version}`, headline), ...(await membershipView(stored))];
    },
    output,
  );
}

async function bookedDeals() {
  const trades = await bookedTrades(MOST_TRADES_SEARCHED);
  const rows = trades
    .filter(({ trade }) => trade.type === "pension_swap")
    .map(({ name, trade }) => ({
      ...trade,
      name,
      membership: typeof trade.membership === "string" ? trade.membership : undefined,
    }));
  const partial =
    trades.length >= MOST_TRADES_SEARCHED &&
    note(`Only the first ${MOST_TRADES_SEARCHED} trades were searched. The Book page links to every deal.`);
  if (rows.length === 0)
    return (
      partial ||
      emptyCard("No deals yet", "Drop in a member file to start one. The repository has examples/members.csv.")
    );
  return tableCard(
    "Booked deals",
    rows,
    [
      ["Deal", "name", (name) => link(`#deal/${name}`, name)],
      ["Members", "membership", String],
      ["Currency", "currency", String],
      ["Start", "start_date", String],
      ["Fee", "fixed_rate", percent],
    ],
    note("Open a deal to post its deaths, and to issue and read its statements."),
    partial,
  );
}

function steps() {
  const texts = [
    "Drop in the scheme's member file. See how it was read and what is odd in it, and store it.",
    "Choose a basis, and say how pensions rise. Get the fee, cash flows, risk and capital released.",
    "Book the swap. Then post deaths as they are notified, and issue a statement for each payment.",
  ];
  return card("How a deal goes", element("ol", {}, ...texts.map((text) => element("li", {}, text))));
}

function newDeal() {
  const [reading, deals, terms] = [box("stack"), box("stack"), new Terms()];
  /** @type {Choose} */
  const choose = (members) => terms.choose(members);
  const stored = usingStored(reading, choose);
  const members = card(
    "1. Members",
    readingFile(reading, choose),
    element("details", {}, element("summary", {}, "Or use members that are stored"), stored),
  );
  const refresh = async () => {
    offerNames(/** @type {HTMLSelectElement} */ (inputOf(stored, "/membership")), await storedNames("memberships"));
    await terms.refresh();
    fill(deals, await bookedDeals());
    deals.classList.toggle("until-filled", !deals.querySelector("table"));
  };
  const output = box("stack", terms.quote, reading, box("stack until-filled", steps()), deals);
  output.addEventListener("booked", () => {
    draft = undefined;
  });
  return { side: [members, terms.side], output, refresh };
}

/** @type {ReturnType<typeof newDeal> | undefined} Kept, so that a visit to the Data page does not lose it. */
let draft;

/** @param {string} [chosen] The booked deal to show. */
export async function dealPage(chosen) {
  if (chosen) return bookedDealPage(chosen);
  draft ??= newDeal();
  await draft.refresh();
  return draft;
}
