// Which of two campaigns is better.

import { ask, download, get } from "./api.js";
import { $, account, element, guarded } from "./dom.js";

const { a, b } = $("compare").elements;

let asked = 0; // counts the questions, so that a late answer to an earlier one is dropped

const BOTH_CURVES = "The failure curve of each sample, with its band";

/** The figure of a result, which is at the same address as its words. */
export async function drawing(path, alt, options) {
  const src = URL.createObjectURL(await (await ask(`${path}&format=svg`, options)).blob());
  return element("img", { src, alt, className: "drawing", onload: () => URL.revokeObjectURL(src) });
}

export function offerToCompare(campaigns, kinds) {
  const withLevels = kinds.filter(({ gives_verdict }) => !gives_verdict).map(({ kind }) => kind);
  const names = campaigns.filter(({ tests, kind }) => tests && withLevels.includes(kind)).map(({ name }) => name);
  $("compare").hidden = names.length < 2;
  for (const [list, usual] of [[a, names[1]], [b, names[0]]]) {
    const chosen = names.includes(list.value) ? list.value : usual;
    list.replaceChildren(...names.map((name) => new Option(name, name, false, name === chosen)));
  }
  clear();
}

function clear() {
  asked += 1;
  $("compare-report").hidden = true;
  $("comparison").replaceChildren();
}

a.onchange = b.onchange = clear;

$("compare").onsubmit = guarded(async () => {
  if (a.value === b.value) throw new Error("Choose two different campaigns.");
  const path = `compare?${new URLSearchParams({ a: a.value, b: b.value })}`;
  clear();
  const question = asked;
  $("comparison").replaceChildren(element("p", {}, "Working…"));
  const found = await Promise.all([get(`${path}&format=words`), drawing(path, BOTH_CURVES)]).catch((error) => {
    if (question !== asked) return;
    clear();
    throw error;
  });
  if (question !== asked) return;
  $("comparison").replaceChildren(...account(...found));
  $("compare-report").hidden = false;
  $("compare-report").onclick = guarded(() => download(`${path}&format=report`, "comparison.html"));
});
