// Everything that is stored: its versions, what each holds, and uploads with a preview.

import { call, list, store } from "./api.js";
import { basisForm } from "./basis.js";
import {
  box,
  card,
  count,
  element,
  emptyCard,
  failedCard,
  figures,
  foldedCard,
  go,
  link,
  note,
  tab,
  time,
} from "./dom.js";
import { enter, field, inputOf, labelled } from "./fields.js";
import { fault, form, inPath } from "./form.js";
import { KINDS } from "./kinds.js";
import { memberTotals, readingCards, reconciliationCards, warningsOf } from "./reading.js";
import { tableCard } from "./table.js";
import { dropZone, nameFor, queryFields, withQuery } from "./upload.js";

/** @import { Child, Json } from "./dom.js" */

/** The options that most files need. */
const SHOWN_OPTIONS = {
  as_of: "In force from",
  sex: "Sex",
  area: "Area",
  date: "Date of the curve",
  population: "Population",
};

/**
 * @param {string} kind
 * @param {Json} content
 * @returns {Promise<Child[]>}
 */
async function viewOf(kind, content) {
  try {
    return await KINDS[kind].view(content);
  } catch (error) {
    return [failedCard("It cannot be drawn", /** @type {Error} */ (error))];
  }
}

/**
 * What a dry run found, and the button that sends the same request in earnest.
 * @param {string} kind
 * @param {Json} receipt
 * @param {() => Promise<Json>} storeIt
 */
async function previewOf(kind, receipt, storeIt) {
  const { name, version, as_of, reconciliation, would_store } = receipt;
  const storing = form(`Store as ${name}@${version}`, [], async () => {
    const stored = await storeIt();
    go(`#data/${kind}/${stored.name}@${stored.version}`);
    return [];
  });
  return [
    card(
      `Preview of ${name}`,
      note("Nothing is stored yet."),
      reconciliation && memberTotals(reconciliation),
      ...warningsOf(receipt),
      box("while-fresh", storing),
    ),
    ...readingCards(receipt),
    ...(reconciliation ? reconciliationCards(reconciliation) : []),
    ...(would_store ? await viewOf(kind, { as_of, ...would_store }) : []),
  ];
}

/**
 * @param {string} kind
 * @param {HTMLElement} output
 */
function uploading(kind, output) {
  const { second, example } = KINDS[kind];
  const first = dropZone("Drop a file here as it was published, or choose one");
  const other = second && dropZone(second.label, `/${second.part}`);
  const pasted = element("textarea", { placeholder: example, spellcheck: false });
  const options = queryFields(`/v1/${kind}/{name}`, "put", SHOWN_OPTIONS);
  const fields = [
    first.zone,
    other?.zone,
    labelled("Or paste rows, or JSON", "/pasted", pasted),
    box("fields", field("/name", { type: "string" }), ...options),
  ];
  /** @param {Json} query Loses what the form's parts say instead. */
  const bodyOf = (query) => {
    const [file, otherFile, text] = [first.input.files?.[0], other?.input.files?.[0], pasted.value.trim()];
    if (file && text) throw fault("/pasted", "a file is chosen too; clear this to read the file");
    const content = file ?? (text && new Blob([text]));
    if (!content) throw fault("", "choose a file, or paste its content");
    if (!second || !otherFile) return content;
    // Of two files, each is named for what it holds.
    const parts = new FormData();
    parts.append(query.quantity ?? second.first, content);
    parts.append(second.part, otherFile);
    delete query.quantity;
    return parts;
  };
  const made = form(
    "Preview",
    fields,
    async ({ name, query: typed }) => {
      const query = { ...typed };
      const [body, path] = [bodyOf(query), `${kind}/${inPath(name, "/name")}`];
      const receipt = await call("PUT", withQuery(path, query, true), body);
      return previewOf(kind, receipt, () => store(withQuery(path, query), body, "Add a version?"));
    },
    output,
  );
  first.input.onchange = () => {
    const [name, file] = [inputOf(made, "/name"), first.input.files?.[0]];
    if (file && !name.value) enter(name, nameFor(file));
  };
  return made;
}

/**
 * @param {string} kind
 * @param {string} reference A name, with a version or without one for the newest.
 */
async function stored(kind, reference) {
  const [name, wanted] = reference.split("@");
  const versions = (await list(`${kind}/${name}/versions`)).sort((one, other) => other.version - one.version);
  const shown = `${name}@${wanted ?? versions[0].version}`;
  const content = await call("GET", `${kind}/${shown}`);
  const headline = figures([
    ["Version", `${content.version} of ${versions.length}`, String],
    ["In force from", content.as_of ?? "Any date", String],
    ["Stored", versions.find((one) => one.version === content.version)?.created_at, time],
    ["Members", kind === "memberships" ? content.members.length : undefined, count],
  ]);
  const rows = versions.map((one) => ({ ...one, reference: `${name}@${one.version}` }));
  return [
    card(name, headline, kind === "histories" && link(`#models/${shown}`, "Fit a model to it")),
    ...(await viewOf(kind, content)),
    tableCard(`Versions of ${name}`, rows, [
      ["Version", "reference", (reference) => link(`#data/${kind}/${reference}`, reference)],
      ["In force from", "as_of", String],
      ["Stored", "created_at", time],
      ["By", "created_by", String],
    ]),
  ];
}

/**
 * @param {string} [wanted] The kind to list.
 * @param {string} [chosen] The one to show. Default: the first.
 */
export async function dataPage(wanted, chosen) {
  const kind = wanted !== undefined && Object.hasOwn(KINDS, wanted) ? wanted : "tables";
  const { title, about } = KINDS[kind];
  const tabs = Object.entries(KINDS).map(([name, { title }]) => tab(`#data/${name}`, title, name === kind));
  const items = await list(kind);
  const reference = chosen ?? items[0]?.name;
  const catalogue =
    items.length === 0
      ? emptyCard(`Nothing in ${title} yet`, `${about} Add the first with the Upload form.`)
      : tableCard(
          title,
          items,
          [
            ["Name", "name", (name) => link(`#data/${kind}/${name}`, name)],
            ["Newest version", "version", String],
            ["In force from", "as_of", String],
            ["Stored", "created_at", time],
          ],
          note(about),
        );
  const details = reference ? await stored(kind, reference).catch((error) => [failedCard(reference, error)]) : [];
  const preview = box("stack preview");
  const basis = kind === "mortality" && (await basisForm(({ male }) => go(`#data/mortality/${male}`)));
  return {
    side: [card(`Upload to ${title}`, uploading(kind, preview)), ...(basis ? [foldedCard("New basis", basis)] : [])],
    output: box("stack leading", box("tabs", ...tabs), preview, box("stack", catalogue, ...details)),
  };
}
