// The home view: the campaigns, the form for a new one, and uploads.

import { campaignPath, download, get } from "./api.js";
import { $, countIn, element, guarded, items, numberIn, sections } from "./dom.js";
import { kinds } from "./kinds.js";

const FIELDS = [{ setting: "budget", is_count: true }, { setting: "resolution" }, { setting: "beam_diameter" }];
const LISTED = ["expect", "spread", "at", "life", "probability"];

const link = (name) => `#/${encodeURIComponent(name)}`;
let names = [];

/** The part of the form for a kind's own settings. */
function formOf({ form_title, form }) {
  const field = ({ setting, label, placeholder }) =>
    element("label", {}, `${label} `, element("input", { name: setting, placeholder, inputMode: "decimal" }));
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
  $("imports").replaceChildren(...names.map((name) => new Option(`Import into ${name}`, `${campaignPath(name)}/import`)));
  $("upload").elements.action.value = chosen;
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
  for (const { setting, is_count } of [...FIELDS, ...(await kinds()).flatMap((kind) => kind.form)]) {
    settings[setting] = (is_count ? countIn : numberIn)(form.get(setting) ?? "", setting);
  }
  for (const key of ["limits", "expect"]) {
    const pair = form.getAll(key).map((typed) => numberIn(typed, key));
    if (pair.some((value) => value !== undefined)) settings[key] = pair;
  }
  if (text("precision")) settings.precision = numberIn(text("precision").replace("%", ""), "precision") / 100;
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

/** `--failed-value X --expect 4 25 --again` as a query, so that the remedy in a message can be typed. */
function queryOf(options) {
  const query = new URLSearchParams();
  const [stray, ...parts] = ` ${options}`.split(/\s+--/);
  if (stray.trim()) throw new Error("Each option starts with two dashes, as in --sheet Data.");
  for (const part of parts) {
    const [, flag, value] = part.trim().match(/^([\w-]*)[\s=]*(.*)$/s);
    const values = LISTED.includes(flag) ? value.split(/\s+/) : [value.replace(/^(["'])(.*)\1$/, "$2") || "true"];
    for (const each of values) query.append(flag.replaceAll("-", "_"), each);
  }
  return query;
}

$("upload").onsubmit = guarded(async ({ target: { elements } }) => {
  const [file] = elements.file.files;
  const query = queryOf(elements.options.value);
  query.set("filename", file.name);
  const isAnalysis = elements.action.value.startsWith("analyses");
  const path = `${elements.action.value}?${query}`;
  $("file-report").hidden = true;
  $("analysis").replaceChildren(element("p", {}, "Working…"));
  const result = await get(isAnalysis ? `${path}&format=words` : path, { file }).finally(() => $("analysis").replaceChildren());
  $("analysis").replaceChildren(
    element("p", { className: "headline" }, result.headline),
    element("ul", { className: "warnings" }, ...items(result.warnings)),
    element("ul", {}, ...items(result.notes)),
    ...sections(result.sections ?? []),
  );
  $("file-report").hidden = !isAnalysis;
  $("file-report").onclick = guarded(() => download(`${path}&format=report`, `${file.name}.html`, { file }));
  await showHome();
});
