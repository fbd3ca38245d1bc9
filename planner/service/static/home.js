// The home view: the campaigns, and the form for a new one.

import { get } from "./api.js";
import { offerToCompare } from "./compare.js";
import { $, countIn, element, guarded, items, link, numberIn } from "./dom.js";
import { kinds } from "./kinds.js";

const FIELDS = [{ setting: "budget", is_count: true }, { setting: "resolution" }, { setting: "beam_diameter" }, { setting: "use_beam" }];
const IN_PERCENT = ["precision", "confidence", "calibration"];

let names = [];

/** The part of the form for a kind's own settings. */
function formOf({ form_title, form }) {
  const field = ({ setting, label, placeholder, is_switch }) =>
    element("label", {}, `${label} `, element("input", { name: setting, placeholder, ...(is_switch ? { type: "checkbox" } : { inputMode: "decimal" }) }));
  return element("details", {}, element("summary", {}, form_title), element("div", { className: "fields" }, ...form.map(field)));
}

function lineOn({ name, kind, domain, tests, failures, problem }) {
  if (problem) return element("li", {}, problem);
  return element("li", {}, element("a", { href: link(name) }, name), `${domain}, ${kind}: ${tests} tested, ${failures} failed`);
}

export async function showHome() {
  const campaigns = (await get("campaigns")).reverse();
  const withForms = (await kinds()).filter(({ form }) => form.length);
  if (!$("kinds").hasChildNodes()) $("kinds").append(...withForms.map(formOf));
  const chosen = $("upload").elements.action.value;
  names = campaigns.map(({ name }) => name);
  $("campaigns").replaceChildren(
    ...campaigns.map(lineOn),
    ...items(names.length ? [] : ["There are none yet."]),
  );
  $("imports").replaceChildren(...names.map((name) => new Option(`Import into ${name}`, `import:${name}`)));
  $("upload").elements.action.value = chosen;
  offerToCompare(campaigns);
}

$("try").onclick = guarded(async () => {
  let number = 1;
  while (names.includes(`simulated-${number}`)) number += 1;
  location.hash = link((await get("simulated", { json: { name: `simulated-${number}` } })).name);
});

$("model").onchange = guarded(async () => {
  $("features").replaceChildren();
  const [file] = $("model").files;
  const { features } = file ? await get("priors", { file }) : { features: [] };
  const field = (feature) => element("label", {}, feature, element("input", { title: feature }));
  $("features").replaceChildren(...features.map(field));
});

$("new").onsubmit = guarded(async ({ target }) => {
  const form = new FormData(target);
  const text = (key) => form.get(key).trim() || undefined;
  const settings = { name: text("name"), domain: text("domain"), unit: text("unit"), target: text("target") };
  for (const { setting, is_count, is_switch } of [...FIELDS, ...(await kinds()).flatMap((kind) => kind.form)]) {
    if (is_switch) settings[setting] = form.has(setting) || undefined;
    else settings[setting] = (is_count ? countIn : numberIn)(form.get(setting) ?? "", setting);
  }
  if (settings.runout) settings.domain = "fatigue";
  for (const key of ["limits", "expect"]) {
    const pair = form.getAll(key).map((typed) => numberIn(typed, key));
    if (pair.some((value) => value !== undefined)) settings[key] = pair;
  }
  if (!settings.limits && !settings.qualify) throw new Error("Type the lowest and the highest level of the bench.");
  for (const key of IN_PERCENT.filter(text)) settings[key] = `${numberIn(text(key).replace("%", ""), key)}%`;
  if (text("description")) settings.details = { description: text("description") };
  const [file] = $("model").files;
  if (file) {
    const sample = [...$("features").querySelectorAll("input")].map((input) => [input.title, input.value]);
    const query = new URLSearchParams(sample.map((pair) => ["sample", pair.join("=")]));
    settings.prior = (await get(`priors?${query}`, { file })).prior;
    settings.sample = Object.fromEntries(sample);
    if (!settings.prior) throw new Error("Describe the sample, so that the prior can be worked out.");
  }
  location.hash = link((await get("campaigns", { json: settings })).name);
  target.reset();
  $("features").replaceChildren();
});
