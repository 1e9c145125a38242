// A chart and a table of each kind of stored data.

import { call } from "./api.js";
import { box, cash, count, element, failedCard, fixed, foldedCard, percent, words } from "./dom.js";
import { forecast } from "./forecast.js";
import { plot } from "./plot.js";
import { tableCard } from "./table.js";
import { Work } from "./work.js";

/** @import { Child, Json } from "./dom.js" */
/** @import { Axis, Point, Series } from "./plot.js" */
/** @typedef {(content: Json) => Child[] | Promise<Child[]>} View Of what a GET gives, or a dry run would store. */

/** @type {Axis} */
const AGE = { label: "Age", unit: "year" };
const DAYS_OF_A_YEAR = 365.25;
const TENORS = [1, 2, 3, 4, 5, 7, 10, 12, 15, 20, 25, 30, 40, 50, 60, 70];

/** @type {(rows: Json[], x: string, y: string) => Point[]} */
const pointsOf = (rows, x, y) => rows.map((row) => [row[x], row[y]]);

/** @param {Json} content */
const asJson = (content) => foldedCard("As it is stored", element("pre", {}, JSON.stringify(content, undefined, 2)));

/**
 * A line by age for the first, the middle and the last year.
 * @param {Json[]} rows In order of year.
 * @param {string} field
 * @returns {Series[]}
 */
function threeYears(rows, field) {
  const years = [...new Set(rows.map((row) => row.year))];
  const chosen = new Set([years[0], years[Math.floor(years.length / 2)], years.at(-1)]);
  return [...chosen].map((year) => {
    const ofYear = rows.filter((row) => row.year === year);
    return { name: year === undefined ? undefined : String(year), points: pointsOf(ofYear, "age", field) };
  });
}

/**
 * The sum of some amounts at each age, for each group.
 * @param {{ group: string, age: number, amount: number }[]} rows
 */
function pensionsByAge(rows) {
  /** @type {Map<string, Map<number, number>>} */
  const groups = new Map();
  for (const { group, age, amount } of rows) {
    const sums = groups.get(group) ?? new Map();
    groups.set(group, sums.set(age, (sums.get(age) ?? 0) + amount));
  }
  const series = [...groups].map(([name, sums]) => ({ name, points: [...sums] }));
  return plot({ title: "Pensions by age", x: AGE, y: { label: "A year", unit: "money" }, series, asBars: true });
}

/** @type {View} */
export function tableView({ first_age, q }) {
  const rows = q.map((/** @type {number} */ q, /** @type {number} */ index) => ({ age: first_age + index, q }));
  const series = [{ points: pointsOf(rows, "age", "q") }];
  return [
    plot({ title: "Chance of dying within a year", x: AGE, y: { label: "q, on a log scale", isLog: true }, series }),
    tableCard("Death probabilities", rows, [
      ["Age", "age", String],
      ["q", "q", fixed(6)],
    ]),
  ];
}

/** @type {View} */
export function scaleView({ first_age, first_year, improvement }) {
  const rows = /** @type {number[][]} */ (improvement).flatMap((ofYear, years) =>
    ofYear.map((rate, ages) => ({ year: first_year && first_year + years, age: first_age + ages, rate })),
  );
  const series = threeYears(rows, "rate");
  return [
    plot({ title: "Yearly fall in death rates", x: AGE, y: { label: "Improvement", unit: "percent" }, series }),
    tableCard("Improvements", rows, [
      ["Year", "year", String],
      ["Age", "age", String],
      ["Improvement", "rate", percent],
    ]),
  ];
}

