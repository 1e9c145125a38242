// The deaths among a membership: posting them, and their list.

import { call, list, listPage } from "./api.js";
import { box, card, caveats, count, figures, note, today, words } from "./dom.js";
import { field, folded } from "./fields.js";
import { fault, form } from "./form.js";
import { readingCards, warningsOf } from "./reading.js";
import { pagedCard } from "./table.js";
import { dropZone, queryFields, withQuery } from "./upload.js";

/** @import { Json } from "./dom.js" */

const NOTICES_OF_A_PAGE = 100;
const DATE = { type: "string", format: "date" };

/** @param {Json} receipt */
const outcome = ({ recorded, repeated, warnings }) => [
  note(`Recorded ${count(recorded)}${repeated > 0 ? `; ${count(repeated)} had been recorded already` : ""}.`),
  ...caveats({ warnings }),
];

/** @param {string} membership */
export async function deathsCard(membership) {
  const path = `memberships/${membership}/deaths`;
  /** @param {Json} notice */
  const rowOf = ({ spouse, ...notice }) => ({
    life: "member",
    kind: "death",
    ...notice,
    married: spouse && (spouse === "none" ? "no" : "yes"),
    spouse_birth_date: spouse?.birth_date,
  });
  const source = {
    page: async (/** @type {string | undefined} */ cursor) => {
      const { rows, next } = await listPage(path, NOTICES_OF_A_PAGE, cursor);
      return { rows: rows.map(rowOf), next };
    },
    all: async () => (await list(path)).map(rowOf),
  };
  const table = await pagedCard("Deaths", source, [
    ["Id", "id", String],
    ["Life", "life", words],
    ["Date of death", "date", String],
    ["Notified", "notified", String],
    ["Kind", "kind", words],
    ["Married", "married", words],
    ["Spouse birth date", "spouse_birth_date", String],
  ]);
  return table ?? card("No deaths yet", note("Post each as it is notified, or the administrator's file of them."));
}

/**
 * @param {string} membership
 * @param {() => Promise<void>} onRecorded
 */
export function deathForm(membership, onRecorded) {
  const at = "/deaths/0";
  const fields = box(
    "fields",
    field(`${at}/id`, { type: "string" }, undefined, "Member's id"),
    field(`${at}/life`, { enum: ["member", "spouse"] }, "member", "Who died"),
    field(`${at}/date`, DATE, undefined, "Date of death"),
    field(`${at}/notified`, DATE, today(), "Notified on"),
    folded(
      "Name the spouse, or correct a notice",
      field("/married", { enum: ["yes", "no"] }, undefined, "Leaves a spouse"),
      field(`${at}/spouse/birth_date`, DATE, undefined, "Spouse's birth date"),
      field(`${at}/spouse/sex`, { enum: ["male", "female"] }, undefined, "Spouse's sex"),
      field(`${at}/kind`, { enum: ["death", "correction", "withdrawal"] }, "death", "Kind of notice"),
    ),
  );
  return form("Post the death", [fields], async ({ deaths: [notice], married }) => {
    if (married === "no" && notice.spouse) throw fault("/married", "a spouse is described too");
    const spouse = married === "no" ? "none" : (notice.spouse ?? (married && {}));
    const receipt = await call("POST", `memberships/${membership}/deaths`, { deaths: [{ ...notice, spouse }] });
    await onRecorded();
    return outcome(receipt);
  });
}

/**
 * @param {string} membership
 * @param {HTMLElement} output For the preview.
 * @param {() => Promise<void>} onRecorded
 */
export function deathsFileForm(membership, output, onRecorded) {
  const { zone, input } = dropZone("Drop a file of deaths here, or choose it");
  const path = `memberships/${membership}/deaths`;
  const made = form(
    "Read the file",
    [zone, ...queryFields("/v1/memberships/{name}/deaths", "post", {})],
    async ({ query }) => {
      const file = input.files?.[0];
      if (!file) throw fault("", "choose a file");
      const receipt = await call("POST", withQuery(path, query, true), file);
      const recording = form("Post these deaths", [], async () => {
        const recorded = await call("POST", withQuery(path, query), file);
        await onRecorded();
        output.replaceChildren(card(`Deaths in ${file.name}`, ...outcome(recorded)));
        return [];
      });
      const headline = figures([
        ["New notices", receipt.recorded, count],
        ["Recorded already", receipt.repeated, count],
      ]);
      return [
        card(`Deaths in ${file.name}`, headline, ...warningsOf(receipt), box("while-fresh", recording)),
        ...readingCards(receipt),
      ];
    },
    output,
  );
  input.onchange = () => made.requestSubmit();
  return made;
}
