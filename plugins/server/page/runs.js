// The table of runs, and one run's page.

import { get, latest, pageOf, pathOf, request } from "./api.js";
import { attempt, counted, errorLine, make, row, runs, shown, table } from "./dom.js";
import { figures } from "./plots.js";

const PAGE = 20;

/**
 * @param {string} id
 * @param {() => string} filter
 * @param {HTMLElement} error
 */
export function runTable(id, filter, error) {
  let view = { filter: "", sort: "run", descending: false, offset: 0 };
  const change = (/** @type {Partial<typeof view>} */ changes) => {
    view = { ...view, ...changes };
    attempt(error, update);
  };
  const earlier = make("button", { onclick: () => change({ offset: view.offset - PAGE }) }, "Previous");
  const later = make("button", { onclick: () => change({ offset: view.offset + PAGE }) }, "Next");
  const place = make("span");
  const body = make("div", { className: "numbers" });
  const header = (/** @type {string} */ name) => {
    const isSorted = name === view.sort;
    const onclick = () => change({ sort: name, descending: isSorted && !view.descending, offset: 0 });
    return make("button", { onclick }, name, isSorted ? (view.descending ? " ▼" : " ▲") : "");
  };
  const cells = (/** @type {unknown[]} */ [run, ...rest]) => [
    make("a", { href: `${pageOf(id)}/runs/${run}` }, String(run)),
    ...rest.map((value) => shown(value)),
  ];
  const fetchPage = latest();
  async function update() {
    if (view.filter !== filter()) view = { ...view, filter: filter(), offset: 0 };
    const query = Object.entries({ ...view, limit: PAGE }).map(([key, value]) => [key, String(value)]);
    const { count, columns, rows } = await fetchPage(pathOf(id, "/runs"), Object.fromEntries(query));
    const end = view.offset + rows.length;
    body.replaceChildren(table(columns.map(header), rows.map(cells)));
    place.textContent = count ? `${counted(view.offset + 1)} to ${counted(end)} of ${runs(count)}` : "No runs";
    earlier.disabled = view.offset === 0;
    later.disabled = end >= count;
  }
  return { element: make("section", {}, make("h2", {}, "Runs"), row(earlier, later, place), body), update };
}

/**
 * @param {HTMLElement} page
 * @param {string} id
 * @param {string} number
 */
export async function showRun(page, id, number) {
  const path = pathOf(id, `/runs/${encodeURIComponent(number)}`);
  const [{ name }, run] = await Promise.all([get(pathOf(id)), get(path)]);
  const picture = make("div");
  const noPicture = errorLine();
  const record = make("a", { href: `${path}/run.json`, download: "" }, "its record");
  const parameters = Object.entries(run.parameters).map(([own, value]) => [own, String(value ?? "")]);
  page.append(
    make("h1", {}, make("a", { href: pageOf(id) }, name), `, run ${number}`),
    make("p", {}, `Seed ${run.seed}, ${counted(run.ticks)} ticks`, run.state_hash ? `, state hash ${run.state_hash}` : ""),
    make("p", { className: "error" }, run.error ?? ""),
    make("pre", {}, run.command),
    make("p", {}, "That command repeats it, in the folder of the experiment's files. So does ", make("code", {}, "abm replay"), " with ", record, "."),
    picture,
    noPicture,
    figures(run.html),
    table(["Parameter", "Value"], parameters),
  );
  if (run.error) return;
  picture.append("Repeating the run to draw it…");
  await attempt(noPicture, async () => {
    const png = await request(`${path}/picture.png`).then((reply) => reply.blob()).finally(() => picture.replaceChildren());
    picture.append(make("img", { src: URL.createObjectURL(png), alt: "The world at the end of the run" }));
  });
}
