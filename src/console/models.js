// Uploads market data, fits a model to it, and shows the forecast.

import { chart, store } from "./api.js";
import { box, card, caveats, element, figures, fixed, note, words } from "./dom.js";
import { field, folded, labelled, paths, schemas, select } from "./fields.js";
import { form, inPath } from "./form.js";

/** @import { Json } from "./dom.js" */
/** @import { Work } from "./work.js" */

/** @type {Record<string, string>} */
const KINDS = { history: "histories", life_table: "tables", curve: "curves" };

/** @param {(history: string) => void} onHistory */
function uploading(onHistory) {
  const [kind, options] = [select(Object.keys(KINDS)), box("stack")];
  const [file, exposures] = [element("input", { type: "file" }), element("input", { type: "file" })];
  const second = labelled("Exposures, if they are in a file of their own", "/exposures", exposures);
  kind.onchange = () => {
    const queries = paths[`/v1/${KINDS[kind.value]}/{name}`].put.parameters.filter(
      (/** @type {Json} */ one) => one.in === "query",
    );
    /** @type {(isShown: boolean) => Node[]} */
    const inputs = (isShown) =>
      queries
        .filter((/** @type {Json} */ one) => ["sex", "date", "as_of"].includes(one.name) === isShown)
        .map((/** @type {Json} */ one) => field(`/query/${one.name}`, { description: one.description, ...one.schema }));
    options.replaceChildren(box("fields", ...inputs(true)), folded("How to read the file", ...inputs(false)));
    second.hidden = kind.value !== "history";
  };
  kind.dispatchEvent(new Event("change"));
  const fields = [
    box("fields", labelled("Kind", "/kind", kind), field("/name", { type: "string" })),
    labelled("File, as it is published", "", file),
    second,
    options,
  ];
  return form("Upload", fields, async ({ name, query }) => {
    const [path, first, other] = [
      `${KINDS[kind.value]}/${inPath(name, "/name")}`,
      file.files?.[0],
      !second.hidden && exposures.files?.[0],
    ];
    if (!first) throw new Error("choose a file");
    const [parts, reading] = [new FormData(), new URLSearchParams(query)];
    if (other) {
      // Of two files, each is named for what it holds.
      parts.append(reading.get("quantity") ?? "deaths", first);
      parts.append("exposures", other);
      reading.delete("quantity");
    }
    const { read, ...receipt } = await store(`${path}?${reading}`, other ? parts : first, "Add a version?");
    if (kind.value === "history") onHistory(receipt.name);
    const spans = ["ages", "years"]
      .filter((span) => read?.[span])
      .map((span) => `, ${span} ${read[span].join(" to ")}`);
    return [
      note(`Stored ${receipt.name}@${receipt.version}${read ? `, read as ${read.format}` : ""}${spans.join("")}.`),
      ...caveats({ warnings: [...receipt.warnings, ...(read?.notes ?? [])] }),
    ];
  });
}

/**
 * @param {string} title
 * @param {Json} request
 * @param {Work} work
 */
async function forecast(title, request, work) {
  const reply = await work.run("forecasts", {
    years: 40,
    quantiles: [0.05, 0.25, 0.75, 0.95],
    simulation: { paths: 2000 },
    ...request,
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

export async function modelsPage() {
  const [output, terms] = [box("stack"), schemas.CalibrationRequest.properties];
  const history = field("/history", terms.history);
  const main = [
    history,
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
        card("Forecast", box("error", error.message)),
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
  const upload = uploading((name) => Object.assign(history.querySelector("input") ?? {}, { value: name }));
  return {
    side: [card("Upload", upload), card("Calibrate", calibrating), card("Forecast a stored state", forecasting)],
    output,
    start: forecasting,
  };
}
