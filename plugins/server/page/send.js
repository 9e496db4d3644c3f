// Choosing or uploading a model, and sending an experiment on it.

import { get, pageOf, post } from "./api.js";
import { attempt, errorLine, labelled, make, menu, row, runs, warningList } from "./dom.js";
import { experimentForm } from "./form.js";

/** @typedef {Record<string, string>} Files In base64, by path. */

/** @param {HTMLElement} page */
export async function showSend(page) {
  const { models, limits } = await get("api/server");
  const named = menu([["", "choose…"], ...models.map((/** @type {{name: string}} */ { name }) => name)]);
  const someFiles = make("input", { type: "file", multiple: true });
  const aFolder = make("input", { type: "file", webkitdirectory: true });
  const mainFile = make("div");
  const error = errorLine();
  const form = make("div");
  const hint = "Upload a model file with its imports and data, or an experiment or evolution with its model. " +
    `The limit is ${Math.floor(limits.upload_bytes / 2 ** 20)} MiB.`;
  page.append(
    make("h1", {}, "New experiment"),
    row(labelled("Model", named), labelled("or files", someFiles), labelled("or a folder", aFolder)),
    make("small", {}, hint),
    mainFile,
    error,
    form,
  );

  let choices = 0;
  const choose = (/** @type {string} */ file, /** @type {Files} */ files) =>
    attempt(error, async () => {
      const own = ++choices;
      form.replaceChildren();
      const checked = await post("api/check", { file, files });
      if (own === choices) form.replaceChildren(...sendForm(checked, file, files));
    });
  named.onchange = () => {
    someFiles.value = aFolder.value = "";
    mainFile.replaceChildren();
    if (named.value) choose(named.value, {});
  };
  for (const input of [someFiles, aFolder]) {
    input.onchange = async () => {
      const chosen = [...(input.files ?? [])].filter((file) => !/(^|\/)\./.test(pathOf(file)));
      (input === aFolder ? someFiles : aFolder).value = named.value = "";
      mainFile.replaceChildren();
      form.replaceChildren();
      await attempt(error, async () => {
        refuseOver(limits, chosen);
        const files = Object.fromEntries(await Promise.all(chosen.map(encoded)));
        const candidates = menu(await mainFiles(chosen));
        candidates.onchange = () => choose(candidates.value, files);
        if (candidates.length > 1) mainFile.append(row(labelled("Main file", candidates)));
        setTimeout(() => choose(candidates.value, files));
      });
    };
  }
}

/**
 * @param {{kind: string, runs: number, warnings: string[], model: import("./form.js").Model}} checked
 * @param {string} file
 * @param {Files} files
 */
function sendForm({ kind, runs: planned, warnings, model }, file, files) {
  const count = make("b", { role: "status" }, kind === "model" ? "" : runs(planned));
  const form = kind === "model" ? experimentForm(model, Object.keys(files), count) : undefined;
  const name = make("input", { value: file.replace(/.*\/|\.\w+$/g, ""), maxLength: 200 });
  const error = errorLine();
  const send = make("button", { className: "main" }, "Run");
  send.onclick = async () => {
    send.disabled = true;
    await attempt(error, async () => {
      const what = form ? { file: "abm-experiment.json", experiment: { model: file, ...form.read() } } : { file };
      location.hash = pageOf((await post("api/experiments", { name: name.value, files, ...what })).id);
    });
    send.disabled = false;
  };
  return [
    make("h2", {}, model.name),
    make("p", {}, model.summary),
    warningList(warnings),
    form?.element ?? make("p", {}, `This file is a whole ${kind}, and is run as it is.`),
    make("div", { className: "bottom" }, error, row(labelled("Name", name), send, count)),
  ];
}

/** @param {File} file */
const pathOf = (file) => file.webkitRelativePath || file.name;

/**
 * @param {{upload_bytes: number, files: number}} limits
 * @param {File[]} chosen
 */
function refuseOver(limits, chosen) {
  if (chosen.length >= limits.files) throw new Error(`That is over the limit of ${limits.files} files.`);
  if (chosen.reduce((sum, file) => sum + file.size, 0) > limits.upload_bytes) {
    throw new Error("Those files are over the server's limit.");
  }
}

/**
 * @param {File} file
 * @returns {Promise<[string, string]>}
 */
function encoded(file) {
  return new Promise((done, fail) => {
    const reader = new FileReader();
    reader.onload = () => done([pathOf(file), String(reader.result).split(",")[1] ?? ""]);
    reader.onerror = () => fail(new Error(`${file.name} cannot be read.`));
    reader.readAsDataURL(file);
  });
}

/**
 * The files that may be the main one. Those that no other names come first.
 * @param {File[]} chosen
 */
async function mainFiles(chosen) {
  const documents = chosen.filter((file) => /\.(toml|json)$/i.test(file.name) && file.size <= 2 ** 20);
  if (!documents.length) throw new Error("None of these is a .toml or .json file of at most 1 MiB.");
  const texts = await Promise.all(documents.map((file) => file.text()));
  const isNamed = documents.map((file, own) => texts.some((text, other) => other !== own && text.includes(file.name)));
  return [false, true].flatMap((wanted) => documents.filter((_, nth) => isNamed[nth] === wanted)).map(pathOf);
}
