// A form that stores a basis for men and for women: a table, a scale of improvement and a loading.

import { store } from "./api.js";
import { box, note } from "./dom.js";
import { field, nameChoice, storedNames } from "./fields.js";
import { fault, form, inPath } from "./form.js";

/** @param {(names: { male: string, female: string }) => Promise<void> | void} onStored */
export async function basisForm(onStored) {
  const [tables, scales, states] = await Promise.all(["tables", "scales", "mortality"].map(storedNames));
  const loading = { type: "number", description: "Multiplies every death probability." };
  const year = { type: "integer", description: "The calendar year that the table is for." };
  /** @type {(choice: Node) => Node} */
  const wide = (choice) => box("wide", choice);
  const fields = box(
    "fields",
    wide(field("/basis", { type: "string" }, undefined, "Name of the basis")),
    wide(nameChoice("Table for men", "/male/table", tables, "annuity-2000-basic-male")),
    wide(nameChoice("Table for women", "/female/table", tables, "annuity-2000-basic-female")),
    field("/loading", loading, "100%", "Share of the tables"),
    field("/year", year, 2000, "Year of the tables"),
    wide(nameChoice("Improvement for men", "/male/scale", ["", ...scales], "sample-improvement")),
    wide(nameChoice("Improvement for women", "/female/scale", ["", ...scales], "sample-improvement")),
    wide(nameChoice("Randomness, from a fitted model", "/shocks", ["", ...states], "sample-ew-male")),
  );
  return form("Store the basis", [fields], async ({ basis, male, female, ...shared }) => {
    // 92 for 92% would be stored, and have nearly everyone die within the year.
    if (shared.loading > 10) throw fault("/loading", "this is a multiple: write 0.92 or 92%");
    const names = { male: `${inPath(basis, "/basis")}-male`, female: `${basis}-female` };
    await store(`mortality/${names.male}`, { model: "generational", ...shared, ...male }, "Add a version?");
    await store(`mortality/${names.female}`, { model: "generational", ...shared, ...female }, "Add a version?");
    await onStored(names);
    return [note(`Stored ${names.male} and ${names.female}.`)];
  });
}