/** @type {View} */
export function historyView({ first_age, first_year, deaths, exposures, rates, q, missing = [] }) {
  const gaps = new Set(missing.map(String));
  const rows = /** @type {number[][]} */ (deaths ?? rates ?? q ?? exposures).flatMap((ofYear, row) =>
    ofYear.flatMap((_, column) => {
      const [year, age] = [first_year + row, first_age + column];
      if (gaps.has(`${year},${age}`)) return [];
      const [died, exposed] = [deaths?.[row][column], exposures?.[row][column]];
      const rate = rates?.[row][column] ?? (died !== undefined && exposed > 0 ? died / exposed : undefined);
      return [{ year, age, died, exposed, rate, q: q?.[row][column] }];
    }),
  );
  const [drawn, label] = rows.some((row) => row.rate) ? ["rate", "Death rate"] : q ? ["q", "q"] : ["died", "Deaths"];
  const y = { label: `${label}, on a log scale`, isLog: true };
  return [
    plot({ title: "Mortality by age", x: AGE, y, series: threeYears(rows, drawn) }),
    tableCard("History", rows, [
      ["Year", "year", String],
      ["Age", "age", String],
      ["Deaths", "died", fixed(2)],
      ["Exposure", "exposed", fixed(2)],
      ["Death rate", "rate", fixed(6)],
      ["q", "q", fixed(6)],
    ]),
  ];
}

/** @type {View} */
export async function stateView(state) {
  const ages = [Math.max(65, state.first_age ?? 0)];
  const title = `${words(state.model)} forecast`;
  const fans = await forecast(title, { mortality: state, ages }, new Work(), "ask").catch((error) => [
    failedCard(title, error),
  ]);
  return [...fans, asJson(state)];
}

/**
 * The rates that a curve quotes. Where it is a formula, and is stored, they are the zero rates that the service makes of it.
 * @param {Json} curve
 * @returns {Promise<[title: string, rows: Json[]]>}
 */
async function ratesOf(curve) {
  const { type, name, version, tenors, compounding } = curve;
  if (type === "flat") return [`Zero rates, ${compounding}`, TENORS.map((tenor) => ({ tenor, rate: curve.rate }))];
  if (type === "zero" || version === undefined) {
    const rates = /** @type {number[]} */ (curve.rates ?? curve.par_rates ?? []);
    const rows = rates.map((rate, index) => ({ tenor: tenors[index], rate }));
    return [curve.par_rates ? "Par rates" : `Zero rates, ${compounding}`, rows];
  }
  // The curve under a model of the short rate may stop at its last tenor.
  const under = typeof curve.curve === "string" ? await call("GET", `curves/${curve.curve}`) : curve.curve;
  const years = under?.type === "zero" ? under.tenors : TENORS;
  const reply = await call("GET", `curves/${name}@${version}/discount-factors?years=${years.join(",")}`);
  const factors = /** @type {number[]} */ (reply.discount_factors);
  const rows = factors.map((factor, index) => ({ tenor: years[index], rate: factor ** (-1 / years[index]) - 1 }));
  return ["Zero rates, annual", rows];
}

/**
 * @param {string} title
 * @param {Json[]} rows
 */
const byTenor = (title, rows) => [
  plot({
    title,
    x: { label: "Years" },
    y: { label: "Rate", unit: "percent" },
    series: [{ points: pointsOf(rows, "tenor", "rate") }],
  }),
  rows.length > 0 &&
    tableCard(title, rows, [
      ["Years", "tenor", (tenor) => String(Number(tenor.toFixed(4)))],
      ["Rate", "rate", percent],
    ]),
];

/** @type {View} */
export const curveView = async (curve) => [...byTenor(...(await ratesOf(curve))), asJson(curve)];

/** @type {View} */
export function indexView(index) {
  const { fixings, tenors = [], rates } = index;
  const points = fixings.map((/** @type {Json} */ { month, value }) => [
    Number(month.slice(0, 4)) + (Number(month.slice(5)) - 1) / 12,
    value,
  ]);
  const expected = tenors.map((/** @type {number} */ tenor, /** @type {number} */ at) => ({ tenor, rate: rates[at] }));
  const [ratesChart, ratesTable] = byTenor("Expected inflation", expected);
  const levels = plot({
    title: "Fixings",
    x: { label: "Year", unit: "year" },
    y: { label: "Level" },
    series: [{ points }],
  });
  const table = tableCard("Fixings", fixings.toReversed(), [
    ["Month", "month", String],
    ["Level", "value", String],
  ]);
  return [box("charts", levels, ratesChart), box("charts", table, ratesTable), asJson(index)];
}

