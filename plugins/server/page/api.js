// The JSON API. Addresses are relative, so that a proxy may serve the page in a folder.

/**
 * @typedef {object} Status
 * @property {string} id
 * @property {string} name
 * @property {string} model
 * @property {boolean} is_evolution
 * @property {string} state
 * @property {string | null} error
 * @property {number} planned
 * @property {number} done
 * @property {number} failed
 * @property {number | null} seconds_left
 * @property {number} time
 */

/**
 * @typedef {object} About
 * @property {string[]} parameters
 * @property {string[]} metrics
 * @property {string[]} tables
 * @property {string[]} warnings
 * @property {string} text
 */

/**
 * @param {string} id
 * @param {string} rest
 */
export const pathOf = (id, rest = "") => `api/experiments/${encodeURIComponent(id)}${rest}`;

/** @param {string} id */
export const pageOf = (id) => `#/experiments/${encodeURIComponent(id)}`;

/**
 * @param {string} path
 * @param {RequestInit} options
 */
export async function request(path, options = {}) {
  const response = await fetch(path, options).catch((error) => {
    throw error.name === "AbortError" ? error : new Error("The server does not answer.");
  });
  if (response.ok) return response;
  const reply = await response.json().catch(() => ({}));
  throw new Error(reply.error ?? `The server answers ${response.status}.`);
}

/** @param {string} path */
export const get = async (path) => (await request(path)).json();

/**
 * @param {string} path
 * @param {object} body
 */
export async function post(path, body = {}) {
  const headers = { "content-type": "application/json" };
  return (await request(path, { method: "POST", headers, body: JSON.stringify(body) })).json();
}

/** A `get` that drops its last request when it is called again, so that a late reply cannot win. */
export function latest() {
  let controller = new AbortController();
  return async (/** @type {string} */ path, /** @type {Record<string, string>} */ query) => {
    controller.abort();
    controller = new AbortController();
    const { signal } = controller;
    return (await request(`${path}?${new URLSearchParams(query)}`, { signal })).json();
  };
}
