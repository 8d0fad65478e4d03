// Keeps the forms, the address and the view in step. All state is in the address after `#`, so every
// view has a link, and no pattern reaches a proxy's log.

import { ask, keepToken, Refusal } from "./api.js";
import { showDocument } from "./document.js";
import { showOverlap, USUAL_LENGTH } from "./overlap.js";
import { showSearch } from "./search.js";
import {
  byId,
  counted,
  element,
  fits,
  linkTo,
  NO_DOCUMENT,
  showsPasted,
  tell,
  unitOf,
  visible,
} from "./show.js";

/** @typedef {import("./api.js").Served} Served */

const TYPING_PAUSE_MS = 120;
// An index may be updated while the page is open.
const LISTING_AGE_MS = 5000;
const PLACEHOLDERS = {
  text: "Search for any string",
  sequences: "Letters, such as MKTAYIAK",
  nucleotides: "Bases, such as GATTACA",
  tokens: "Ids, such as 464 3797",
};

const search = /** @type {HTMLFormElement} */ (byId("search"));
const overlap = /** @type {HTMLFormElement} */ (byId("overlap"));
const chooser = /** @type {HTMLSelectElement} */ (byId("index"));
const pattern = /** @type {HTMLInputElement} */ (search.elements.namedItem("q"));
const pasted = /** @type {HTMLTextAreaElement} */ (overlap.elements.namedItem("text"));
const results = byId("results");
const hits = () => [...results.querySelectorAll("a")].filter((it) => it.matches(".hit"));

/** @type {Served[]} */
let indexes = [];
let maxResults = 0;
let listedAt = -Infinity;
let drawing = new AbortController();
let pause = 0;

/** The address of another view lacks the pasted text, which then waits in its hidden field. */
function currentState() {
  const state = new URLSearchParams(location.hash.slice(1));
  if (!showsPasted(state)) state.set("text", pasted.value);
  return state;
}

/** Shows the controls that fit the index, with the values of the state. @param {Served} index @param {URLSearchParams} state */
function fillForms(index, state) {
  const isOverlap = state.get("view") === "overlap";
  [search.hidden, overlap.hidden] = [isOverlap, !showsPasted(state)];
  for (const label of search.querySelectorAll("label")) label.hidden = !fits(label, index);
  for (const any of [...search.elements, ...overlap.elements]) {
    const control = /** @type {HTMLInputElement} */ (any);
    control.disabled = control.closest("label")?.hidden === true;
    if (control.disabled) state.delete(control.name);
    const value =
      state.get(control.name) ??
      (control.name === "least" ? String(USUAL_LENGTH[index.holds]) : "");
    if (control.type === "checkbox") control.checked = state.has(control.name);
    else if (
      control.value !== value &&
      !(control.name === "least" && control === document.activeElement)
    )
      control.value = value;
  }
  pattern.placeholder = PLACEHOLDERS[index.holds];
  chooser.value = index.name;
  byId("unit").textContent = `${unitOf(index)}s`;
  const sizes = `${counted(index.length, unitOf(index))} in ${counted(index.documents, "document")}`;
  byId("facts").textContent = chooser.hidden ? `${visible(index.name)}: ${sizes}` : sizes;
  for (const view of ["search", "overlap"]) {
    const link = byId(`to-${view}`);
    link.setAttribute(
      "href",
      linkTo(state, { ...NO_DOCUMENT, page: null, view: view === "search" ? null : view }),
    );
    link.ariaCurrent = isOverlap === (view === "overlap") ? "page" : null;
  }
  document.title = [state.get("name") ?? state.get("q"), index.name, "selfdex"]
    .filter(Boolean)
    .join(" · ");
}

/** @param {AbortSignal} signal */
async function view(signal) {
  if (performance.now() - listedAt > LISTING_AGE_MS) {
    /** @type {{results: Served[], max_results?: number}} */
    const listing = await ask("indexes", {}, signal);
    [indexes, maxResults] = [listing.results, listing.max_results ?? 1];
    listedAt = performance.now();
    chooser.replaceChildren(
      ...indexes.map(({ name }) => element("option", { value: name }, visible(name))),
    );
    chooser.hidden = indexes.length < 2;
  }
  const state = currentState();
  const index = indexes.find((it) => it.name === (state.get("index") ?? it.name));
  if (!index) {
    [chooser.hidden, chooser.value] = [false, ""];
    throw new Refusal(404, `This server has no index "${state.get("index")}". Choose one above.`);
  }
  state.set("index", index.name);
  const [form, field] = state.get("view") === "overlap" ? [overlap, pasted] : [search, pattern];
  const wasHidden = form.hidden;
  fillForms(index, state);
  if (wasHidden && !state.has("doc")) field.focus();
  const show = state.has("doc")
    ? showDocument
    : state.get("view") === "overlap"
      ? showOverlap
      : showSearch;
  return show({ index, state, maxResults, signal });
}

