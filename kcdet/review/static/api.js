// Requests to the server. The token is part of this file's own URL.

import { state } from "./state.js";

const POLL_MS = 300;

class Refusal extends Error {
  constructor(message, status) {
    super(message);
    this.isStale = status === 409;
  }
}

async function request(route, parameters, options) {
  const { night, scorer, event, channel } = state.view;
  const url = new URL(`api/${route}`, import.meta.url);
  for (const [name, value] of Object.entries({ night, scorer, event, channel, ...parameters })) {
    for (const each of [value].flat()) url.searchParams.append(name, each);
  }
  const response = await fetch(url, options).catch(() => {
    throw new Refusal("kcdet review has stopped. All that was shown as saved is on disk: start it again.");
  });
  if (response.ok) return response.json();
  const unexpected = response.status === 403
    ? "This page is from an earlier run. Open the URL that kcdet review printed last."
    : "Something went wrong. The terminal has the details.";
  const answer = await response.json().catch(() => ({}));
  throw new Refusal(answer.error ?? unexpected, response.status);
}

export const get = (route, parameters = {}) => request(route, parameters);

export const post = (route, body = {}, options = {}) =>
  request(route, {}, { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body), ...options });

// Start a job that takes seconds, and wait for its result.
export async function runJob(route) {
  const { night, scorer, event } = state.view;
  let status = await post(route);
  while (status.state === "running") {
    await new Promise((resolve) => setTimeout(resolve, POLL_MS));
    status = await get(route, { night, scorer, event });
  }
  if (status.state === "failed") throw new Error(status.message);
  return status;
}

export function unpack(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let index = 0; index < text.length; index++) bytes[index] = text.charCodeAt(index);
  return new Float32Array(bytes.buffer);
}
