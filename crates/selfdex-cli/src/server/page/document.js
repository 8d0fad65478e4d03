// The view of a document: a window of its text around one place, so that a chromosome opens at once.

import { ask, Refusal } from "./api.js";
import {
  bytesOf,
  card,
  cutter,
  digits,
  element,
  isWiderThan,
  linkTo,
  marked,
  NO_DOCUMENT,
  tell,
  textClass,
  unitOf,
} from "./show.js";

/** @typedef {import("./api.js").Visit} Visit */
/** @typedef {{name: string, length: number, text: string, text_base64?: string}} Extracted */
/** @typedef {{start: number, label: string}} Row */

const WINDOW = { text: 16_000, sequences: 4000, nucleotides: 4000, tokens: 1000 };
// Extracted beyond each end of the window, so that the characters there are whole.
const MARGIN = 3;
// Lines are numbered by reading from the document's start, up to this far.
const FARTHEST_NUMBERED = 256_000;
// The length of a row on a phone, on a tablet and on a desk. Each divides `ALIGNMENT`.
const ROW = { letters: [25, 50, 100], tokens: [5, 10, 20] };
const ALIGNMENT = 100;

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

/**
 * The lines of the window from `start` to `end`, with their numbers if `from` is 0.
 * @param {Extracted} found @param {number} from @param {number} start @param {number} end
 * @returns {Row[]}
 */
function lines(found, from, start, end) {
  const starts = [from];
  for (const [at, byte] of bytesOf(found.text, found.text_base64).entries())
    if (byte === 10 && from + at + 1 < end) starts.push(from + at + 1);
  const isNumbered = from === 0 && starts.length > 1;
  return starts
    .map((it, line) => ({ start: Math.max(it, start), label: isNumbered ? `${line + 1}` : "" }))
    .filter((_, line) => (starts[line + 1] ?? end) > start);
}

/**
 * Rows of equal length, with their offsets.
 * @param {Visit["index"]} index @param {number} start @param {number} end
 * @returns {Row[]}
 */
function evenRows({ holds }, start, end) {
  const size = Number(isWiderThan(40)) + Number(isWiderThan(66));
  const step = ROW[holds === "tokens" ? holds : "letters"][size] ?? ALIGNMENT;
  const starts = Array.from(
    { length: Math.ceil((end - start) / step) },
    (_, it) => start + it * step,
  );
  return starts.map((it) => ({ start: it, label: digits(it) }));
}

/** @param {Visit} visit @returns {Promise<Node[]>} */
export async function showDocument(visit) {
  const { index, state } = visit;
  /** @param {string} key */
  const number = (key) => Math.max(0, Math.trunc(Number(state.get(key))) || 0);
  const [size, at, isText] = [WINDOW[index.holds], number("at"), index.holds === "text"];
  const wanted = state.has("from") ? number("from") : Math.max(0, at - size / 2);
  const start = wanted - (wanted % ALIGNMENT);
  const from = isText && start <= FARTHEST_NUMBERED ? 0 : Math.max(0, start - MARGIN);
  const found = await extract(visit, from, start - from + size + MARGIN + 1);
  if (!found) return [];
  const end = Math.min(start + size, from + found.length);
  if (start > end) throw new Refusal(404, "The document has no such place. Has it changed?");

  const cut = cutter(index, found.text, found.text_base64);
  const rows = isText ? lines(found, from, start, end) : evenRows(index, start, end);
  const text = element("pre", { class: textClass(index, "text") });
  for (const [row, { start, label }] of rows.entries()) {
    const stop = rows[row + 1]?.start ?? end;
    /** @param {number} offset */
    const within = (offset) => Math.min(stop, Math.max(start, offset)) - from;
    const [first, last] = [within(at), within(at + number("length"))];
    const parts = [
      cut(start - from, first),
      ...marked(index, cut(first, last)),
      cut(last, stop - from),
    ];
    text.append(element("span", { class: "row", "data-label": label }, ...parts));
  }
  text.style.setProperty("--labels", `${rows.at(-1)?.label.length ?? 0}`);
  Object.assign(text.querySelector("mark") ?? {}, { id: "place", tabIndex: -1 });

  /** @param {string} id @param {number} to @param {string} label */
  const turn = (id, to, label) => element("a", { id, href: linkTo(state, { from: to }) }, label);
  const turns = element(
    "nav",
    { class: "pages", "aria-label": "Parts of the document" },
    start > 0 ? turn("earlier", Math.max(0, start - size), "Earlier") : "",
    element("a", { id: "back", href: linkTo(state, NO_DOCUMENT) }, "Back to the results"),
    from + found.length > end ? turn("later", end, "Later") : "",
  );
  tell([]);
  const shown = card(found.name, `${unitOf(index)}s ${digits(start)} to ${digits(end)}`, text);
  return [element("div", { class: "document" }, shown, turns)];
}
