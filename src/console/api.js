// Calls the public API, asking for a key when it needs one.

import { box, element, note } from "./dom.js";

/** @import { Json } from "./dom.js" */
/** @typedef {{ signal?: AbortSignal, headers?: Record<string, string> }} Options */

const KEY = "survivor-pricer key";
const AT_ONCE = 50;

/** A problem document. */
export class Refusal extends Error {
  /** @param {Json} problem */
  constructor(problem) {
    super(problem.detail);
    /** @type {number} */
    this.status = problem.status;
    /** @type {{ pointer: string, detail: string }[]} */
    this.errors = problem.errors;
  }
}

/** @type {Promise<void> | undefined} */
let asking;

/**
 * Calls that are refused together share one question. The key is kept until the tab closes.
 * @param {string} reason
 */
export function askForKey(reason) {
  asking ??= new Promise((resolve, reject) => {
    const input = element("input", {
      id: "key",
      type: "password",
      required: true,
      pattern: "\\s*[!-~]+\\s*",
      autocomplete: "off",
    });
    const label = element("label", { htmlFor: "key" }, "Access key");
    const form = element(
      "form",
      { method: "dialog" },
      element("h2", {}, "Sign in"),
      note(reason),
      box("", label, input),
      box("actions", element("button", { type: "submit", value: "given" }, "Use this key")),
    );
    const dialog = element("dialog", {}, form);
    dialog.onclose = () => {
      dialog.remove();
      asking = undefined;
      if (dialog.returnValue !== "given") return reject(new Error("An access key is needed."));
      sessionStorage.setItem(KEY, input.value.trim());
      dispatchEvent(new Event("key"));
      resolve();
    };
    document.body.append(dialog);
    dialog.showModal();
  });
  return asking;
}

export const hasKey = () => sessionStorage.getItem(KEY) !== null;

/**
 * @param {string} method
 * @param {string} path Under /v1.
 * @param {Json} [body] JSON, or a file or form to send as it is.
 * @param {Options} [options]
 * @returns {Promise<Response>}
 */
export async function send(method, path, body, { signal, headers } = {}) {
  const content = body instanceof Blob || body instanceof FormData ? body : JSON.stringify(body);
  for (;;) {
    const key = sessionStorage.getItem(KEY);
    const reply = await fetch(`v1/${path}`, {
      method,
      body: content,
      signal,
      headers: { ...headers, ...(key && { authorization: `Bearer ${key}` }) },
    });
    if (reply.ok) return reply;
    const problem = await reply.json();
    if (reply.status !== 401) throw new Refusal(problem);
    if (key === sessionStorage.getItem(KEY))
      await askForKey(key ? "That key is unknown, or has been revoked." : "This service needs an access key.");
  }
}

/** @type {(...request: Parameters<typeof send>) => Promise<Json>} */
export const call = async (...request) => (await send(...request)).json();

/** @type {(path: string) => Promise<Json>} Undefined if there is no such thing. */
export const find = (path) =>
  call("GET", path).catch((error) => (error.status === 404 ? undefined : Promise.reject(error)));

/**
 * A stored thing, with the options that let a write through only while it stays as it was read.
 * @param {string} path
 * @returns {Promise<{ stored: Json, unchanged: Options }>}
 */
export async function readForChange(path) {
  const reply = await send("GET", path);
  return { stored: await reply.json(), unchanged: { headers: { "if-match": reply.headers.get("etag") ?? "" } } };
}

/** Lets a write through only if nothing is stored there yet. */
export const IF_NEW = { headers: { "if-none-match": "*" } };

/**
 * Stores under a new name. If the name is taken it asks, and then follows only the version that it asked about.
 * @param {string} path With any query.
 * @param {Json} body
 * @param {string} outcome What it is to write to a name that is taken, as a question.
 * @returns {Promise<Json>}
 */
export async function store(path, body, outcome) {
  try {
    return await call("PUT", path, body, IF_NEW);
  } catch (error) {
    if (!(error instanceof Refusal) || error.status !== 412) throw error;
  }
  const { stored, unchanged } = await readForChange(`${path.split("?")[0]}?valuation_date=9999-12-31`);
  if (!confirm(`${stored.name} is stored already, as version ${stored.version}. ${outcome}`))
    throw new Error("Nothing was stored.");
  return call("PUT", path, body, unchanged);
}

/**
 * One page of a list.
 * @param {string} path
 * @param {number} limit
 * @param {string} [cursor]
 * @returns {Promise<{ rows: Json[], next?: string }>}
 */
export async function listPage(path, limit, cursor) {
  const page = await call("GET", `${path}?limit=${limit}${cursor ? `&cursor=${encodeURIComponent(cursor)}` : ""}`);
  return { rows: page.items, next: page.next_cursor };
}

/**
 * The entries of a list, a page at a time, until there are `most`.
 * @param {string} path
 * @returns {Promise<Json[]>}
 */
export async function list(path, most = Infinity) {
  const items = [];
  for (let cursor; items.length < most; ) {
    const { rows, next } = await listPage(path, Math.min(most, 1000), cursor);
    items.push(...rows);
    if (!next) break;
    cursor = next;
  }
  return items;
}

/**
 * Reads something for each item. A browser fails requests if it is given thousands at once.
 * @template Item, Read
 * @param {Item[]} items
 * @param {(item: Item) => Promise<Read>} read
 */
export async function readEach(items, read) {
  /** @type {Read[]} */
  const all = [];
  for (let from = 0; from < items.length; from += AT_ONCE)
    all.push(...(await Promise.all(items.slice(from, from + AT_ONCE).map(read))));
  return all;
}

/**
 * The same request, for a POSIX shell.
 * @param {string} path
 * @param {Json} body
 */
export function curl(path, body) {
  const key = hasKey() ? ' -H "Authorization: Bearer $KEY"' : "";
  return `curl ${new URL(`v1/${path}`, document.baseURI)}${key} -d '${JSON.stringify(body).replaceAll("'", "'\\''")}'`;
}

/**
 * The API's chart of a reply, drawn to the width that it is given on the page. As an image, it can run nothing.
 * @param {string} kind
 * @param {Json} reply
 * @param {string} description
 */
export function chart(kind, reply, description) {
  const figure = element("figure");
  let drawn = 0;
  const observer = new ResizeObserver(async () => {
    const width = Math.min(4000, Math.max(280, figure.clientWidth));
    if (!figure.isConnected || Math.abs(width - drawn) < 20) return;
    drawn = width;
    try {
      const src = URL.createObjectURL(
        await (await send("POST", `charts/${kind}?width=${width}&height=320`, reply)).blob(),
      );
      if (drawn === width)
        figure.replaceChildren(element("img", { src, alt: description, onload: () => URL.revokeObjectURL(src) }));
    } catch (error) {
      figure.replaceChildren(box("card error", `${description}: ${/** @type {Error} */ (error).message}`));
    }
  });
  observer.observe(figure);
  return figure;
}
