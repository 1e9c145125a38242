// The inputs for the rules by which a deal's pensions rise.

import { box, element, fill, note } from "./dom.js";
import { constant, field, folded, group, labelled, step, suggesting } from "./fields.js";

/** @import { Json } from "./dom.js" */

const POINTER = "/trade/increases";
const MONTHS = Array.from({ length: 12 }, (_, index) =>
  new Date(2000, index).toLocaleString("en-US", { month: "long" }),
);

/**
 * What a name such as fixed3 or lpi5 suggests. Any other is left for the user to say.
 * @param {string} name
 * @returns {Json}
 */
function guess(name) {
  const [, word, size] = /^(fixed|lpi|rpi|cpi)?[ _-]*(\d+(?:\.\d+)?)?\s*%?$/i.exec(name) ?? [];
  if (word?.toLowerCase() === "fixed") return { rate: size && `${size}%` };
  if (!word) return {};
  return { index: "sample-inflation", floor: size && "0%", cap: size && `${size}%` };
}

/**
 * @param {string} label
 * @param {string} pointer
 * @param {number} month From 1.
 */
function monthField(label, pointer, month) {
  const options = MONTHS.map((text, index) => new Option(text, String(index + 1), false, index + 1 === month));
  const input = element("select", {}, ...options);
  return labelled(label, pointer, input, () => Number(input.value));
}

/** @param {string} name */
function ruleFields(name) {
  const [at, guessed, rate] = [`${POINTER}/${step(name)}`, guess(name), { type: "number", placeholder: "None" }];
  const fixed = [field(`${at}/rate`, { type: "number", placeholder: "Such as 3%" }, guessed.rate, "Rate a year")];
  const indexed = [
    suggesting(field(`${at}/index`, { type: "string" }, guessed.index), "indices"),
    monthField("Over the year to", `${at}/index_month`, 9),
    field(`${at}/floor`, rate, guessed.floor),
    field(`${at}/cap`, rate, guessed.cap),
  ];
  const kind = element("select", {}, new Option("A fixed rate", "fixed"), new Option("An index", "index"));
  const terms = box("fields wide");
  kind.value = guessed.index ? "index" : "fixed";
  kind.onchange = () => fill(terms, ...(kind.value === "index" ? indexed : fixed));
  kind.dispatchEvent(new Event("change"));
  const made = group(
    `Increase: ${name}`,
    labelled("Rises by", at, kind),
    monthField("On the first of", `${at}/month`, guessed.index ? 4 : 1),
    terms,
    folded(
      "More terms",
      field(`${at}/first_increase`, { enum: ["full", "proportionate"] }),
      field(`${at}/in_deferment`, { type: "string" }, undefined, "Rule in deferment"),
      field(`${at}/limits`, { enum: ["each_year", "whole_period"] }, undefined, "Floor and cap apply to"),
      field(`${at}/curve`, { type: "string" }, undefined, "Index's quoted curve"),
    ),
  );
  return made;
}

/**
 * A rule for each name in the member file, and for any other that a rule names for deferment.
 * @param {string[]} names
 */
export function increaseFields(names) {
  const rules = new Map(names.map((name) => [name.toLowerCase(), ruleFields(name)]));
  const shown = box("stack", ...rules.values());
  shown.addEventListener("change", ({ target }) => {
    if (!(target instanceof HTMLInputElement) || !target.name.endsWith("/in_deferment")) return;
    const inputs = /** @type {NodeListOf<HTMLInputElement>} */ (shown.querySelectorAll('[name$="/in_deferment"]'));
    const wanted = new Set(
      [...names, ...[...inputs].map((input) => input.value.trim())].map((name) => name.toLowerCase()),
    );
    wanted.delete("");
    for (const [name, rule] of rules) if (!wanted.has(name) && rules.delete(name)) rule.remove();
    for (const name of wanted) if (!rules.has(name)) rules.set(name, shown.appendChild(ruleFields(name)));
  });
  const caution = note(
    "The file only names its increases. Any rule filled in here is a guess from its name, so check it against the scheme's.",
  );
  const ofSample = note(
    "sample-inflation is made up, and has no fixings before 2024. For an earlier deal, store an index on the Data " +
      "page, or choose a fixed rate.",
  );
  const usesSample = names.some((name) => guess(name).index);
  // Said first, so that a rule named 0 does not make a list of them.
  return names.length === 0 ? [] : [constant(POINTER, {}), shown, caution, ...(usesSample ? [ofSample] : [])];
}
