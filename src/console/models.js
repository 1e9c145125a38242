// Fits a model to a history, compares models, and shows a forecast.

import { chart } from "./api.js";
import { comparing } from "./comparison.js";
import { box, card, caveats, emptyCard, failedCard, figures, fixed, link, words } from "./dom.js";
import { field, folded, schemas, storedNames } from "./fields.js";
import { forecast } from "./forecast.js";
import { form } from "./form.js";

/** @import { Json } from "./dom.js" */

/** @param {Json} fitted */
function goodness({ fit, name, version, ...rest }) {
  const headline = figures([
    ["Ages", fit.ages.join(" to "), String],
    ["Years", fit.years.join(" to "), String],
    ["Deviance", fit.deviance, fixed(1)],
    ["BIC", fit.bic, fixed(1)],
    ["Parameters", fit.parameters, fixed(0)],
    ["Stored as", name && `${name}@${version}`, String],
  ]);
  return [card(`${words(fit.model)} fit`, headline, ...caveats(rest)), chart("residuals", { fit }, "Map of residuals")];
}

/** @param {string} [chosen] The history to fit. */
export async function modelsPage(chosen) {
  const [output, terms] = [box("stack"), schemas.CalibrationRequest.properties];
  const history = chosen ?? (await storedNames("histories"))[0];
  const main = [
    field("/history", terms.history, history),
    field("/model", terms.model, "lee_carter"),
    field("/ages", terms.ages, [55, 89], "First and last age"),
    field("/years", { placeholder: "All", ...terms.years }, undefined, "First and last year"),
    field("/name", terms.name, undefined, "Store as"),
  ];
  const more = ["method", "link", "clip_cohorts", "exclude_years", "trendless_cohort", "bootstrap"].map((name) =>
    field(`/${name}`, terms[name]),
  );
  const calibrating = form(
    "Calibrate",
    [box("fields", ...main), folded("More settings", ...more)],
    async (request, work) => {
      const fitted = await work.run("calibrations", request);
      const ages = [Math.min(Math.max(65, fitted.fit.ages[0]), fitted.fit.ages[1])];
      // The fit may have been stored, so it is shown even if its forecast fails.
      const fans = await forecast("Forecast", { mortality: fitted.state, ages }, work).catch((error) => [
        failedCard("Forecast", error),
      ]);
      return [...goodness(fitted), ...fans];
    },
    output,
  );
  const { mortality } = schemas.ForecastRequest.properties;
  const stored = box(
    "fields",
    field("/mortality", mortality, "sample-ew-male", "State"),
    field("/ages/0", { type: "integer" }, 65, "Age"),
  );
  const forecasting = form(
    "Forecast",
    [stored],
    (request, work) => forecast(`Forecast of ${request.mortality}`, request, work),
    output,
  );
  const noHistory = emptyCard(
    "No history yet",
    "A model is fitted to a history of deaths and exposures. Upload one on the ",
    link("#data/histories", "Data page"),
    ".",
  );
  return {
    side: [
      ...(history ? [] : [noHistory]),
      card("Calibrate", calibrating),
      card("Compare models", comparing(output, history)),
      card("Forecast a stored state", forecasting),
    ],
    output,
    start: forecasting,
  };
}
