// The home view: the campaigns, and the ways to start one.

import { get } from "./api.js";
import { sendChange } from "./changes.js";
import { offerToCompare } from "./compare.js";
import { $, element, items, link, singly } from "./dom.js";
import { analyses, kinds } from "./kinds.js";
import { offerQuestions } from "./new.js";
import { plainly } from "./words.js";

let names = [];

function lineOn({ name, kind, domain, tests, failures, problem }) {
  if (problem) return element("li", {}, plainly(problem));
  return element("li", {}, element("a", { href: link(name) }, name), `${domain}, ${kind}: ${tests} tested, ${failures} failed`);
}

function offerAnalyses(offered) {
  if ($("imports").previousElementSibling) return;
  const actions = ({ name, title, variants }) => [[name, title], ...Object.entries(variants)];
  $("imports").before(...offered.flatMap(actions).map(([action, title]) => new Option(title, action)));
}

export async function showHome() {
  await offerQuestions();
  offerAnalyses(await analyses());
  const campaigns = (await get("campaigns")).reverse();
  const chosen = $("upload").elements.action.value;
  names = campaigns.map(({ name }) => name);
  $("campaigns").replaceChildren(
    ...campaigns.map(lineOn),
    ...items(names.length ? [] : ["There are none yet."]),
  );
  $("imports").replaceChildren(...names.map((name) => new Option(`Import into ${name}`, `import:${name}`)));
  $("upload").elements.action.value = chosen;
  offerToCompare(campaigns, await kinds());
}

$("try").onclick = singly($("try"), async () => {
  let number = 1;
  while (names.includes(`simulated-${number}`)) number += 1;
  location.hash = link((await sendChange("simulated", { json: { name: `simulated-${number}` } })).name);
});
