// Talking to Sabi, which a proxy may have put under a sub-path.

const root = document.documentElement.dataset.root ?? "";

/** An error whose message is written for the person using the page. */
export class Refusal extends Error {}

/** @param {string} path From the app's root, with a leading slash. */
export function url(path) {
  return root + path;
}

/**
 * @param {string} path
 * @param {RequestInit} options
 */
export async function request(path, options = {}) {
  const headers = { Accept: "application/json", ...options.headers };
  const response = await fetch(url(path), { ...options, headers }).catch((error) => {
    throw error.name === "AbortError" ? error : new Refusal("Sabi does not answer. Is it still running?");
  });
  if (response.ok) return response;
  const body = await response.json().catch(() => ({}));
  throw new Refusal(body.error ?? `Sabi answered with status ${response.status}.`);
}

/**
 * @param {string} path
 * @param {AbortSignal} [signal]
 */
export async function getJson(path, signal) {
  return (await request(path, { signal })).json();
}

/**
 * @param {"POST" | "PUT" | "DELETE"} method
 * @param {string} path
 * @param {object} body
 */
export async function sendJson(method, path, body = {}) {
  const headers = { "Content-Type": "application/json" };
  return (await request(path, { method, headers, body: JSON.stringify(body) })).json();
}
