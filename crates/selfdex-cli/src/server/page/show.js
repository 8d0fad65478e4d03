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

/** @param {number} rem */
export const isWiderThan = (rem) => matchMedia(`(width > ${rem}rem)`).matches;

/** @param {string} id */
export const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/** @param {number} number */
export const digits = (number) => number.toLocaleString("en");

/** @param {number} count @param {string} noun */
export const counted = (count, noun) => `${digits(count)} ${noun}${count === 1 ? "" : "s"}`;

/** @param {Served} index */
export const unitOf = ({ holds }) =>
  ({ text: "byte", sequences: "letter", nucleotides: "base", tokens: "token" })[holds];

/** Whether an element's `data-for` and `data-locates` suit the index. @param {Element} part @param {Served} index */
export const fits = (part, { holds, count_only }) =>
  (part.getAttribute("data-for")?.split(" ").includes(holds) ?? true) &&
  !(count_only && part.hasAttribute("data-locates"));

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

/** @param {string} text @param {string | undefined} base64 The exact bytes, if they are not UTF-8. */
export const bytesOf = (text, base64) =>
  base64 ? Uint8Array.from(atob(base64), (it) => it.charCodeAt(0)) : new TextEncoder().encode(text);

/**
 * A function that cuts a result's text at the server's offsets, which count bytes or tokens. A cut
 * inside a character moves back to its start.
 * @param {Served} index
 * @param {string} text
 * @param {string | undefined} base64
 * @returns {(start: number, end?: number) => string}
 */
export function cutter(index, text, base64) {
  if (index.holds === "tokens") {
    const ids = text.split(" ").map((it, at, all) => (at + 1 < all.length ? `${it} ` : it));
    return (start, end) => ids.slice(start, end).join("");
  }
  const bytes = bytesOf(text, base64);
  /** @param {number} at */
  const boundary = (at) => {
    const back = [0, 1, 2, 3].find((it) => (bytes[at - it] ?? 0) >> 6 !== 2) ?? 0;
    // A first byte has as many leading ones as its character has bytes.
    return Math.clz32(~((bytes[at - back] ?? 0) << 24)) > back ? at - back : at;
  };
  const decoder = new TextDecoder("utf-8", { ignoreBOM: true });
  return (start, end = bytes.length) =>
    visible(decoder.decode(bytes.subarray(boundary(start), boundary(end))));
}

/** A piece from `cutter` as a mark, and the space that follows a token. @param {Served} index @param {string} piece */
export function marked(index, piece) {
  const text = index.holds === "tokens" ? piece.trimEnd() : piece;
  return text ? [element("mark", {}, text), piece.slice(text.length)] : [];
}

/**
 * The address of the same state with some changes. `null` takes a key out. A pasted text can be long
 * and private, so only the link to its own view has it.
 * @param {URLSearchParams} state
 * @param {Record<string, string | number | null>} changes
 */
export function linkTo(state, changes) {
  const changed = new URLSearchParams();
  for (const [key, value] of state) if (key !== "text") changed.set(key, value);
  for (const [key, value] of Object.entries(changes)) {
    if (value === null) changed.delete(key);
    else changed.set(key, String(value));
  }
  const pasted = "text" in changes || !showsPasted(changed) ? null : state.get("text");
  if (pasted) changed.set("text", pasted);
  return `#${changed}`;
}

/** @param {URLSearchParams} state */
export const showsPasted = (state) => state.get("view") === "overlap" && !state.has("doc");

/** The changes that leave the view of a document. */
export const NO_DOCUMENT = { doc: null, name: null, at: null, length: null, from: null };

/**
 * @param {URLSearchParams} state
 * @param {{document: number, name: string, offset: number, length: number}} place
 */
export const linkToPlace = (state, { document, name, offset, length }) =>
  linkTo(state, { ...NO_DOCUMENT, doc: document, name, at: offset, length });

/** The controls for the options that the server's messages name. @type {Record<string, string>} */
const CONTROLS = {
  regex: "Expression",
  ignore_case: "Ignore case",
  both_strands: "Both strands",
  iupac: "IUPAC codes",
  mismatches: "Errors",
  edits: "Errors",
  glob: "In",
};

/** A message of the server in the page's words. @param {string} message */
function reworded(message) {
  const named = new RegExp(`(give )?\`(${Object.keys(CONTROLS).join("|")})\``, "g");
  const text = message
    .replace(/^(note|warning): /, "")
    .replace(named, (_, give, name) => `${give ? "use " : ""}“${CONTROLS[name]}”`);
  return visible(text.replace(/^[a-z](?=[a-z]* )/, (it) => it.toUpperCase()));
}

/** @param {Child[]} status @param {string[]} notes @param {string} fault */
export function tell(status, notes = [], fault = "") {
  byId("status").replaceChildren(...status);
  byId("notes").replaceChildren(...notes.map((it) => element("p", {}, reworded(it))));
  if (fault) byId("notes").append(element("p", { class: "fault" }, reworded(fault)));
}

/** @param {string} name @param {string} beside @param {Node} body */
export function card(name, beside, body) {
  const aside = element("span", { class: "faint" }, visible(beside));
  const heading = element("h2", {}, element("bdi", {}, visible(name)), " ", aside);
  return element("section", { class: "card" }, heading, body);
}
