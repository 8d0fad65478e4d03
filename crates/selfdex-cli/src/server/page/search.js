// The view of a search: its count, and its hits by document and in pages.

import { ask } from "./api.js";
import {
  card,
  counted,
  cutter,
  digits,
  element,
  linkTo,
  linkToPlace,
  tell,
  textClass,
} from "./show.js";

/** @typedef {import("./api.js").Visit} Visit */

/**
 * @typedef {object} Hit
 * @property {number} document
 * @property {string} name
 * @property {number} offset
 * @property {number} length
 * @property {number} snippet_offset
 * @property {string} snippet
 * @property {string} [snippet_base64]
 * @property {number} [distance]
 * @property {string} [strand]
 * @property {string} [description]
 */

const HITS_PER_PAGE = 50;
// A limit takes any hits and not the first, so all pages must come from one request.
const MOST_HITS = 1000;
const CONTEXT = { text: 90, sequences: 30, nucleotides: 30, tokens: 8 };
const MOST_NEXT_TOKENS = 12;
const LONGEST_MARK = 400;

/** The flags that say what counts as a hit. @param {Visit} visit */
function matching({ index, state }) {
  const typed = state.get("q") ?? "";
  const isSequence = index.holds === "nucleotides" && !state.has("regex");
  /** @type {Record<string, unknown>} */
  const flags = { index: index.name, pattern: isSequence ? typed.replace(/\s/g, "") : typed };
  for (const name of ["regex", "ignore-case", "both-strands", "iupac"])
    flags[name] = state.has(name);
  const [errors, most] = (state.get("errors") ?? "").split(":");
  if (errors === "mismatches" || errors === "edits") flags[errors] = most;
  // A word without a wildcard is any part of a name.
  const words = (state.get("path") ?? "").split(/\s+/).filter((it) => it && it !== "!");
  flags.glob = words.flatMap((word) => {
    const [not, part] = word.startsWith("!") ? ["!", word.slice(1)] : ["", word];
    if (/[*?[{]/.test(part)) return [word];
    const folder = part.endsWith("/") ? `**/*${part}**` : `**/*${part}*/**`;
    return [`**/*${part}*`, folder].map((it) => not + it);
  });
  return flags;
}

/** @param {Visit} visit @param {Hit} hit */
function row({ index, state }, hit) {
  const cut = cutter(index, hit.snippet, hit.snippet_base64);
  const [start, end] = [
    hit.offset - hit.snippet_offset,
    hit.offset + hit.length - hit.snippet_offset,
  ];
  const whole = cut(start, end);
  const marked = whole.length > LONGEST_MARK ? `${whole.slice(0, LONGEST_MARK)}…` : whole;
  const before = (cut(0, start).split("\n").at(-1) ?? "").trimStart();
  const after = cut(end).split("\n")[0] ?? "";
  const place = [`at ${digits(hit.offset)}`, hit.strand && `(${hit.strand})`, hit.distance && counted(hit.distance, "error")];
  const snippet = element(
    "span",
    { class: textClass(index, "snippet") },
    before,
    element("mark", {}, marked),
    after,
  );
  const link = element(
    "a",
    { class: "hit", href: linkToPlace(state, hit) },
    element("span", { class: "place" }, place.filter(Boolean).join(" ")),
    snippet,
  );
  return element("li", {}, link);
}

/** @param {Visit} visit @param {Hit[]} hits */
function pageOf(visit, hits) {
  const pages = Math.ceil(hits.length / HITS_PER_PAGE);
  const page = Math.max(1, Math.min(pages, Math.trunc(Number(visit.state.get("page"))) || 1));
  /** @type {HTMLElement[]} */
  const shown = [];
  let [list, previous] = [element("ol", {}), -1];
  for (const hit of hits.slice((page - 1) * HITS_PER_PAGE, page * HITS_PER_PAGE)) {
    if (hit.document !== previous) {
      [list, previous] = [element("ol", {}), hit.document];
      shown.push(card(hit.name, hit.description ?? "", list));
    }
    list.append(row(visit, hit));
  }
  /** @param {number} to @param {string} label */
  const turn = (to, label) =>
    to < 1 || to > pages ? "" : element("a", { href: linkTo(visit.state, { page: to }) }, label);
  const turns = [
    turn(page - 1, "Previous"),
    element("span", { class: "faint" }, `Page ${page} of ${pages}`),
    turn(page + 1, "Next"),
  ];
  if (pages > 1) shown.push(element("nav", { class: "pages", "aria-label": "Pages" }, ...turns));
  return shown;
}

/** Links that extend a pattern of tokens by the most frequent next ones. @param {Visit} visit */
async function nextTokens(visit) {
  const { index, pattern, glob } = matching(visit);
  /** @type {{results: {token: number, count: number}[]}} */
  const { results } = await ask(
    "next",
    { index, pattern, glob, limit: MOST_NEXT_TOKENS },
    visit.signal,
  );
  const ids = String(pattern).match(/\d+/g) ?? [];
  const links = results.map(({ token, count }) => {
    const href = linkTo(visit.state, { q: [...ids, token].join(" "), page: null });
    return element(
      "a",
      { href },
      `${token} `,
      element("span", { class: "faint" }, `× ${digits(count)}`),
    );
  });
  return element("p", { class: "next" }, links.length ? "Next token:" : "", ...links);
}

/** @param {Visit} visit @returns {Promise<Node[]>} */
export async function showSearch(visit) {
  const { index, state, signal } = visit;
  const flags = matching(visit);
  if (!flags.pattern) {
    tell([]);
    return [];
  }
  /** @type {{results: {count: number}[], notes?: string[]}} */
  const { results, notes } = await ask("count", flags, signal);
  const count = results[0]?.count ?? 0;
  const status = [element("strong", {}, digits(count)), count === 1 ? " hit" : " hits"];
  tell(status, notes);
  if (!count) return [];
  const next = index.holds === "tokens" ? [await nextTokens(visit)] : [];
  if (index.count_only) {
    tell([...status, ". This index only counts."], notes);
    return next;
  }
  const most = Math.min(MOST_HITS, visit.maxResults);
  const chosen = state.has("sample") ? { sample: most, seed: 1 } : { limit: most };
  /** @type {{results: Hit[]}} */
  const { results: hits } = await ask(
    "display",
    { ...flags, ...chosen, context: CONTEXT[index.holds] },
    signal,
  );
  const rest =
    hits.length >= count
      ? ` in ${counted(new Set(hits.map((it) => it.document)).size, "document")}`
      : state.has("sample")
        ? `, of which these are a random ${digits(hits.length)}`
        : `, of which these are ${digits(hits.length)}; they are neither the first nor a sample`;
  tell([...status, rest], notes);
  return [...next, ...pageOf(visit, hits)];
}
