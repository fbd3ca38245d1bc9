// Which of two campaigns is better.

import { ask, download, get } from "./api.js";
import { $, account, drawn, element, guarded } from "./dom.js";
import { recall, remember } from "./place.js";

const { a, b } = $("compare").elements;

let asked = 0; // counts the questions, so that a late answer to an earlier one is dropped
let revisions = new Map(); // by campaign
let compared = null; // the two campaigns of the answer on the screen, with their revisions

const question = () => JSON.stringify([a, b].map(({ value }) => [value, revisions.get(value)]));

const BOTH_CURVES = "The failure curve of each sample, with its band";

const drawing = async (path) => drawn(await (await ask(`${path}&format=svg`, { isSlow: true })).blob(), BOTH_CURVES);

export function offerToCompare(campaigns, kinds) {
  const withLevels = kinds.filter(({ gives_verdict }) => !gives_verdict).map(({ kind }) => kind);
  const names = campaigns.filter(({ tests, kind }) => tests && withLevels.includes(kind)).map(({ name }) => name);
  $("compare").hidden = names.length < 2;
  revisions = new Map(campaigns.map(({ name, revision }) => [name, revision]));
  const kept = recall("compared") ?? [];
  for (const [list, was, usual] of [[a, kept[0], names[1]], [b, kept[1], names[0]]]) {
    const chosen = [list.value, was].find((name) => names.includes(name)) ?? usual;
    list.replaceChildren(...names.map((name) => new Option(name, name, false, name === chosen)));
  }
  if (compared === question()) return;
  const wasOnScreen = compared === null && kept[0] === a.value && kept[1] === b.value; // before a reload
  clear();
  if (wasOnScreen) $("compare").requestSubmit();
}

function clear() {
  compared = "";
  remember("compared", undefined);
  asked += 1;
  $("compare-report").hidden = true;
  $("comparison").replaceChildren();
}

a.onchange = b.onchange = clear;

$("compare").onsubmit = guarded(async () => {
  if (a.value === b.value) throw new Error("Choose two different campaigns.");
  const path = `compare?${new URLSearchParams({ a: a.value, b: b.value })}`;
  clear();
  const turn = asked;
  compared = question();
  remember("compared", [a.value, b.value]);
  $("comparison").replaceChildren(element("p", {}, "Working…"));
  const found = await Promise.all([get(`${path}&format=words`, { isSlow: true }), drawing(path)]).catch((error) => {
    if (turn !== asked) return;
    clear();
    throw error;
  });
  if (turn !== asked) return;
  $("comparison").replaceChildren(...account(...found));
  $("compare-report").hidden = false;
  $("compare-report").onclick = guarded(() => download(`${path}&format=report`, "comparison.html"));
});
