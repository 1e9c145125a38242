// Saves tables as files, which the API writes.

import { send } from "./api.js";
import { box, element } from "./dom.js";

/** @typedef {{ name: string, columns: string[], rows: (string | number | boolean | null)[][] }} Sheet */

/** @type {(title: string) => string} */
const fileName = (title) => (title.toLowerCase().match(/[a-z0-9]+/g) ?? ["table"]).join("-").slice(0, 80);

/**
 * A button that saves a reply's body, and says beside itself why it could not.
 * @param {string} text
 * @param {string} file
 * @param {() => Promise<Response>} fetchFile
 */
export function saveButton(text, file, fetchFile) {
  const button = element("button", { type: "button", className: "small", title: `Download ${file}` }, text);
  const failure = element("span", { className: "error", role: "alert" });
  button.onclick = async () => {
    button.disabled = true;
    failure.replaceChildren();
    try {
      const href = URL.createObjectURL(await (await fetchFile()).blob());
      element("a", { href, download: file }).click();
      // The browser reads it after the click has returned.
      setTimeout(() => URL.revokeObjectURL(href), 60_000);
    } catch (error) {
      failure.append(/** @type {Error} */ (error).message);
    } finally {
      button.disabled = false;
    }
  };
  return box("actions", button, failure);
}

/**
 * @param {string} text
 * @param {string} title
 * @param {"csv" | "xlsx"} format CSV takes one sheet.
 * @param {() => Promise<Sheet[]>} sheets
 */
export function exportButton(text, title, format, sheets) {
  const name = fileName(title);
  return saveButton(text, `${name}.${format}`, async () =>
    send("POST", `exports?format=${format}`, { name, tables: await sheets() }),
  );
}
