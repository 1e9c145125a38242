// The forecast of a mortality state, from this year on.

import { chart } from "./api.js";
import { box, card, caveats, figures, fixed, today } from "./dom.js";

/** @import { Json } from "./dom.js" */
/** @import { Work } from "./work.js" */

/**
 * This year, unless the state starts in it or later. Only the service knows a state's first year, so it is asked.
 * @param {Json} request
 * @param {Work} work
 */
async function fromYear(request, work) {
  const { years } = await work.ask("forecasts", { ...request, years: 1, simulation: { paths: 100 } });
  const thisYear = Number(today().slice(0, 4));
  return years[0] < thisYear ? thisYear : undefined;
}

/**
 * @param {string} title
 * @param {{ mortality: Json, ages: number[] }} request
 * @param {Work} work
 * @param {"run" | "ask"} how As a job, or at once.
 */
export async function forecast(title, request, work, how = "run") {
  const reply = await work[how]("forecasts", {
    ...request,
    from_year: await fromYear(request, work),
    years: 40,
    quantiles: [0.05, 0.25, 0.75, 0.95],
    simulation: { paths: 2000 },
  });
  const [
    { age, cohort_life_expectancy: mean, cohort_life_expectancy_quantiles: range, period_life_expectancy: period },
  ] = reply.ages;
  const years = (/** @type {number} */ value) => `${fixed(2)(value)} years`;
  const headline = figures([
    [`Cohort expectancy at ${age}`, mean, years],
    ["5% to 95%", range, (all) => `${fixed(2)(all[0])} to ${fixed(2)(all[3])}`],
    [`Period expectancy in ${reply.years[0]}`, period.central[0], years],
  ]);
  return [
    card(title, headline, ...caveats(reply)),
    box(
      "charts",
      chart("survival-fan", reply, "Fan of survival"),
      chart("life-expectancy", reply, "Fan of life expectancy"),
    ),
  ];
}
