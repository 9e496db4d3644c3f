// The form that is made from a model's parameters.

import { levelCount, number, pointCount } from "./design.js";
import { labelled, make, menu, row, runs, table } from "./dom.js";

/**
 * @typedef {object} Parameter
 * @property {string} name
 * @property {"bool" | "int" | "real" | "text" | "path"} type
 * @property {unknown} default
 * @property {[number | null, number | null] | null} range
 * @property {[number, number] | null} slider
 * @property {string[]} choices
 * @property {boolean} unused
 * @property {string} meaning
 */

/** @typedef {{name: string, summary: string, parameters: Parameter[], default_ticks: number | null}} Model */

/** @type {[string, string][]} */
const DESIGNS = [
  ["factorial", "every combination"],
  ["latin", "Latin hypercube"],
  ["sobol", "Sobol sample"],
  ["sensitivity", "Sobol's sensitivity indices"],
];

/** @param {unknown} value */
const short = (value) => make("input", { className: "short", value: String(value ?? "") });

/**
 * @param {Parameter} parameter
 * @param {string[]} files
 */
function parameterRow(parameter, files) {
  const { name, type } = parameter;
  const isNumber = type === "int" || type === "real";
  const usual = type === "path" ? "" : String(parameter.default);
  const data = files.filter((file) => !file.endsWith(".toml"));
  const choices = type === "bool" ? ["false", "true"] : type === "path" ? data : parameter.choices;
  const ownFile = /** @type {[string, string][]} */ (type === "path" ? [["", "the model's own"]] : []);
  const fixed = choices.length || ownFile.length ? menu([...ownFile, ...choices]) : make("input");
  const list = make("input", { className: "long", value: choices.join(", ") || usual, placeholder: "a, b, c" });
  const [from, to] = (parameter.slider ?? parameter.range ?? [usual, usual]).map((end) => short(end ?? usual));
  const step = short("");
  const mode = menu(isNumber ? ["fixed", "list", "range"] : ["fixed", "list"]);
  const range = make("span", {}, "from ", from, " to ", to, " step ", step);
  const parts = { fixed, list, range };
  for (const [what, control] of Object.entries({ mode, value: fixed, list, from, to, step })) {
    control.ariaLabel = `${name} ${what}`;
  }
  const showMode = () => Object.entries(parts).forEach(([own, part]) => (part.hidden = own !== mode.value));
  fixed.value = usual;
  mode.oninput = showMode;
  showMode();

  const typed = (/** @type {string} */ text) => {
    if (type === "bool" && ["true", "false"].includes(text)) return text === "true";
    // The server reads all the digits of a whole number that is too large for JavaScript.
    return isNumber && Math.abs(number(text, name)) <= Number.MAX_SAFE_INTEGER ? Number(text) : text;
  };
  /** @returns {import("./design.js").Levels} */
  const levels = () => {
    if (mode.value === "range") {
      const ends = { from: number(from.value, name), to: number(to.value, name) };
      return step.value.trim() ? { ...ends, step: number(step.value, `The step of ${name}`) } : ends;
    }
    const items = list.value.split(isNumber ? /[,;\s]+/ : ",").map((item) => item.trim()).filter(Boolean);
    if (!items.length) throw new Error(`The list of ${name} is empty.`);
    return items.map(typed);
  };
  return {
    name,
    cells: [name, mode, make("span", { className: "numbers" }, fixed, list, range), make("small", {}, parameter.meaning)],
    isVaried: () => mode.value !== "fixed",
    isSet: () => mode.value === "fixed" && fixed.value !== usual,
    value: () => typed(fixed.value),
    levels,
    count: () => levelCount(name, levels(), type === "int"),
  };
}

/**
 * `read` gives the keys of an experiment file, and `count` is kept showing its number of runs.
 * @param {Model} model
 * @param {string[]} files
 * @param {HTMLElement} count
 */
export function experimentForm(model, files, count) {
  const rows = model.parameters.filter(({ unused }) => !unused).map((own) => parameterRow(own, files));
  const design = menu(DESIGNS);
  const samples = short(128);
  const samplesLabel = labelled("Samples", samples);
  const replicates = short(5);
  const ticks = short(model.default_ticks ?? 100);
  const seed = short(0);
  const every = short(1);
  const agents = make("input", { type: "checkbox" });
  const element = make(
    "div",
    {},
    table(["Parameter", "", "Values", "Meaning"], rows.map(({ cells }) => cells)),
    row(labelled("Design", design), samplesLabel, labelled("Replicates", replicates), labelled("Ticks", ticks)),
    row(labelled("Seed", seed), labelled("Ticks between records", every), labelled("Keep final agents", agents)),
  );

  const varied = () => rows.filter((own) => own.isVaried());
  const read = () => ({
    seed: number(seed.value, "The seed"),
    replicates: number(replicates.value, "Replicates"),
    ticks: number(ticks.value, "Ticks"),
    every: number(every.value, "Ticks between records"),
    agents: agents.checked,
    ...(design.value !== "factorial" && { design: design.value, samples: number(samples.value, "Samples") }),
    set: Object.fromEntries(rows.filter((own) => own.isSet()).map((own) => [own.name, own.value()])),
    vary: Object.fromEntries(varied().map((own) => [own.name, own.levels()])),
  });
  const showCount = () => {
    samplesLabel.hidden = design.value === "factorial";
    try {
      const experiment = read();
      const points = pointCount(design.value, experiment.samples ?? 0, varied().map((own) => own.count));
      count.textContent = runs(points * experiment.replicates);
      count.className = "";
    } catch (error) {
      count.textContent = error instanceof Error ? error.message : "";
      count.className = "error";
    }
  };
  element.oninput = showCount;
  showCount();
  return { element, read };
}
