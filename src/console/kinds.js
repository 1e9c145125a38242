// The kinds of stored data: what each is, how it is uploaded, and how it is shown.

import * as views from "./views.js";

/**
 * @typedef {object} Kind
 * @property {string} title
 * @property {string} about
 * @property {import("./views.js").View} view
 * @property {string} example Of what can be pasted.
 * @property {{ label: string, first: string, part: string }} [second] A second file, and each file's part in the form.
 */

/** @type {Record<string, Kind>} By the name of the route. */
export const KINDS = {
  tables: {
    title: "Tables",
    about: "A life table gives the chance of dying within a year, by age.",
    view: views.tableView,
    example: "age,qx\n65,0.0125\n66,0.0136",
  },
  scales: {
    title: "Scales",
    about: "An improvement scale says how fast death rates fall, by age and year.",
    view: views.scaleView,
    example: "age,improvement\n65,1.4%\n66,1.3%",
  },
  histories: {
    title: "Histories",
    about: "A history holds a population's deaths and exposures, by year and age. Models are fitted to it.",
    view: views.historyView,
    example: "year,age,deaths,exposure\n2020,65,3120,251000",
    second: { label: "Exposures, if they are in a file of their own", first: "deaths", part: "exposures" },
  },
  mortality: {
    title: "States",
    about: "A mortality state is a basis or a fitted model. Trades are priced on it.",
    view: views.stateView,
    example: '{"model": "generational", "table": "annuity-2000-male", "year": 2000}',
  },
  curves: {
    title: "Curves",
    about: "A curve gives the interest rates at which payments are discounted.",
    view: views.curveView,
    example: "tenor,rate\n1,3.1%\n30,3.6%",
  },
  indices: {
    title: "Indices",
    about: "A price index has its past fixings, and the inflation that is expected. Pensions rise with it.",
    view: views.indexView,
    example: '{"fixings": [{"month": "2025-09", "value": 100}], "tenors": [1, 30], "rates": [0.03, 0.03]}',
    second: { label: "Expected inflation, if it is in a file of its own", first: "fixings", part: "curve" },
  },
  memberships: {
    title: "Memberships",
    about: "A membership lists a pension scheme's members one by one, with their pensions and spouses.",
    view: views.membershipView,
    example: "id,status,sex,birth_date,pension\nA1,pensioner,male,1959-05-17,12000",
  },
  schemes: {
    title: "Schemes",
    about: "A scheme is a list of cohorts, each with an age and a pension.",
    view: views.schemeView,
    example: "population,age,lives,pension\nsample-us-male,65,100,10000",
  },
  credit: {
    title: "Credit",
    about: "Credit terms give each side's chance of default, its recovery, and what collateral costs it.",
    view: views.creditView,
    example: '{"own": {"default_intensity": 0.01}, "counterparty": {"default_intensity": 0.02}}',
  },
};
