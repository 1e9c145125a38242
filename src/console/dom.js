// Builds the page. Text is only ever put in as text.

/** @typedef {any} Json The API's own values, which its schema describes. */
/** @typedef {Node | string | false | undefined} Child */
/** @typedef {(value: Json) => string} Format */

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Partial<HTMLElementTagNameMap[Tag]>} properties
 * @param {Child[]} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function element(tag, properties = {}, ...children) {
  const made = document.createElement(tag);
  Object.assign(made, properties);
  fill(made, ...children);
  return made;
}

/** @type {(parent: Element, ...children: Child[]) => void} */
export const fill = (parent, ...children) =>
  parent.replaceChildren(...children.filter((child) => child !== false && child !== undefined));

/** @type {(className: string, ...children: Child[]) => HTMLElement} */
export const box = (className, ...children) => element("div", { className }, ...children);

/** @type {(title: string, ...children: Child[]) => HTMLElement} */
export const card = (title, ...children) =>
  element("section", { className: "card" }, element("h2", {}, title), ...children);

/** @type {(title: string, content: Node, open?: boolean) => HTMLElement} */
export const foldedCard = (title, content, open = false) =>
  element("details", { className: "card", open }, element("summary", {}, title), content);

/** @type {(text: string) => HTMLElement} */
export const note = (text) => element("p", { className: "muted" }, text);

/** @type {Record<string, string>} */
const NAMES = {
  csa: "Collateral",
  fx: "FX",
  q_forward: "q-forward",
  apc: "APC",
  cbd: "CBD",
  m7: "M7",
  lee_carter: "Lee-Carter",
  renshaw_haberman: "Renshaw-Haberman",
  monte_carlo: "Monte Carlo",
  own: "Our side",
};

/** @type {Format} */
export const words = (name) => NAMES[name] ?? name.charAt(0).toUpperCase() + name.slice(1).replaceAll("_", " ");

/** @type {(digits: number) => Format} */
export const fixed = (digits) => (value) =>
  value.toLocaleString("en-US", {
    minimumFractionDigits: digits,
    maximumFractionDigits: digits,
    signDisplay: "negative",
  });

/** @type {Format} */
export const money = (value) =>
  fixed(Math.abs(value) >= 1000 || Math.abs(value) < 5e-7 ? 0 : Math.abs(value) >= 10 ? 2 : 6)(value);

/** @type {Format} */
export const percent = (value) => `${fixed(4)(100 * value)}%`;

/** @type {Format} */
export const time = (value) => `${new Date(value).toISOString().slice(0, 16).replace("T", " ")} UTC`;

/**
 * Those that have a value.
 * @param {[label: string, value: Json, format: Format][]} entries
 */
export function figures(entries) {
  const shown = entries.filter(([, value]) => value !== undefined);
  return element(
    "dl",
    { className: "figures" },
    ...shown.map(([label, value, format]) => box("", element("dt", {}, label), element("dd", {}, format(value)))),
  );
}

/**
 * A column that no row has is left out.
 * @param {Json[]} rows
 * @param {[heading: string, field: string, format: (value: Json) => string | Node][]} columns
 */
export function table(rows, columns) {
  const shown = columns.flatMap(([heading, field, format]) => {
    const first = rows.find((row) => row[field] !== undefined);
    return first ? [{ heading, field, format, className: typeof first[field] === "string" ? "words" : "" }] : [];
  });
  /** @type {(row: Json) => Node} */
  const line = (row) =>
    element(
      "tr",
      {},
      ...shown.map(({ field, format, className }) =>
        element("td", { className }, row[field] === undefined ? "" : format(row[field])),
      ),
    );
  const head = element("tr", {}, ...shown.map(({ heading, className }) => element("th", { className }, heading)));
  return element(
    "div",
    { className: "scroll", tabIndex: 0 },
    element("table", {}, element("thead", {}, head), element("tbody", {}, ...rows.map(line))),
  );
}

/**
 * What a reader must know of a reply: its warnings, and what it was worked out from.
 * @param {Json} reply
 * @returns {Node[]}
 */
export function caveats({ warnings = [], inputs }) {
  const versions = (inputs?.resolved ?? []).filter(
    (/** @type {Json} */ one) => !["trades", "experience"].includes(one.kind),
  );
  const names = versions.map((/** @type {Json} */ one) => `${one.name}@${one.version}`).join(", ");
  return [
    ...warnings.map((/** @type {string} */ warning) => element("p", { className: "warning" }, warning)),
    ...(inputs ? [element("small", {}, `As of ${inputs.valuation_date}${names && `, on ${names}`}.`)] : []),
  ];
}
