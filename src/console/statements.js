// A deal's statements: issuing them, their list, and what each says.

import { call, list, readEach, send } from "./api.js";
import { box, card, cash, caveats, count, element, figures, fill, note, today, words } from "./dom.js";
import { saveButton } from "./download.js";
import { field, folded } from "./fields.js";
import { fault, form } from "./form.js";
import { pagedCard, sourceOf, tableCard } from "./table.js";

/** @import { Child, Json } from "./dom.js" */

const STATEMENTS_OF_A_PAGE = 24;
/** @type {Record<string, number>} */
const MONTHS_APART = { monthly: 1, quarterly: 3, half_yearly: 6, annual: 12 };

/**
 * Whole months after the start, or the month's last day where it has no such day.
 * @param {Json} trade
 */
function paymentDates({ start_date, last_year, frequency = "monthly", timing }) {
  const [year, month, day] = start_date.split("-").map(Number);
  const [apart, first] = [MONTHS_APART[frequency], timing === "advance" ? 0 : 1];
  return Array.from({ length: (12 * last_year) / apart }, (_, index) => {
    const later = month - 1 + (first + index) * apart;
    const lastDay = Date.UTC(year, later + 1, 0);
    return new Date(Math.min(Date.UTC(year, later, day), lastDay)).toISOString().slice(0, 10);
  });
}

/** @type {(id: string) => Promise<string[]>} In order. */
const issuedDates = async (id) => (await list(`trades/${id}/statements`)).map((one) => one.as_of).sort();

/**
 * The payment dates that have no statement yet.
 * @param {Json} booked
 */
async function datesToCome({ name, trade }) {
  const last = (await issuedDates(name)).at(-1) ?? "";
  return paymentDates(trade).filter((date) => date > last);
}

/**
 * @param {string} id
 * @param {Json} statement
 * @param {boolean} isIssued
 * @returns {Child[]}
 */
export function statementCards(id, statement, isIssued) {
  const { date, currency, amount, reconciliation, true_ups } = statement;
  const headline = figures([
    [`${amount < 0 ? "We pay" : "We receive"} (${currency})`, Math.abs(amount), cash],
    ["Pensions due", statement.floating, cash],
    ["True-up", statement.true_up, cash],
    ["Interest", statement.interest || undefined, cash],
    ["Allowance", statement.allowance || undefined, cash],
    ["Fixed leg", statement.fixed, cash],
    ["Fixed leg's true-up", statement.fixed_true_up || undefined, cash],
    ["Members alive", reconciliation?.members_alive.closing, count],
  ]);
  const title = element("h2", {}, `${isIssued ? "Statement" : "Preview of the statement"} of ${date}`);
  /** @type {(text: string, format: string) => Node} */
  const whole = (text, format) =>
    saveButton(text, `${id}-${date}.${format}`, () => send("GET", `trades/${id}/statements/${date}?format=${format}`));
  const saving = isIssued ? [whole("Statement as CSV", "csv"), whole("Statement as xlsx", "xlsx")] : [];
  const movements = reconciliation?.in_payment.filter((/** @type {Json} */ one) => one.lives || one.amount) ?? [];
  return [
    box("card", box("bar", title, box("bar", ...saving)), headline, ...caveats(statement)),
    movements.length > 0 &&
      tableCard(`Pensions in payment on ${date}`, movements, [
        ["Movement", "cause", words],
        ["People", "lives", count],
        ["Amount", "amount", cash],
      ]),
    true_ups.length > 0 &&
      tableCard(
        `True-ups on ${date}`,
        true_ups,
        [
          ["Id", "id", String],
          ["Cause", "cause", words],
          ["Died", "died", String],
          ["Member's pension", "member", cash],
          ["Spouse's pension", "spouse", cash],
          ["Amount", "amount", cash],
        ],
        note("A true-up corrects earlier payments for news that came late. A negative one takes back an overpayment."),
      ),
  ];
}

/**
 * The list of statements, newest first. It opens the newest, and then whichever is chosen.
 * @param {string} id
 * @param {(cards: Child[], isChosen: boolean) => void} open
 */
export async function statementsCard(id, open) {
  /** @param {string[]} dates */
  const read = (dates) => readEach(dates, (date) => call("GET", `trades/${id}/statements/${date}`));
  const newestFirst = (await issuedDates(id)).reverse();
  const [newest] = await read(newestFirst.slice(0, 1));
  open(newest ? statementCards(id, newest, true) : [], false);
  /** @type {(date: string, statement: Json) => Node} */
  const opener = (date, statement) => {
    const onclick = () => open(statementCards(id, statement, true), true);
    return element("button", { type: "button", className: "link", onclick }, date);
  };
  const table = await pagedCard("Statements", sourceOf(newestFirst, STATEMENTS_OF_A_PAGE, read), [
    ["Date", "date", opener],
    ["Net to us", "amount", cash],
    ["Pensions due", "floating", cash],
    ["True-up", "true_up", cash],
    ["Interest", "interest", cash],
    ["Allowance", "allowance", cash],
    ["Fixed leg", "fixed", cash],
    ["Fixed leg's true-up", "fixed_true_up", cash],
  ]);
  return table ?? card("No statements yet", note("Post the deaths that you know of, and then issue the first."));
}

/**
 * The forms that preview the next statement, and issue every one that is due.
 * @param {Json} booked
 * @param {HTMLElement} preview
 * @param {() => Promise<void>} onIssued
 */
export async function issuingForms(booked, preview, onIssued) {
  const path = `trades/${booked.name}/statements`;
  const next = note("");
  const sayNext = async () => {
    const [date] = await datesToCome(booked);
    next.textContent = date ? `The next payment date is ${date}.` : "Every payment has its statement.";
  };
  await sayNext();
  const previewing = form(
    "Preview the next",
    [],
    async () => {
      const [date = today()] = await datesToCome(booked);
      return statementCards(booked.name, await call("PUT", `${path}/${date}?dry_run=true`, {}), false);
    },
    preview,
  );
  const fields = [
    field("/until", { type: "string", format: "date" }, undefined, "Up to this date, or empty for the next alone"),
    folded(
      "For a deal that began elsewhere",
      box("wide", field("/earlier_dates_settled", { type: "boolean" }, undefined, "Dates before this one are settled")),
    ),
  ];
  const issuing = form("Issue", fields, async ({ until, earlier_dates_settled }, work) => {
    const toCome = await datesToCome(booked);
    const due = until ? toCome.filter((date) => date <= until) : toCome.slice(0, 1);
    // With no payment due, the service says why not, or makes a closing statement.
    const dates = due.length === 0 ? [until ?? today()] : earlier_dates_settled ? due.slice(-1) : due;
    if (due.length > 0 && Date.parse(dates[dates.length - 1]) > Date.now() + 86_400_000)
      throw fault("/until", `the statement of ${dates.at(-1)} cannot be issued until the day before`);
    const which =
      dates.length === 1 ? `the statement of ${dates[0]}` : `${dates.length} statements, to ${dates.at(-1)}`;
    if (!confirm(`Issue ${which}? A statement never changes once it is issued.`)) return [];
    try {
      for (const date of dates) {
        if (work.isCancelled) throw new Error("Cancelled.");
        await call("PUT", `${path}/${date}`, { earlier_dates_settled });
      }
    } finally {
      fill(preview);
      await Promise.all([sayNext(), onIssued()]);
    }
    return [note(`Issued ${which}.`)];
  });
  return [next, previewing, issuing];
}
