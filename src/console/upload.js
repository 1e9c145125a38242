// The inputs of an upload: its file, and the query that says how to read it.

import { box, element, words } from "./dom.js";
import { field, folded, labelled, paths } from "./fields.js";

/** @import { Json } from "./dom.js" */

/** @type {Record<string, string>} */
const PLACEHOLDERS = { columns: "field:header,field:letter" };

/**
 * A file's input, on which the file can also be dropped. Faults that belong to no other field show beneath it.
 * @param {string} label
 */
export function dropZone(label, pointer = "") {
  const input = element("input", { type: "file" });
  const zone = labelled(label, pointer, input);
  zone.classList.add("drop");
  zone.ondragover = (event) => {
    event.preventDefault();
    zone.classList.add("over");
  };
  zone.ondragleave = () => zone.classList.remove("over");
  zone.ondrop = (event) => {
    event.preventDefault();
    zone.classList.remove("over");
    if (!event.dataTransfer?.files.length) return;
    input.files = event.dataTransfer.files;
    for (const type of ["input", "change"]) input.dispatchEvent(new Event(type, { bubbles: true }));
  };
  return { zone, input };
}

/**
 * Every option of a route's query but `dry_run`, under `/query`. Those that `shown` labels come first, and the rest
 * are folded away.
 * @param {string} path As the schema has it.
 * @param {"put" | "post"} method
 * @param {Record<string, string>} shown
 * @returns {Node[]}
 */
export function queryFields(path, method, shown) {
  /** @type {Json[]} */
  const options = paths[path][method].parameters.filter(
    (/** @type {Json} */ one) => one.in === "query" && one.name !== "dry_run",
  );
  /** @param {Json} option */
  const input = ({ name, description, schema }) => {
    const property = { description, placeholder: PLACEHOLDERS[name], ...schema };
    const made = field(`/query/${name}`, property, undefined, shown[name] ?? words(name));
    return name === "columns" ? box("wide", made) : made;
  };
  const [first, rest] = [options.filter(({ name }) => name in shown), options.filter(({ name }) => !(name in shown))];
  return [...first.map(input), ...(rest.length > 0 ? [folded("How to read the file", ...rest.map(input))] : [])];
}

/**
 * @param {string} path
 * @param {Record<string, string>} typed
 */
export function withQuery(path, typed = {}, isDryRun = false) {
  // A refusal suggests an option as name=value, and that may be typed in whole.
  const options = Object.entries(typed).map(([name, value]) => [name, String(value).replace(RegExp(`^${name}=`), "")]);
  return `${path}?${new URLSearchParams([...options, ...(isDryRun ? [["dry_run", "true"]] : [])])}`;
}

/**
 * A name to store a file under, from its own.
 * @param {File} file
 */
export const nameFor = (file) =>
  (
    file.name
      .replace(/\.\w+$/, "")
      .toLowerCase()
      .match(/[a-z0-9]+/g) ?? []
  )
    .join("-")
    .slice(0, 60);
