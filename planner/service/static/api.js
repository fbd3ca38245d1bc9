// Asking the service.

import { $, element } from "./dom.js";
import { watched } from "./work.js";

export class Unreachable extends Error {}

function unreachable() {
  throw new Unreachable("The service did not answer. Check that it is running, then try again.");
}

/** A file's bytes. A browser refuses them if the file has changed since it was chosen. */
const contentOf = (file) =>
  file.arrayBuffer().catch(() => {
    dispatchEvent(new CustomEvent("unreadablefile", { detail: file }));
    throw new Error(`${file.name} has been changed or moved since you chose it. Choose it again.`);
  });

export const campaignPath = (name) => `campaigns/${encodeURIComponent(name)}`;

/** One that `isSlow` shows its progress, and can be stopped: by the user, or by its `signal`. */
export async function ask(path, { method, json, file, key, revision, signal, isSlow = Boolean(file || signal) } = {}) {
  const credentials = sessionStorage.token ? { Authorization: `Bearer ${sessionStorage.token}` } : {};
  const headers = { ...credentials };
  if (json) headers["Content-Type"] = "application/json";
  if (key) headers["Idempotency-Key"] = key;
  if (revision !== undefined) headers["If-Match"] = `"${revision}"`;
  const body = json ? JSON.stringify(json) : file && (await contentOf(file));
  const send = (more) => fetch(`api/v1/${path}`, { method: method ?? (body ? "POST" : "GET"), headers: { ...headers, ...more }, body });
  const response = await (isSlow ? watched((id) => send({ "Work-Id": id }), credentials, signal) : send()).catch(unreachable);
  if ([502, 504].includes(response.status)) unreachable(); // a proxy has lost it
  if (response.status === 401 && !$("login").open) $("login").showModal();
  if (!response.ok) {
    const problem = await response.json().catch(() => ({ detail: `The service answered ${response.status}.` }));
    const { status } = response;
    throw Object.assign(new Error(problem.detail), { question: problem.question, answers: problem.answers, status, isStale: status === 412 });
  }
  return response;
}

export const get = async (path, options) => (await ask(path, options)).json().catch(unreachable);

export async function download(path, name, options) {
  const href = URL.createObjectURL(await (await ask(path, { ...options, isSlow: true })).blob());
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

$("login").querySelector("form").onsubmit = (event) => {
  sessionStorage.token = event.target.elements.token.value.replace(/[^ -~]/g, "");
  location.reload();
};
