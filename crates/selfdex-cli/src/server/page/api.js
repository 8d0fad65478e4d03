// Asks the server.

/**
 * @typedef {object} Served
 * @property {string} name
 * @property {"text" | "sequences" | "nucleotides" | "tokens"} holds
 * @property {number} documents
 * @property {number} length
 * @property {number} index_bytes
 * @property {boolean} count_only
 */

/**
 * What a view needs to draw itself.
 * @typedef {object} Visit
 * @property {Served} index
 * @property {URLSearchParams} state The part of the address after `#`.
 * @property {number} maxResults
 * @property {AbortSignal} signal Fires when the state has changed again.
 */

const TOKEN_KEY = "selfdex-token";

export class Refusal extends Error {
  /** @param {number} status @param {string} message */
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

/** @param {string} token */
export function keepToken(token) {
  sessionStorage.setItem(TOKEN_KEY, token.trim());
}

/**
 * @template Row
 * @param {string} command
 * @param {Record<string, unknown>} parameters
 * @param {AbortSignal} signal
 * @returns {Promise<{results: Row[], notes?: string[], max_results?: number}>}
 */
export async function ask(command, parameters, signal) {
  const token = sessionStorage.getItem(TOKEN_KEY);
  const headers = new Headers({ "Content-Type": "application/json" });
  if (token && /^[!-~]+$/.test(token)) headers.set("Authorization", `Bearer ${token}`);
  const request = { method: "POST", headers, body: JSON.stringify(parameters), signal };
  const response = await fetch(`api/${command}`, request).catch(() => null);
  const answer = await response?.json().catch(() => null);
  signal.throwIfAborted();
  if (!response) throw new Refusal(0, "The server does not answer. Is it still running?");
  if (!response.ok || !answer) {
    throw new Refusal(response.status, answer?.error ?? `The server answered ${response.status}.`);
  }
  return answer;
}