async function draw() {
  clearTimeout(pause);
  drawing.abort();
  const { signal } = (drawing = new AbortController());
  results.ariaBusy = "true";
  try {
    results.replaceChildren(...(await view(signal)));
    byId("login").hidden = true;
  } catch (error) {
    if (signal.aborted) return;
    results.replaceChildren();
    const isLocked = error instanceof Refusal && error.status === 401;
    const message = isLocked
      ? byId("login").hidden
        ? ""
        : "That is not the token."
      : error instanceof Error
        ? error.message
        : String(error);
    tell([], [], message);
    byId("login").hidden = !isLocked;
    if (isLocked) byId("token").focus();
  }
  results.ariaBusy = "false";
}

/** Puts a form's values into the address, and draws them after `delay`. @param {HTMLFormElement} form @param {number} delay */
function takeValues(form, delay) {
  const [state, values] = [currentState(), new FormData(form)];
  const names = [...form.elements].map((it) => /** @type {HTMLInputElement} */ (it).name);
  const changes = Object.fromEntries(names.map((it) => [it, values.get(it)?.toString() || null]));
  const address = linkTo(state, { index: chooser.value, ...NO_DOCUMENT, page: null, ...changes });
  // An answer for the earlier values must not be shown beside the new ones.
  drawing.abort();
  results.ariaBusy = "true";
  clearTimeout(pause);
  pause = window.setTimeout(() => {
    history[state.has("doc") ? "pushState" : "replaceState"](null, "", address);
    void draw();
  }, delay);
}

for (const form of [search, overlap]) {
  form.addEventListener("input", () => takeValues(form, TYPING_PAUSE_MS));
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    takeValues(form, 0);
  });
}

byId("login").addEventListener("submit", (event) => {
  event.preventDefault();
  keepToken(/** @type {HTMLInputElement} */ (byId("token")).value);
  void draw();
});

chooser.addEventListener("change", () => {
  location.hash = linkTo(currentState(), {
    ...NO_DOCUMENT,
    page: null,
    least: null,
    index: chooser.value,
  });
});

/** The document and the offset that an address names. @param {string} address */
function placeIn(address) {
  const state = new URLSearchParams(address.split("#")[1]);
  return `${state.get("doc")} ${state.get("at")}`;
}

/** Draws the view, and moves to the place in a document, or to the hit that was just left. @param {string} earlier */
async function arrive(earlier) {
  const turn = document.activeElement?.id;
  await draw();
  if (turn === "earlier" || turn === "later") {
    (document.getElementById(turn) ?? document.getElementById("back"))?.focus();
    return window.scrollTo(0, turn === "later" ? 0 : document.body.scrollHeight);
  }
  const left = placeIn(earlier);
  const target = document.getElementById("place") ?? hits().find((it) => placeIn(it.href) === left);
  // A link to another page of hits is gone now, and the focus with it.
  const first = document.activeElement === document.body ? hits()[0] : null;
  (target ?? first)?.focus({ preventScroll: true });
  if (target) target.scrollIntoView({ block: "center" });
  else window.scrollTo(0, 0);
}

window.addEventListener("hashchange", (event) => void arrive(event.oldURL));

document.addEventListener("keydown", (event) => {
  if (event.altKey || event.ctrlKey || event.metaKey || event.isComposing) return;
  const active = document.activeElement;
  const all = hits();
  const at = all.findIndex((it) => it === active);
  if (
    event.key === "/" &&
    !active?.matches("input:not([type=checkbox]), textarea, select") &&
    !search.hidden
  ) {
    pattern.focus();
    pattern.select();
  } else if (event.key === "ArrowDown" && (active === pattern || at >= 0)) all[at + 1]?.focus();
  else if (event.key === "ArrowUp" && at >= 0) (all[at - 1] ?? pattern).focus();
  else if (event.key === "Escape" && document.getElementById("back")) byId("back").click();
  else return;
  event.preventDefault();
});

void arrive("");
