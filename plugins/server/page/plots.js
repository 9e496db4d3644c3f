// A metric against one or two parameters.

import { latest, pathOf } from "./api.js";
import { attempt, labelled, make, menu, row } from "./dom.js";
import { SurfacePlot } from "./surface.js";

/**
 * The server has drawn these, and has escaped every name in them.
 * @param {string} html
 */
export const figures = (html) => make("div", { className: "figures", innerHTML: html });

/**
 * @param {string} id
 * @param {import("./api.js").About} about
 * @param {() => string} filter
 * @param {HTMLElement} error
 */
export function plots(id, { metrics, parameters }, filter, error) {
  const metric = menu(metrics);
  const [x, y] = [0, 1].map((nth) => Object.assign(menu([["", "nothing"], ...parameters]), { value: parameters[nth] ?? "" }));
  const controls = row(labelled("Metric", metric), labelled("against", x), labelled("and", y));
  const charts = make("div");
  const surface = new SurfacePlot();
  const get = latest();
  const update = async () => {
    const wanted = { metric: metric.value, x: x.value, y: y.value };
    const reply = await get(pathOf(id, "/charts"), { ...wanted, filter: filter() });
    // The surface stays in place, so that an update does not end a drag.
    const shown = charts.firstElementChild ?? charts.appendChild(figures(""));
    const [sentence, ...rest] = figures(reply.html).children;
    [...shown.children].filter((child) => child !== surface.element).forEach((child) => child.remove());
    shown.prepend(sentence);
    if (!surface.element.isConnected) shown.append(surface.element);
    shown.append(...rest);
    surface.show(rest.length ? reply.surface : null, wanted);
  };
  controls.onchange = () => attempt(error, update);
  return { element: make("section", {}, make("h2", {}, "Plots"), controls, charts), update };
}
