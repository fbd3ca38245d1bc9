// Slow requests: the bar that says how far they are, and its Stop.

import { $ } from "./dom.js";

const PATIENCE_MS = 1500;
const REDRAW_MS = 500;

const [panel, said, bar] = ["working", "working-words", "working-bar"].map($);
const underWay = new Map(); // by Work-Id, in the order of their start: its headers, and how far it is

const about = (id, options) => fetch(`api/v1/work/${id}`, { headers: underWay.get(id).credentials, ...options }).catch(() => null);

function draw() {
  const [first] = [...underWay.values()].filter(({ found }) => found);
  panel.hidden = !first;
  if (!first) return;
  const home = document.querySelector("dialog[open]") ?? document.body; // outside an open dialog, nothing can be pressed
  if (panel.parentNode !== home) home.append(panel);
  const { label, done, total, stopping } = first.found;
  const words = stopping ? "Stopping…" : total ? `${label}: ${done} of ${total}` : `${label}…`;
  if (said.textContent !== words) said.textContent = words;
  if (total) bar.value = done / total;
  else bar.removeAttribute("value");
}

async function follow(id) {
  if (!underWay.has(id)) return;
  const answer = await about(id);
  const found = answer?.ok && (await answer.json().catch(() => null));
  if (!underWay.has(id)) return;
  if (found) underWay.get(id).found = found;
  draw();
  setTimeout(follow, REDRAW_MS, id);
}

const stop = (id) => underWay.has(id) && about(id, { method: "DELETE", keepalive: true });

/** Return what `send` does with a Work-Id. Meanwhile show its progress, and stop it if `signal` says so. */
export async function watched(send, credentials, signal) {
  const id = crypto.getRandomValues(new Uint32Array(4)).join("-");
  underWay.set(id, { credentials, signal });
  signal?.addEventListener("abort", () => stop(id));
  setTimeout(follow, PATIENCE_MS, id);
  try {
    return await send(id);
  } finally {
    underWay.delete(id);
    draw();
  }
}

$("stop").onclick = () => [...underWay.keys()].forEach(stop);

// A request with a signal only asks, and nobody is left to read its answer. A change may go on.
addEventListener("pagehide", () => underWay.forEach(({ signal }, id) => signal && stop(id)));
