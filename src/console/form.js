// A form that does some work: its progress, its cancelling, and its errors beside their fields.

import { Refusal } from "./api.js";
import { box, element, fill } from "./dom.js";
import { read } from "./fields.js";
import { Work } from "./work.js";

/** @import { Child, Json } from "./dom.js" */
/** @import { Input } from "./fields.js" */
/** @typedef {(...children: Child[]) => void} Show Shows the first part of an answer, while the rest is worked out. */

/**
 * The input that a pointer is at or inside, or else the first that is inside it.
 * @param {Input[]} inputs
 * @param {string} pointer
 */
function inputAt(inputs, pointer) {
  const holding = inputs
    .filter((input) => `${pointer}/`.startsWith(`${input.name}/`))
    .sort((one, other) => other.name.length - one.name.length);
  return (
    holding[0] ??
    (pointer.split("/").length > 2 ? inputs.find((input) => input.name.startsWith(`${pointer}/`)) : undefined)
  );
}

/**
 * @param {HTMLFormElement} form
 * @param {HTMLElement} general For what belongs to no field.
 * @param {Error} error
 */
function showError(form, general, error) {
  const inputs = /** @type {Input[]} */ ([...form.querySelectorAll("[aria-describedby]")]);
  const faults = error instanceof Refusal ? error.errors : [{ pointer: "", detail: error.message }];
  for (const { pointer, detail } of faults) {
    // An error in a query has no pointer, but names its parameter.
    const named = [...detail.matchAll(/`(\w+)[`=]|(\w+)=/g)].flatMap(([, quoted, set]) =>
      inputs.filter((input) => input.name === `/query/${quoted ?? set}`),
    );
    const input = named[0] ?? inputAt(inputs, pointer);
    const place = input?.parentElement?.querySelector(".error") ?? general;
    place.append(`${place.textContent && "\n"}${!input && pointer ? `${pointer}: ` : ""}${detail}`);
    input?.setAttribute("aria-invalid", "true");
    input?.closest("details")?.setAttribute("open", "");
  }
  /** @type {Input | null} */ (form.querySelector("[aria-invalid]"))?.focus();
}

/**
 * Scrolls to the start of a part of the page, if that is out of sight.
 * @param {HTMLElement} part
 */
export function reveal(part) {
  const { top } = part.getBoundingClientRect();
  if (top < 0 || top > 0.8 * innerHeight) part.scrollIntoView();
}

/**
 * @param {string} action The button's text.
 * @param {Child[]} fields
 * @param {(request: Json, work: Work, show: Show) => Promise<Child[] | undefined>} submit Gives what `output` is to
 *   show, unless it has shown that already.
 * @param {HTMLElement} [output] Dimmed whenever it is not the answer to what the form now says. Default: under the button.
 */
export function form(action, fields, submit, output) {
  const [button, general, own] = [
    element("button", { type: "submit" }, action),
    element("p", { className: "error", role: "alert" }),
    box("stack"),
  ];
  const [actions, result] = [box("actions", button), output ?? own];
  const made = element("form", { noValidate: true }, ...fields, actions, general, own);
  let edits = 0;
  made.oninput = () => {
    edits += 1;
    result.classList.add("stale");
  };
  made.onsubmit = async (event) => {
    event.preventDefault();
    if (button.disabled) return;
    for (const error of made.querySelectorAll(".error")) error.replaceChildren();
    for (const input of made.querySelectorAll("[aria-invalid]")) input.removeAttribute("aria-invalid");
    const [work, sent] = [new Work(), edits];
    let hasShown = false;
    button.disabled = true;
    result.classList.add("stale");
    actions.append(...work.controls);
    /** @type {Show} */
    const show = (...children) => {
      fill(result, ...children);
      result.classList.toggle("stale", edits !== sent);
      // A form that sends itself has no submitter, and leaves the page where it is.
      if (output && event.submitter && !hasShown) reveal(output);
      hasShown = true;
    };
    try {
      const halfTyped = [...made.querySelectorAll("input")].find((input) => input.validity.badInput);
      if (halfTyped) throw fault(halfTyped.name, "this is not a whole date");
      const answer = await submit(read(made), work, show);
      if (answer) show(...answer);
    } catch (error) {
      showError(made, general, work.isCancelled ? new Error("Cancelled.") : /** @type {Error} */ (error));
    } finally {
      button.disabled = false;
      actions.replaceChildren(button);
    }
  };
  return made;
}

/**
 * A name for a path. The API would take an empty one for another route, and say so.
 * @param {string | undefined} name
 * @param {string} pointer
 */
export function inPath(name, pointer) {
  if (name !== undefined && /^[A-Za-z0-9][\w.-]{0,99}$/.test(name)) return name;
  const detail = `${name ? `"${name}" is not a name: use` : "give a name of"} up to 100 letters, digits, ".", "_" or "-"`;
  throw fault(pointer, detail);
}

/** @type {(pointer: string, detail: string) => Refusal} */
export const fault = (pointer, detail) => new Refusal({ errors: [{ pointer, detail }] });
