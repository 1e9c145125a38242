// Inputs made from the API's schema. Each knows the pointer of its value in the request.

import { list } from "./api.js";
import { box, element, fill, words } from "./dom.js";

/** @import { Json } from "./dom.js" */
/** @typedef {HTMLInputElement | HTMLSelectElement | HTMLTextAreaElement} Input */

/** @type {{ paths: Record<string, Json>, components: { schemas: Record<string, Json> } }} */
const described = await (await fetch("openapi.json")).json();
export const {
  paths,
  components: { schemas },
} = described;

/** @type {WeakMap<Element, () => Json>} */
const readers = new WeakMap();
let made = 0;

/**
 * With any reference followed, and a choice of one taken.
 * @param {Json} schema
 * @returns {Json}
 */
export function resolve({ $ref, ...schema }) {
  if ($ref) return { ...resolve(schemas[$ref.split("/").pop()]), ...schema };
  return schema.oneOf?.length === 1 ? resolve(schema.oneOf[0]) : schema;
}

/**
 * Text that is not plainly a number is sent as it is, for the API to refuse: 1,500 could be one number or two.
 * @param {string} text
 * @param {Json} schema
 */
function parse(text, schema) {
  const number = /^([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*(%?)$/i.exec(text);
  if (schema.type === "string") return schema.format === "date-time" ? `${text.padEnd(19, ":00")}Z` : text;
  if (schema.type === "boolean") return text === "true";
  if (schema.type === "array" && !/^[[{]/.test(text))
    return text.split(/\s*,\s+/).map(/** @returns {Json} */ (item) => parse(item, resolve(schema.items)));
  if (number && !schema.isName)
    return number[2] ? Number((Number(number[1]) / 100).toPrecision(15)) : Number(number[1]);
  try {
    return /^[[{]/.test(text) ? JSON.parse(text) : text;
  } catch {
    return text;
  }
}

/**
 * @param {string} label
 * @param {string} pointer Where errors about it point, and where a value that it reads goes.
 * @param {Input} input
 * @param {() => Json} [read]
 */
export function labelled(label, pointer, input, read) {
  input.id = `field-${++made}`;
  input.name = pointer;
  input.setAttribute("aria-describedby", `${input.id}-error`);
  if (read) readers.set(input, read);
  return box(
    "field",
    element("label", { htmlFor: input.id }, label),
    input,
    element("p", { id: `${input.id}-error`, className: "error" }),
  );
}

/** @type {(choices: string[], value?: string) => HTMLSelectElement} */
export const select = (choices, value) =>
  element(
    "select",
    {},
    ...choices.map((choice) => new Option(choice ? words(choice) : "Default", choice, false, choice === value)),
  );

/**
 * Offers the stored names of one kind of data, once the input is used.
 * @param {HTMLElement} field
 * @param {string} kind
 */
export function suggesting(field, kind) {
  const [input, names] = [field.querySelector("input"), element("datalist", { id: `names-${++made}` })];
  const offer = async () =>
    names.replaceChildren(...(await list(kind, 1000).catch(() => [])).map((item) => new Option(item.name)));
  input?.setAttribute("list", names.id);
  input?.addEventListener("focus", offer);
  field.append(names);
  return field;
}

/**
 * A choice among the stored names of one kind of data.
 * @param {string} label
 * @param {string} pointer
 * @param {string[]} names An empty one is the choice of none.
 * @param {string} [value]
 */
export function nameChoice(label, pointer, names, value) {
  const input = element("select");
  offerNames(input, names, value);
  return labelled(label, pointer, input, () => input.value || undefined);
}

/** @type {(input: HTMLSelectElement, names: string[], value?: string) => void} */
export const offerNames = (input, names, value = input.value) =>
  fill(input, ...names.map((name) => new Option(name || "None", name, false, name === value)));

/** @type {(kind: string) => Promise<string[]>} */
export const storedNames = async (kind) => (await list(kind, 1000)).map((item) => item.name);

/** @type {(part: Element, pointer: string) => Input} */
export const inputOf = (part, pointer) => /** @type {Input} */ (part.querySelector(`[name="${pointer}"]`));

/**
 * Sets an input as if it had been typed in, so that its form knows.
 * @param {Input} input
 * @param {string} value
 */
export function enter(input, value) {
  input.value = value;
  input.dispatchEvent(new Event("input", { bubbles: true }));
}

/** @type {(name: string) => string} A user's name for something, as one step of a pointer. */
export const step = (name) => name.replaceAll("~", "~0").replaceAll("/", "~1");

/** @type {Record<string, string>} */
const STORED = {
  population: "mortality",
  mortality: "mortality",
  history: "histories",
  scheme: "schemes",
  membership: "memberships",
  fixed_basis: "tables",
  netting_set: "netting-sets",
};

/**
 * One input. Left empty, it is left out of the request.
 * @param {string} pointer
 * @param {Json} property Its schema.
 * @param {Json} [value]
 * @param {string} [label]
 */
export function field(pointer, property, value, label) {
  const name = pointer.split("/").pop() ?? "";
  const schema = { isName: name in STORED, ...resolve(property) };
  const choices = schema.type === "boolean" ? ["true", "false"] : schema.enum;
  const text =
    Array.isArray(value) && typeof value[0] !== "object"
      ? value.join(", ")
      : typeof value === "object"
        ? JSON.stringify(value)
        : String(value ?? "");
  const type = { date: "date", "date-time": "datetime-local" }[/** @type {string} */ (schema.format)] ?? "text";
  const input = choices
    ? select(text ? choices : ["", ...choices], text)
    : element("input", {
        type,
        value: text,
        autocomplete: "off",
        spellcheck: false,
        placeholder: schema.placeholder || (schema.type === "object" ? JSON.stringify(schema.examples?.[0] ?? {}) : ""),
      });
  input.title = schema.description?.replaceAll("`", "") ?? "";
  const made = labelled(label ?? words(name), pointer, input, () =>
    input.value.trim() ? parse(input.value.trim(), schema) : undefined,
  );
  return name in STORED ? suggesting(made, STORED[name]) : made;
}

/**
 * A value that is always sent.
 * @param {string} pointer
 * @param {Json} value
 */
export function constant(pointer, value) {
  const input = element("input", { type: "hidden", name: pointer });
  readers.set(input, () => structuredClone(value));
  return input;
}

/** @type {(legend: string, ...fields: Node[]) => HTMLElement} */
export const group = (legend, ...fields) => element("fieldset", {}, element("legend", {}, legend), ...fields);

/** @type {(summary: string, ...fields: Node[]) => HTMLElement} */
export const folded = (summary, ...fields) =>
  element("details", {}, element("summary", {}, summary), box("fields", ...fields));

/**
 * Every property of an object. Those that `example` names are shown, in its order, and the rest are folded away.
 * @param {string} pointer
 * @param {Json} schema
 * @param {Json} example A null shows a field, empty.
 * @returns {Node[]}
 */
export function fieldsOf(pointer, schema, example) {
  const { properties } = resolve(schema);
  /** @type {(name: string) => Node[]} */
  const of = (name) => {
    const [at, property, value] = [`${pointer}/${name}`, resolve(properties[name]), example[name] ?? undefined];
    if (name === "type" && property.enum.length === 1) return [constant(at, property.enum[0])];
    // An option or future has its own strike and side.
    if (pointer.endsWith("/underlying") && ["fixed_rate", "side"].includes(name)) return [];
    if (!property.properties)
      return [field(at, { placeholder: example[name] === null ? hint(name) : "", ...property }, value)];
    return ["cohort", "underlying"].includes(name) && value
      ? fieldsOf(at, property, value)
      : [group(words(name), ...fieldsOf(at, property, value ?? {}))];
  };
  const shown = [...new Set([...("type" in properties ? ["type"] : []), ...Object.keys(example)])];
  const [first, rest] = [
    shown.flatMap(of),
    Object.keys(properties)
      .filter((name) => !shown.includes(name))
      .flatMap(of),
  ];
  if (Object.keys(example).length === 0) return [...first, ...rest];
  // What inner objects have folded away joins this one's.
  const inner = first.filter((node) => node instanceof HTMLDetailsElement);
  const hidden = [...inner.flatMap((details) => [...(details.lastElementChild?.children ?? [])]), ...rest];
  return [
    ...first.filter((node) => !(node instanceof HTMLDetailsElement)),
    ...(hidden.length ? [folded("More terms", ...hidden)] : []),
  ];
}

/** @type {(name: string) => string} */
const hint = (name) => (/fixed_rate|strike|price|exchange_factor/.test(name) ? "At par" : "");

/**
 * The request that a form's inputs make.
 * @param {HTMLElement} form
 * @returns {Json}
 */
export function read(form) {
  /** @type {Json} */
  const request = {};
  for (const input of /** @type {NodeListOf<Input>} */ (form.querySelectorAll("input, select"))) {
    const value = readers.get(input)?.();
    if (value === undefined) continue;
    const steps = input.name.split("/").slice(1);
    const path = steps.map((key) => key.replaceAll("~1", "/").replaceAll("~0", "~"));
    let parent = request;
    for (const [depth, key] of path.entries()) {
      const content = depth === path.length - 1 ? value : path[depth + 1] === "0" ? [] : {};
      // A key may come from a user's file, and so be one that every object inherits.
      if (!Object.hasOwn(parent, key))
        Object.defineProperty(parent, key, { value: content, enumerable: true, writable: true });
      parent = parent[key];
    }
  }
  return request;
}
