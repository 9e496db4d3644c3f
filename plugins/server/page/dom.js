// Making elements. Strings become text nodes, so users' text is never read as HTML.

/** @typedef {Node | string} Child */

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {NoInfer<Partial<HTMLElementTagNameMap[Tag]>>} properties
 * @param {Child[]} children
 * @returns {NoInfer<HTMLElementTagNameMap[Tag]>}
 */
export function make(tag, properties = {}, ...children) {
  const element = document.createElement(tag);
  Object.assign(element, properties).append(...children);
  return element;
}

/** @param {Child[]} children */
export const row = (...children) => make("div", { className: "row" }, ...children);

export const errorLine = () => make("p", { className: "error", role: "alert" });

/**
 * @param {string} text
 * @param {HTMLElement} control
 */
export function labelled(text, control) {
  control.ariaLabel = text;
  return make("label", {}, `${text} `, control);
}

/** @param {(string | [string, string])[]} choices Each is a value, or a value and its text. */
export function menu(choices) {
  const pairs = choices.map((choice) => (Array.isArray(choice) ? choice : [choice, choice]));
  return make("select", {}, ...pairs.map(([value, text]) => make("option", { value }, text)));
}

/**
 * @param {Child[]} header
 * @param {Child[][]} rows
 */
export function table(header, rows) {
  const line = (/** @type {"th" | "td"} */ tag, /** @type {Child[]} */ cells) =>
    make("tr", {}, ...cells.map((cell) => make(tag, {}, cell)));
  const whole = make("table", {}, line("th", header), ...rows.map((cells) => line("td", cells)));
  return make("div", { className: "scrolls" }, whole);
}

/** @param {string[]} warnings */
export const warningList = (warnings) =>
  make("ul", { className: "error" }, ...warnings.map((text) => make("li", {}, `Warning: ${text}`)));

/** @param {number} number */
export const counted = (number) => number.toLocaleString("en");

/** @param {number} count */
export const runs = (count) => `${counted(count)} run${count === 1 ? "" : "s"}`;

/**
 * @param {unknown} value
 * @param {number} digits
 */
export function shown(value, digits = 6) {
  const isFraction = typeof value === "number" && !Number.isInteger(value);
  return String(isFraction ? Number(value.toPrecision(digits)) : (value ?? ""));
}

/**
 * Does some work, and shows its error, if any, in `line`.
 * @param {HTMLElement} line
 * @param {() => Promise<unknown>} work
 */
export async function attempt(line, work) {
  try {
    await work();
    line.textContent = "";
  } catch (error) {
    if (error instanceof Error && error.name !== "AbortError") line.textContent = error.message;
  }
}

/**
 * Does some work now, and again two seconds after each time, for as long as `element` is on show.
 * @param {HTMLElement} element
 * @param {() => Promise<unknown>} work
 */
export async function repeat(element, work) {
  do {
    await work();
    await new Promise((done) => setTimeout(done, 2000));
  } while (element.isConnected);
}
