// The view of a pasted text, with the passages that the index has too.

import { ask } from "./api.js";
import {
  card,
  counted,
  cutter,
  digits,
  element,
  linkToPlace,
  tell,
  textClass,
  unitOf,
  visible,
} from "./show.js";

/** @typedef {import("./api.js").Visit} Visit */
/** @typedef {{start: number, length: number, document?: number, name?: string, offset?: number}} Passage */
/** @typedef {{length: number, covered: number, text: string, passages: Passage[]}} Overlap */

export const USUAL_LENGTH = { text: 50, sequences: 12, nucleotides: 25, tokens: 13 };
const MOST_LISTED = 200;

/** @param {Visit} visit @returns {Promise<Node[]>} */
export async function showOverlap({ index, state, signal }) {
  const pasted = state.get("text") ?? "";
  const isSequence = index.holds === "nucleotides" || index.holds === "sequences";
  const pattern = isSequence ? pasted.replace(/^>.*|\s/gm, "") : pasted;
  if (!pattern.trim()) {
    tell([]);
    return [];
  }
  const [least, unit] = [Number(state.get("least")) || USUAL_LENGTH[index.holds], unitOf(index)];
  const flags = {
    "min-length": least,
    passages: true,
    "both-strands": index.holds === "nucleotides",
  };
  /** @type {{results: Overlap[]}} */
  const {
    results: [overlap],
  } = await ask("overlap", { index: index.name, pattern, ...flags }, signal);
  if (!overlap) return [];
  const share = `${Math.floor((1000 * overlap.covered) / overlap.length) / 10}%`;
  const summary = ` of its ${counted(overlap.length, unit)} lie in ${counted(overlap.passages.length, "copied passage")}`;
  const tooShort =
    overlap.length < least ? ["The text is shorter than a passage, so no copy of it counts."] : [];
  tell([element("strong", {}, share), summary], tooShort);

  const cut = cutter(index, overlap.text, undefined);
  const [text, sources] = [element("p", { class: textClass(index, "text") }), element("ol", {})];
  let done = 0;
  for (const { start, length, document, name, offset } of overlap.passages) {
    // Where passages overlap, the earlier one has the text.
    const mark = element("mark", {}, cut(Math.max(start, done), start + length));
    text.append(start > done ? cut(done, start) : "");
    done = start + length;
    if (document === undefined || name === undefined || offset === undefined) {
      text.append(mark);
      continue;
    }
    const href = linkToPlace(state, { document, name, offset, length });
    text.append(element("a", { href, title: visible(name) }, mark));
    const place = element("span", { class: "place" }, counted(length, unit));
    const source = element("span", { class: "snippet" }, `${visible(name)}, at ${digits(offset)}`);
    if (sources.childElementCount < MOST_LISTED)
      sources.append(element("li", {}, element("a", { class: "hit", href }, place, source)));
  }
  text.append(cut(done));
  const listed = overlap.passages.length > MOST_LISTED ? `the first ${MOST_LISTED} passages` : "";
  return [
    card("The text", "as it was searched for", text),
    ...(sources.childElementCount ? [card("One source of each passage", listed, sources)] : []),
  ];
}
