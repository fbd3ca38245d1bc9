// The form for a new campaign, which starts from the question.

import { get } from "./api.js";
import { sendChange } from "./changes.js";
import { detailsIn, filled, offerDetails } from "./details.js";
import { $, countIn, countsIn, element, guarded, link, numberIn, singly } from "./dom.js";
import { domains, kinds } from "./kinds.js";

const COMMON = [
  { setting: "budget", is_count: true },
  { setting: "batch", is_count: true },
  ...["resolution", "beam_diameter", "use_beam", "spacing"].map((setting) => ({ setting })),
];
const IN_PERCENT = ["precision", "confidence", "calibration"];
const form = $("new");
const { elements } = form;

const left = new Map(); // by question, what its own fields held when another was chosen
let shownKind = null;

const chosenKind = async () => (await kinds()).find(({ kind }) => kind === elements.kind.value);

export async function offerQuestions() {
  const [offered] = await Promise.all([kinds(), domains()]);
  if (elements.kind) return;
  const choice = ({ kind, form_title }, index) =>
    element("label", {}, element("input", { type: "radio", name: "kind", value: kind, defaultChecked: !index }), form_title);
  $("questions").append(...offered.map(choice));
  await showKind();
}

function fieldFor({ setting, label, placeholder, is_switch, is_level, is_required, choices }) {
  const options = choices.map(([value, words]) => new Option(words, value));
  const input = choices.length
    ? element("select", { name: setting }, new Option("Sites if their number is limited", ""), ...options)
    : element("input", { name: setting, placeholder, required: is_required, type: is_switch ? "checkbox" : "text" });
  return element("label", {}, `${label} `, is_level ? element("span", { className: "unit" }) : "", input);
}

async function showKind() {
  const kind = await chosenKind();
  const { domain, unit, target } = elements;
  if (shownKind) left.set(shownKind, { fields: [...$("own").children], domain: domain.value, unit: unit.value, target: target.value });
  // A question that is new takes over the field and the unit, unless it belongs to another field.
  const usual = { domain: kind.domain ?? domain.value, unit: (kind.domain ?? domain.value) === domain.value ? unit.value : "" };
  const entries = left.get(kind) ?? { ...usual, fields: kind.form.map(fieldFor), target: kind.target };
  $("own").replaceChildren(...entries.fields);
  for (const name of ["domain", "unit", "target"]) elements[name].value = entries[name];
  shownKind = kind;
  $("target-words").textContent = kind.needs_limits ? "Level to seek" : "Show that at most";
  $("whole-curve").hidden = kind.kind !== "threshold";
  await showTerms();
}

/** Show the unit in each label, and only the fields that belong to the question and the field. */
async function showTerms() {
  const kind = await chosenKind();
  const terms = (await domains())[elements.domain.value];
  const applies = {
    choice: !kind.domain,
    fitted: kind.needs_limits,
    laser: elements.domain.value === "laser",
    threshold: kind.kind === "threshold",
  };
  for (const part of form.querySelectorAll("[data-if]")) part.hidden = !applies[part.dataset.if];
  elements.unit.placeholder = terms.unit;
  for (const label of form.querySelectorAll(".unit")) label.textContent = `[${elements.unit.value.trim() || terms.unit}]`;
  $("site-words").textContent = `${terms.site}s`;
  offerDetails($("details"), terms.form);
}

$("questions").onchange = guarded(showKind);
elements.domain.onchange = elements.unit.oninput = guarded(showTerms);

$("model").onchange = guarded(async () => {
  $("features").replaceChildren();
  const [file] = $("model").files;
  const { features } = file ? await get("priors", { file }) : { features: [] };
  if (file !== $("model").files[0]) return;
  const field = (feature) => element("label", {}, feature, element("input", { title: feature }));
  $("features").replaceChildren(...features.map(field));
});

/** The fields of a setting, unless they do not apply. */
const fieldsOf = (setting) => [...form.querySelectorAll(`[name=${setting}]`)].filter((field) => !field.closest("[hidden]"));
const typed = (setting) => fieldsOf(setting)[0]?.value.trim() || undefined;
const labelOf = (field) => field.labels[0].textContent.trim();

function valueOf({ setting, is_count, is_switch, is_list, choices }) {
  const [field] = fieldsOf(setting);
  if (!field || choices?.length) return typed(setting);
  if (is_switch) return field.checked || undefined;
  if (is_list) return typed(setting) && countsIn(field.value, labelOf(field));
  return (is_count ? countIn : numberIn)(field.value, labelOf(field));
}

async function learnedPrior(file) {
  const sample = [...$("features").querySelectorAll("input")].map((input) => [input.title, input.value]);
  const query = new URLSearchParams(sample.map((pair) => ["sample", pair.join("=")]));
  const { prior } = await get(`priors?${query}`, { file });
  if (!prior) throw new Error("Describe the sample, so that the prior can be worked out.");
  return { prior, sample: Object.fromEntries(sample) };
}

form.onsubmit = singly(form.querySelector("button.strong"), async () => {
  const kind = await chosenKind();
  const settings = { name: typed("name"), domain: elements.domain.value, unit: typed("unit"), target: typed("target") };
  for (const field of [...COMMON, ...kind.form]) settings[field.setting] = valueOf(field);
  for (const key of ["limits", "expect"]) {
    const pair = fieldsOf(key).map((field) => numberIn(field.value, labelOf(field)));
    if (pair.some((value) => value !== undefined)) settings[key] = pair;
  }
  if (settings.limits?.includes(undefined) ?? kind.needs_limits) throw new Error("Type the lowest and the highest level of the bench.");
  for (const key of IN_PERCENT.filter(typed)) settings[key] = `${numberIn(typed(key).replace("%", ""), key)}%`;
  settings.optic_size = typed("optic_size")?.replaceAll(",", ".");
  settings.details = Object.fromEntries(filled(detailsIn($("details"))));
  const [file] = $("model").closest("[hidden]") ? [] : $("model").files;
  if (file) Object.assign(settings, await learnedPrior(file));
  location.hash = link((await sendChange("campaigns", { json: settings })).name);
  form.reset();
  left.clear();
  shownKind = null;
  for (const id of ["features", "details"]) $(id).replaceChildren();
  await showKind();
});
