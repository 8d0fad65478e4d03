// Builds the page's elements. Indexed text only ever becomes text nodes.

/** @typedef {import("./api.js").Served} Served */
/** @typedef {Node | string} Child */

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, string>} attributes
 * @param {...Child} children
 */
export function element(tag, attributes, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

/** @param {string} id */
export const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/** @param {number} number */
export const digits = (number) => number.toLocaleString("en");

/** @param {number} count @param {string} noun */
export const counted = (count, noun) => `${digits(count)} ${noun}${count === 1 ? "" : "s"}`;

/** @param {Served} index */
export const unitOf = ({ holds }) =>
  ({ text: "byte", sequences: "letter", nucleotides: "base", tokens: "token" })[holds];

/** The class of an element with an index's text. @param {Served} index @param {string} name */
export const textClass = ({ holds }, name) =>
  holds === "text" || holds === "tokens" ? name : `${name} letters`;

/**
 * Control characters, and those that turn the direction of writing, can then be seen and do nothing.
 * @param {string} text
 */
export function visible(text) {
  return text.replace(/\r(?=\n)|(?![\n\t])[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu, (it, at) => {
    if (it === "\r" && text[at + 1] === "\n") return "";
    return it < " " ? String.fromCharCode(0x2400 + it.charCodeAt(0)) : "\ufffd";
  });
}

/**
 * A function that cuts a result's text at the server's offsets, which count bytes or tokens. A cut
 * inside a character moves back to its start.
 * @param {Served} index
 * @param {string} text
 * @param {string | undefined} base64 The exact bytes, if they are not UTF-8.
 * @returns {(start: number, end?: number) => string}
 */
export function cutter(index, text, base64) {
  if (index.holds === "tokens") {
    const ids = text.split(" ").map((it, at, all) => (at + 1 < all.length ? `${it} ` : it));
    return (start, end) => ids.slice(start, end).join("");
  }
  const bytes = base64
    ? Uint8Array.from(atob(base64), (it) => it.charCodeAt(0))
    : new TextEncoder().encode(text);
  /** @param {number} at */
  const boundary = (at) =>
    [0, 1, 2, 3].map((it) => at - it).find((it) => it >= 0 && (bytes[it] ?? 0) >> 6 !== 2) ?? at;
  const decoder = new TextDecoder("utf-8", { ignoreBOM: true });
  return (start, end = bytes.length) =>
    visible(decoder.decode(bytes.subarray(boundary(start), boundary(end))));
}

/**
 * The address of the same state with some changes. `null` takes a key out.
 * @param {URLSearchParams} state
 * @param {Record<string, string | number | null>} changes
 */
export function linkTo(state, changes) {
  const changed = new URLSearchParams(state);
  for (const [key, value] of Object.entries(changes)) {
    if (value === null) changed.delete(key);
    else changed.set(key, String(value));
  }
  return `#${changed}`;
}

/** The changes that leave the view of a document. */
export const NO_DOCUMENT = { doc: null, name: null, at: null, length: null, from: null };

/**
 * @param {URLSearchParams} state
 * @param {{document: number, name: string, offset: number, length: number}} place
 */
export const linkToPlace = (state, { document, name, offset, length }) =>
  linkTo(state, { ...NO_DOCUMENT, doc: document, name, at: offset, length });

/** @param {Child[]} status @param {string[]} notes */
export function tell(status, notes = []) {
  byId("status").replaceChildren(...status);
  const bare = notes.map((it) => visible(it.replace(/^(note|warning): /, "")));
  byId("notes").replaceChildren(...bare.map((it) => element("p", {}, it)));
}

/** @param {string} name @param {string} beside @param {Node} body */
export function card(name, beside, body) {
  const aside = element("span", { class: "faint" }, visible(beside));
  const heading = element("h2", {}, element("bdi", {}, visible(name)), " ", aside);
  return element("section", { class: "card" }, heading, body);
}
