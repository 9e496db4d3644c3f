// An experiment's page: its progress, and its results so far.

import { get, pathOf, post, request } from "./api.js";
import { attempt, errorLine, labelled, make, menu, repeat, row, shown, table, warningList } from "./dom.js";
import { progressOf, stateOf } from "./list.js";
import { plots } from "./plots.js";
import { runTable } from "./runs.js";

/**
 * @param {HTMLElement} page
 * @param {string} id
 */
export function showExperiment(page, id) {
  const head = make("div");
  const error = errorLine();
  const results = make("div");
  page.append(head, error, results);
  /** @type {(() => Promise<unknown>) | undefined} */
  let refresh;
  let before = "";
  const update = async () => {
    /** @type {import("./api.js").Status} */
    const status = await get(pathOf(id));
    if (before === JSON.stringify(status)) return;
    const act = (/** @type {() => Promise<unknown>} */ work) => attempt(error, () => work().then(update));
    head.replaceChildren(...heading(status, act));
    if (status.done) await (refresh ??= status.is_evolution ? evolution(results, id) : explorer(results, id))();
    before = JSON.stringify(status);
  };
  repeat(page, () => attempt(error, update));
}

/**
 * @param {import("./api.js").Status} status
 * @param {(work: () => Promise<unknown>) => void} act
 */
function heading(status, act) {
  const { id, state } = status;
  const isJob = /^\d+$/.test(id);
  const isActive = state === "queued" || state === "running";
  const button = (/** @type {string} */ text, /** @type {() => Promise<unknown>} */ work) =>
    make("button", { onclick: () => act(work) }, text);
  const remove = async () => {
    if (!confirm(`Delete “${status.name}” with all its results?`)) return;
    await request(pathOf(id), { method: "DELETE" });
    location.hash = "#/";
  };
  const line = row(status.model, stateOf(status), progressOf(status));
  if (isActive) line.append(button("Cancel", () => post(pathOf(id, "/cancel"))));
  if (isJob && !isActive && state !== "done") line.append(button("Resume", () => post(pathOf(id, "/resume"))));
  if (isJob && !isActive) line.append(button("Delete", remove));
  if (isJob && state !== "queued") line.append(download(id, "log.txt", "What it printed"));
  return [make("h1", {}, status.name), line, make("p", { className: "error" }, status.error ?? "")];
}

/**
 * @param {string} id
 * @param {string} name
 * @param {string} text
 */
const download = (id, name, text) => make("a", { href: pathOf(id, `/files/${name}`), download: "" }, text);

/**
 * Returns what brings it up to date.
 * @param {HTMLElement} element
 * @param {string} id
 */
function evolution(element, id) {
  return async () => {
    /** @type {{generations: (number | null)[][], warnings: string[]}} */
    const { generations, warnings } = await get(pathOf(id, "/about"));
    if (!generations.length) return;
    const rows = generations.map((scores, nth) => [nth + 1, ...scores].map((cell) => shown(cell)));
    const best = download(id, "evolved.toml", "Download the model with the best controller so far");
    element.replaceChildren(warningList(warnings), row(best), table(["Generation", "Best", "Median"], rows));
  };
}

/**
 * Returns what brings it up to date.
 * @param {HTMLElement} element
 * @param {string} id
 */
function explorer(element, id) {
  const warnings = make("div");
  const filter = make("input", { className: "long", type: "search" });
  const error = errorLine();
  /** @type {{element: HTMLElement, update: () => Promise<void>}[]} */
  let views = [];
  const update = () => attempt(error, () => Promise.all(views.map((view) => view.update())));
  let applied = "";
  filter.onchange = () => {
    applied = filter.value;
    update();
  };
  element.append(make("p", {}, "Reading the runs…"));
  return async () => {
    /** @type {import("./api.js").About} */
    const about = await get(pathOf(id, "/about"));
    warnings.replaceChildren(warningList(about.warnings));
    if (!views.length) {
      filter.placeholder = `${about.metrics[0] ?? "ticks"} > 0, status = ok`;
      const chartViews = about.metrics.length ? [plots(id, about, () => applied, error)] : [];
      views = [...chartViews, runTable(id, () => applied, error)];
      const file = make("details", {}, make("summary", {}, "The experiment's file"), make("pre", {}, about.text));
      const parts = views.map((view) => view.element);
      element.replaceChildren(warnings, downloads(id, about.tables), file, row(labelled("Only runs with", filter)), error, ...parts);
    }
    await update();
  };
}

/**
 * @param {string} id
 * @param {string[]} tables
 */
function downloads(id, tables) {
  const which = menu(tables);
  const links = make("span");
  const showLinks = () =>
    links.replaceChildren("as ", download(id, `${which.value}.csv`, "CSV"), " or ", download(id, `${which.value}.parquet`, "Parquet"));
  which.onchange = showLinks;
  showLinks();
  const whole = make("span", {}, "Everything: ", download(id, "results.db", "SQLite"), ", ", download(id, "report.html", "report"));
  return row(labelled("Download", which), links, whole);
}
