// The view of a document: a window of its text around one place, so that a chromosome opens at once.

import { ask, Refusal } from "./api.js";
import {
  card,
  cutter,
  digits,
  element,
  linkTo,
  NO_DOCUMENT,
  tell,
  textClass,
  unitOf,
} from "./show.js";

/** @typedef {import("./api.js").Visit} Visit */
/** @typedef {{name: string, length: number, text: string, text_base64?: string}} Extracted */

const WINDOW = { text: 16_000, sequences: 4000, nucleotides: 4000, tokens: 1000 };
// Extracted beyond each end of the window, so that the characters there are whole.
const MARGIN = 3;

/**
 * Documents get other numbers when the index is updated, so the name decides.
 * @param {Visit} visit @param {number} from @param {number} length
 */
async function extract({ index, state, signal }, from, length) {
  /** @param {Record<string, string | null>} which @returns {Promise<Extracted | undefined>} */
  const read = async (which) =>
    /** @type {Extracted[]} */ (
      (await ask("extract", { index: index.name, from, length, ...which }, signal)).results
    )[0];
  const name = state.get("name");
  const numbered = await read({ "doc-number": state.get("doc") }).catch((error) => {
    if (!(error instanceof Refusal && error.status === 400 && name !== null)) throw error;
    return undefined;
  });
  return name === null || numbered?.name === name ? numbered : read({ doc: name });
}

/** @param {Visit} visit @returns {Promise<Node[]>} */
export async function showDocument(visit) {
  const { index, state } = visit;
  /** @param {string} key */
  const number = (key) => Math.max(0, Math.trunc(Number(state.get(key))) || 0);
  const [size, at] = [WINDOW[index.holds], number("at")];
  const start = state.has("from") ? number("from") : Math.max(0, at - size / 2);
  const from = Math.max(0, start - MARGIN);
  const found = await extract(visit, from, start - from + size + MARGIN + 1);
  if (!found) return [];
  const [hasMore, cut] = [
    from + found.length > start + size,
    cutter(index, found.text, found.text_base64),
  ];
  const end = hasMore ? start + size : from + found.length;
  /** @param {number} offset */
  const within = (offset) => Math.min(end, Math.max(start, offset)) - from;
  const [first, last] = [within(at), within(at + number("length"))];
  const mark =
    first < last ? element("mark", { tabindex: "-1", id: "place" }, cut(first, last)) : "";
  const text = element(
    "pre",
    { class: textClass(index, "text") },
    cut(start - from, first),
    mark,
    cut(last, end - from),
  );
  const turns = element(
    "nav",
    { class: "pages", "aria-label": "Parts of the document" },
    start > 0
      ? element("a", { href: linkTo(state, { from: Math.max(0, start - size) }) }, "Earlier")
      : "",
    element("a", { id: "back", href: linkTo(state, NO_DOCUMENT) }, "Back to the results"),
    hasMore ? element("a", { href: linkTo(state, { from: end }) }, "Later") : "",
  );
  tell([]);
  const shown = card(found.name, `${unitOf(index)}s ${digits(start)} to ${digits(end)}`, text);
  return [element("div", { class: "document" }, shown, turns)];
}
