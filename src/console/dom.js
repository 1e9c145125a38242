// Builds the page. Text is only ever put in as text.

/** @typedef {any} Json The API's own values, which its schema describes. */
/** @typedef {Node | string | false | undefined} Child */
/** @typedef {(value: Json) => string} Format */
/** @typedef {[label: string, value: Json, format: Format]} Figure */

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

/** @type {(text: string) => HTMLElement} */
export const warning = (text) => element("p", { className: "warning" }, text);

/** @type {(href: string, text: string) => HTMLElement} */
export const link = (href, text) => element("a", { href }, text);

/** @type {(href: string, text: string, isCurrent: boolean) => HTMLElement} */
export const tab = (href, text, isCurrent) =>
  element("a", { href, className: "tab", ariaCurrent: isCurrent ? "true" : null }, text);

/**
 * What stands where there is nothing to show yet.
 * @param {string} title
 * @param {Child[]} howToFill
 */
export const emptyCard = (title, ...howToFill) =>
  card(
    title,
    element("p", {}, ...howToFill),
    element(
      "p",
      { className: "muted" },
      "To look around first, run ",
      element("code", {}, "survivor-pricer demo"),
      ". It serves a throwaway desk that is full of made-up data.",
    ),
  );

/** @type {(title: string, error: Error) => HTMLElement} */
export const failedCard = (title, error) => card(title, element("p", { className: "error" }, error.message));

/**
 * Goes to a page, and reads it afresh if it is the one shown.
 * @param {string} address
 */
export function go(address) {
  if (location.hash === address) dispatchEvent(new Event("hashchange"));
  else location.hash = address;
}

/** In UTC, as the service has it. */
export const today = () => new Date().toISOString().slice(0, 10);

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
  li_lee: "Li-Lee",
  plat3: "Plat, three factors",
  cir: "CIR",
  hull_white: "Hull-White",
  smith_wilson: "Smith-Wilson",
  eu_2016: "EU, until January 2027",
  eu_2027: "EU, from January 2027",
  uk: "UK",
  true_up_interest: "Interest on true-ups",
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
export const count = fixed(0);

/** @type {Format} Cash that is paid, to the cent. */
export const cash = fixed(2);

/** @type {Format} */
export const percent = (value) => `${fixed(4)(100 * value)}%`;

/** @type {Format} */
export const time = (value) => `${new Date(value).toISOString().slice(0, 16).replace("T", " ")} UTC`;

/**
 * Those that have a value.
 * @param {Figure[]} entries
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
 * What a reader must know of a reply: its warnings, and what it was worked out from.
 * @param {Json} reply
 * @returns {Node[]}
 */
export function caveats({ warnings = [], inputs }) {
  const versions = (inputs?.resolved ?? []).filter(
    (/** @type {Json} */ one) => !["trades", "experience", "statements", "member-deaths"].includes(one.kind),
  );
  const names = versions.map((/** @type {Json} */ one) => `${one.name}@${one.version}`).join(", ");
  return [
    ...warnings.map(warning),
    ...(inputs ? [element("small", {}, `As of ${inputs.valuation_date}${names && `, on ${names}`}.`)] : []),
  ];
}
