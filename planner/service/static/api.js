// Asking the service.

import { $, element } from "./dom.js";

export class Unreachable extends Error {}

export const campaignPath = (name) => `campaigns/${encodeURIComponent(name)}`;

export async function ask(path, { method, json, file, key } = {}) {
  const headers = {};
  if (sessionStorage.token) headers.Authorization = `Bearer ${sessionStorage.token}`;
  if (json) headers["Content-Type"] = "application/json";
  if (key) headers["Idempotency-Key"] = key;
  const body = json ? JSON.stringify(json) : file;
  let response;
  try {
    response = await fetch(`api/v1/${path}`, { method: method ?? (body ? "POST" : "GET"), headers, body });
  } catch {
    throw new Unreachable("The service did not answer. Check that it is running, then try again.");
  }
  if (response.status === 401 && !$("login").open) $("login").showModal();
  if (!response.ok) {
    const problem = await response.json().catch(() => ({ detail: `The service answered ${response.status}.` }));
    throw Object.assign(new Error(problem.detail), { question: problem.question, answers: problem.answers });
  }
  return response;
}

export const get = async (path, options) => (await ask(path, options)).json();

export async function download(path, name, options) {
  const href = URL.createObjectURL(await (await ask(path, options)).blob());
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

$("login").querySelector("form").onsubmit = (event) => {
  sessionStorage.token = event.target.elements.token.value.replace(/[^ -~]/g, "");
  location.reload();
};
