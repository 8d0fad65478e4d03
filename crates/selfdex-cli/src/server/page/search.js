// The view of a search: its count, and its hits by document and in pages.

import { ask, Refusal } from "./api.js";
import {
  byId,
  card,
  counted,
  cutter,
  digits,
  element,
  fits,
  isWiderThan,
  linkTo,
  linkToPlace,
  marked,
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
// On a phone, and on a wider screen.
const CONTEXT = { text: [40, 90], sequences: [8, 30], nucleotides: [8, 30], tokens: [4, 8] };
const MOST_NEXT_TOKENS = 12;
const LONGEST_MARK = 400;

/** @param {Visit["index"]} index */
const contextFor = ({ holds }) => CONTEXT[holds][Number(isWiderThan(40))] ?? 0;

/** The globs for the words of "In". A word may stand anywhere in a name. @param {string} typed */
function globsFor(typed) {
  const words = typed.split(/\s+/).filter((it) => it && it !== "!");
  const globs = words.flatMap((word) => {
    const [not, part] = [word.startsWith("!") ? "!" : "", word.replace(/^!?(\.\/)?/, "")];
    const forms = /[*?[{]/.test(part)
      ? [part.startsWith("/") ? `**${part}` : `**/${part}`]
      : [`**/*${part}*`, part.endsWith("/") ? `**/*${part}**` : `**/*${part}*/**`];
    return forms.map((it) => not + it);
  });
  // The last glob that matches decides.
  return globs.sort((a, b) => Number(a.startsWith("!")) - Number(b.startsWith("!")));
}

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
  flags.glob = globsFor(state.get("path") ?? "");
  return flags;
}

/** @param {Hit} hit */
const placeOf = ({ offset, strand, distance }) =>
  [`at ${digits(offset)}`, strand && `(${strand})`, distance && counted(distance, "error")]
    .filter(Boolean)
    .join(" ");

/** @param {Visit} visit @param {Hit} hit */
function row({ index, state }, hit) {
  const cut = cutter(index, hit.snippet, hit.snippet_base64);
  const [start, end] = [
    hit.offset - hit.snippet_offset,
    hit.offset + hit.length - hit.snippet_offset,
  ];
  const whole = cut(start, end);
  const [before, after] = [cut(0, start), cut(end)];
  const snippet = element(
    "span",
    { class: textClass(index, "snippet") },
    before.slice(before.lastIndexOf("\n") + 1).trimStart(),
    ...marked(index, whole.length > LONGEST_MARK ? `${whole.slice(0, LONGEST_MARK)}…` : whole),
    after.split("\n")[0] ?? "",
  );
  const fillsContext = cut(end + contextFor(index) - 1) !== "";
  snippet.classList.toggle("cut-before", hit.snippet_offset > 0 && !before.includes("\n"));
  snippet.classList.toggle("cut-after", fillsContext && !after.includes("\n"));
  const link = element(
    "a",
    { class: "hit", href: linkToPlace(state, hit) },
    element("span", { class: "place" }, placeOf(hit)),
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
  const onPage = hits.slice((page - 1) * HITS_PER_PAGE, page * HITS_PER_PAGE);
  const widest = Math.max(...onPage.map((it) => placeOf(it).length));
  for (const hit of onPage) {
    if (hit.document !== previous) {
      [list, previous] = [element("ol", {}), hit.document];
      list.style.setProperty("--places", `${widest + 1}ch`);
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

/** What the page says before anything is typed. @param {Visit} visit */
function welcome({ index }) {
  const template = /** @type {HTMLTemplateElement} */ (byId("welcome"));
  const copy = document.importNode(template.content, true);
  for (const it of copy.querySelectorAll("div, p")) if (!fits(it, index)) it.remove();
  return copy;
}

/** Says which hits are shown. @param {Visit} visit @param {Hit[]} hits @param {number} count */
function whichHits({ state }, hits, count) {
  const shown = digits(hits.length);
  if (hits.length >= count)
    return ` in ${counted(new Set(hits.map((it) => it.document)).size, "document")}`;
  if (state.has("sample")) return `. Shown are a random ${shown}.`;
  if (state.has("errors")) return `. Shown are ${shown} with the fewest errors.`;
  return `. Shown are ${shown} of them, neither the first nor a random sample.`;
}

/** @param {Visit} visit @returns {Promise<Node[]>} */
export async function showSearch(visit) {
  const { index, state, signal } = visit;
  const flags = matching(visit);
  if (!flags.pattern) {
    tell([]);
    return [welcome(visit)];
  }
  /** @type {{results: {count: number}[], notes?: string[]}} */
  const { results, notes } = await ask("count", flags, signal);
  const count = results[0]?.count ?? 0;
  const status = [element("strong", {}, digits(count)), count === 1 ? " hit" : " hits"];
  tell(status, notes);
  if (!count) return [];
  try {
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
      { ...flags, ...chosen, context: contextFor(index) },
      signal,
    );
    tell([...status, whichHits(visit, hits, count)], notes);
    return [...next, ...pageOf(visit, hits)];
  } catch (error) {
    // The count is still right.
    if (!(error instanceof Refusal)) throw error;
    tell(status, notes, `The hits cannot be shown: ${error.message}`);
    return [];
  }
}
