// The list of experiments.

import { get, pageOf } from "./api.js";
import { attempt, counted, errorLine, make, repeat, runs, table } from "./dom.js";

/** @param {import("./api.js").Status} status */
export const stateOf = ({ state }) => make("span", { className: `state ${state}` }, state);

/** @param {import("./api.js").Status} status */
export function progressOf({ done, planned, failed, seconds_left: left }) {
  const parts = [`${counted(done)} of ${runs(planned)}`];
  if (failed) parts.push(`${counted(failed)} failed`);
  if (left !== null) parts.push(`about ${duration(left)} left`);
  const bar = make("progress", { max: planned || 1, value: done });
  return make("span", { className: "numbers" }, bar, parts.join(", "));
}

/** @param {number} seconds */
function duration(seconds) {
  if (seconds < 100) return `${Math.ceil(seconds)} s`;
  return seconds < 6000 ? `${Math.round(seconds / 60)} min` : `${(seconds / 3600).toFixed(1)} h`;
}

/** @param {import("./api.js").Status} status */
const cells = (status) => [
  make("a", { href: pageOf(status.id) }, status.name),
  status.is_evolution ? `${status.model} (evolution)` : status.model,
  stateOf(status),
  progressOf(status),
  new Date(status.time * 1000).toLocaleString([], { dateStyle: "medium", timeStyle: "short" }),
];

/** @param {HTMLElement} page */
export function showList(page) {
  const list = make("div");
  const error = errorLine();
  const send = make("a", { href: "#/new" }, "Send one");
  const none = make("p", {}, "There are none yet. ", send, ", or put a database in the server's folder.");
  page.append(make("h1", {}, "Experiments"), error, list);
  let before = "";
  const update = async () => {
    const all = await get("api/experiments");
    // Replacing an unchanged table would lose the keyboard's place in it.
    if (before === JSON.stringify(all)) return;
    before = JSON.stringify(all);
    list.replaceChildren(all.length ? table(["Name", "Model", "State", "Progress", "Time"], all.map(cells)) : none);
  };
  repeat(page, () => attempt(error, update));
}
