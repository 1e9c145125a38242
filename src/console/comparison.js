// Several models fitted to one history, ranked, and each pricing the same swap.

import { box, card, caveats, count, figures, fixed, note, percent, warning, words } from "./dom.js";
import { field, folded, group, schemas, suggesting } from "./fields.js";
import { form } from "./form.js";
import { tableCard } from "./table.js";

/** @import { Json } from "./dom.js" */

const MODELS = ["lee_carter", "cbd", "apc", "plat3"];

/** @param {Json} reply */
function standings({ models, holdout, method, inputs }) {
  /** @type {(rank: string) => string | undefined} */
  const best = (rank) => models.find((/** @type {Json} */ one) => one[rank] === 1)?.model;
  const headline = figures([
    ["Best fit, by BIC", best("bic_rank"), words],
    ["Best forecast", best("out_of_sample_rank"), words],
    ["Years held out", holdout.join(" to "), String],
    ["Fitted by", method, words],
  ]);
  const remarks = models.flatMap((/** @type {Json} */ { model, errors = [], warnings }) =>
    [...errors.map((/** @type {Json} */ error) => error.detail), ...warnings].map((text) =>
      warning(`${words(model)}: ${text}`),
    ),
  );
  const table = tableCard(
    "Standings",
    models,
    [
      ["Model", "model", words],
      ["BIC rank", "bic_rank", count],
      ["BIC", "bic", fixed(1)],
      ["Parameters", "parameters", count],
      ["Forecast rank", "out_of_sample_rank", count],
      ["Forecast error", "out_of_sample_error", percent],
      ["Forecast bias", "out_of_sample_bias", percent],
      ["Swap rate", "swap_rate", percent],
    ],
    note(
      "The forecast's error and bias are in log death rates, over the years held out. Every model prices the same " +
        "swap, whose fixed leg is the first model's expected survival.",
    ),
    ...remarks,
  );
  return [card("Models compared", headline, ...caveats({ inputs })), table];
}

/**
 * @param {HTMLElement} output
 * @param {string} [history]
 */
export function comparing(output, history) {
  const terms = schemas.CalibrationRequest.properties;
  const whole = { type: "integer" };
  const fields = [
    box(
      "fields",
      field("/history", terms.history, history),
      field("/ages", terms.ages, [55, 89], "First and last age"),
      box("wide", field("/models", { type: "array", items: { type: "string" } }, MODELS)),
    ),
    folded(
      "More settings",
      field("/years", { placeholder: "All", ...terms.years }, undefined, "First and last year"),
      field("/holdout_years", { placeholder: "10", ...whole }, undefined, "Years to hold out"),
      field("/exclude_years", terms.exclude_years),
      field("/clip_cohorts", terms.clip_cohorts),
      group(
        "Swap to price",
        field("/trade/cohort/age", whole, 65),
        field("/trade/last_year", whole, 25),
        suggesting(field("/market/curves/USD", { type: "string" }, "sample-flat-3", "Curve"), "curves"),
      ),
    ),
  ];
  return form(
    "Compare",
    fields,
    async ({ trade: terms, ...typed }, work) => {
      // A swap rate has no currency, so any will do.
      const cohort = { population: "fitted", ...terms?.cohort };
      const trade = terms && { type: "survivor_swap", currency: "USD", ...terms, cohort };
      return standings(await work.run("model-comparisons", { ...typed, trade }));
    },
    output,
  );
}
