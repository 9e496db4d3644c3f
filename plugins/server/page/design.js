// What a form's entries mean, and how many runs they make. The server checks them again.

/** @typedef {unknown[] | {from: number, to: number, step?: number}} Levels */

/**
 * @param {string} text
 * @param {string} what
 */
export function number(text, what) {
  const value = Number(text);
  if (text.trim() === "" || !Number.isFinite(value)) throw new Error(`${what} must be a number.`);
  return value;
}

/**
 * @param {string} name
 * @param {Levels} levels
 * @param {boolean} isWhole
 */
export function levelCount(name, levels, isWhole) {
  if (Array.isArray(levels)) return levels.length;
  const { from, to, step = isWhole ? Math.sign(to - from) || 1 : 0 } = levels;
  const steps = (to - from) / step;
  if (!Number.isFinite(steps) || steps < 0) throw new Error(`${name} needs a step that leads to its end.`);
  // The same slack for rounding as the server's.
  return Math.floor(steps + 1e-9 + steps * 1e-14) + 1;
}

/**
 * @param {string} design
 * @param {number} samples
 * @param {(() => number)[]} counts One for each varied parameter.
 */
export function pointCount(design, samples, counts) {
  if (design === "factorial") return counts.reduce((product, count) => product * count(), 1);
  if (!counts.length) throw new Error("This design needs a list or a range.");
  return design === "sensitivity" ? samples * (counts.length + 2) : samples;
}
