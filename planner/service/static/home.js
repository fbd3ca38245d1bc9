// The home view: the campaigns, and the ways to start one.

import { get } from "./api.js";
import { sendChange } from "./changes.js";
import { offerToCompare } from "./compare.js";
import { $, link, singly } from "./dom.js";
import { offerAnalyses } from "./file-fields.js";
import { kinds } from "./kinds.js";
import { offerLines } from "./line.js";
import { showList } from "./list.js";
import { offerQuestions } from "./new.js";

let names = [];

export async function showHome() {
  await offerQuestions();
  await offerAnalyses();
  const campaigns = await get("campaigns?all=true");
  const inSight = campaigns.filter(({ archived, problem }) => !archived && !problem).reverse();
  const { action } = $("upload").elements;
  const chosen = action.value;
  names = campaigns.map(({ name }) => name);
  $("imports").replaceChildren(...inSight.map(({ name }) => new Option(`Import into ${name}`, `import:${name}`)));
  action.value = chosen;
  if (!action.value) {
    action.selectedIndex = 0; // the campaign to import into has been archived
    action.dispatchEvent(new Event("change"));
  }
  offerLines(campaigns);
  offerToCompare(inSight, await kinds());
  await showList(campaigns);
}

for (const button of $("shortcuts").querySelectorAll("[data-to]")) {
  button.onclick = () => {
    const form = $(button.dataset.to);
    form.querySelector("input").focus({ preventScroll: true });
    form.scrollIntoView();
  };
}

$("try").onclick = singly($("try"), async () => {
  let number = 1;
  while (names.includes(`simulated-${number}`)) number += 1;
  location.hash = link((await sendChange("simulated", { json: { name: `simulated-${number}` } })).name);
});