/** @type {View} */
export function membershipView({ as_of, members }) {
  const rows = /** @type {Json[]} */ (members).flatMap(({ pensions, spouse, ...member }) =>
    pensions.map((/** @type {Json} */ pension) => ({
      ...member,
      ...pension,
      married: spouse && (spouse === "none" ? "no" : "yes"),
      spouse_sex: spouse?.sex,
      spouse_birth_date: spouse?.birth_date,
    })),
  );
  /** @type {(born: string) => number} */
  const ageOf = (born) => Math.floor((Date.parse(as_of) - Date.parse(born)) / 86_400_000 / DAYS_OF_A_YEAR);
  return [
    pensionsByAge(
      rows.map(({ status, birth_date, amount }) => ({ group: words(status), age: ageOf(birth_date), amount })),
    ),
    tableCard("Members' pensions", rows, [
      ["Id", "id", String],
      ["Status", "status", words],
      ["Sex", "sex", words],
      ["Birth date", "birth_date", String],
      ["Pension", "amount", cash],
      ["Spouse pension", "spouse_amount", cash],
      ["Increase", "increase", String],
      ["Married", "married", words],
      ["Spouse sex", "spouse_sex", words],
      ["Spouse birth date", "spouse_birth_date", String],
      ["Retirement date", "retirement_date", String],
      ["Guarantee end", "guarantee_end", String],
      ["Rating", "rating", String],
    ]),
  ];
}

/** @type {View} */
export function schemeView({ members }) {
  const rows = /** @type {Json[]} */ (members).map((member) => ({ lives: 1, payment: 1, ...member }));
  return [
    pensionsByAge(
      rows.map(({ population, age, lives, payment }) => ({ group: population, age, amount: lives * payment })),
    ),
    tableCard("Cohorts", rows, [
      ["Name", "name", String],
      ["Population", "population", String],
      ["Age", "age", String],
      ["Lives", "lives", (lives) => (Number.isInteger(lives) ? count(lives) : String(lives))],
      ["Pension", "payment", cash],
    ]),
  ];
}

/** @type {View} */
export function creditView(credit) {
  const sides = ["own", "counterparty"].map((side) => ({ side, ...credit[side] }));
  const ends = sides.flatMap(({ default_intensity: term }) => (Array.isArray(term) ? term.at(-1).until : []));
  const horizon = Math.max(30, ...ends);
  /** @type {(term: Json) => Point[]} A rate that follows a factor is drawn at the factor's start. */
  const steps = (term) => {
    const level = term.factor ? credit.model?.[term.factor]?.start + (term.spread ?? 0) : term;
    const spans = Array.isArray(term) ? term : [{ until: horizon, rate: level }];
    return spans.flatMap(({ until, rate }, index) => [
      [spans[index - 1]?.until ?? 0, rate],
      [until, rate],
    ]);
  };
  const series = sides.map(({ side, default_intensity: term }) => ({
    name: `${words(side)}${term.factor ? ", at the start" : ""}`,
    points: steps(term),
  }));
  const rows = sides.flatMap(({ side, default_intensity, collateral_cost, recovery }) =>
    Object.entries({ default_intensity, collateral_cost, recovery }).flatMap(([term, given]) =>
      [given ?? []].flat().map((part) => ({ side, term, ...(typeof part === "number" ? { rate: part } : part) })),
    ),
  );
  return [
    plot({ title: "Default intensity", x: { label: "Years" }, y: { label: "A year", unit: "percent" }, series }),
    tableCard("Credit terms", rows, [
      ["Side", "side", words],
      ["Term", "term", words],
      ["Until year", "until", String],
      ["Rate", "rate", percent],
      ["Follows", "factor", words],
      ["Spread", "spread", percent],
    ]),
    asJson(credit),
  ];
}
