// The form for a new campaign, which starts from the question.

import { get } from "./api.js";
import { sendChange } from "./changes.js";
import { detailsIn, filled, offerDetails } from "./details.js";
import { $, element, guarded, link, singly } from "./dom.js";
import { fieldFor, group, inputsOf, showTerms, valueIn } from "./fields.js";
import { domains, kinds } from "./kinds.js";
import { onChangeOf, recall, remember, restore, stateOf } from "./place.js";

const STEERING = ["domain", "unit"]; // these stand in the page, since the other fields follow them

const form = $("new");
const { elements } = form;
const made = new Map(); // by setting and label, its fields, so that what was typed outlasts another question
const left = new Map(); // by question, the field of testing, unit and target when another was chosen
let shownKind = null;

const chosenKind = async () => (await kinds()).find(({ kind }) => kind === elements.kind.value);

export async function offerQuestions() {
  const [offered] = await Promise.all([kinds(), domains()]);
  if (elements.kind) return;
  const choice = ({ kind, form_title }, index) =>
    element("label", {}, element("input", { type: "radio", name: "kind", value: kind, defaultChecked: !index }), form_title);
  $("questions").append(...offered.map(choice));
  const draft = recall("new");
  // The question decides which fields there are, and then the field of testing which details.
  for (const show of [showKind, showDomain]) {
    if (draft) restore(form, draft);
    await show();
  }
  if (draft) restore(form, draft);
  onChangeOf(form, saveDraft);
}

const saveDraft = () => remember("new", stateOf(form));

function labelsFor(field) {
  const key = JSON.stringify([field.setting, field.label, field.choices, field.proposed]);
  if (!made.has(key)) made.set(key, fieldFor({ ...field, is_required: field.is_required && field.shape !== "range" }));
  return made.get(key);
}

async function showKind() {
  const kind = await chosenKind();
  const { domain, unit } = elements;
  if (shownKind) left.set(shownKind, { domain: domain.value, unit: unit.value, target: elements.target.value });
  // A question that is new takes over the field and the unit, unless it belongs to another field.
  const usual = { domain: kind.domain ?? domain.value, unit: (kind.domain ?? domain.value) === domain.value ? unit.value : "" };
  const entries = left.get(kind) ?? { ...usual, target: kind.target };
  const offered = kind.settings.filter(({ setting, label }) => label.length && !STEERING.includes(setting));
  const isOwn = ({ setting }) => kind.form.some((own) => own.setting === setting);
  const open = offered.filter((field) => !kind.groups.includes(field.group));
  const unfolded = [...$("groups").children].map((part) => part.open);
  const fieldsUnder = (title) => offered.filter((field) => field.group === title).flatMap(labelsFor);
  const folded = kind.groups.map((title, place) => Object.assign(group(title, ...fieldsUnder(title)), { open: unfolded[place] }));
  $("own").replaceChildren(...open.filter(isOwn).sort((a, b) => b.is_required - a.is_required).flatMap(labelsFor));
  $("common").replaceChildren(...open.filter((field) => !isOwn(field)).flatMap(labelsFor));
  $("groups").replaceChildren(...folded);
  elements.prior?.closest("details").append(features);
  for (const name of ["domain", "unit", "target"]) elements[name].value = entries[name];
  domain.closest("label").hidden = Boolean(kind.domain);
  shownKind = kind;
  await showDomain();
}

async function showDomain() {
  const terms = (await domains())[elements.domain.value];
  elements.unit.placeholder = terms.unit;
  showTerms(form, elements.domain.value, terms, elements.unit.value.trim() || terms.unit);
  // A detail that one of the settings states, such as the run-out limit, is not asked for twice.
  const isSetting = (name) => shownKind.form.some(({ label }) => String(label).toLowerCase().startsWith(`${name} [`));
  offerDetails($("details"), terms.form.filter((name) => !isSetting(name)));
}

$("questions").onchange = guarded(() => showKind().then(saveDraft));
elements.domain.onchange = elements.unit.oninput = guarded(showDomain);

const features = element("div", { id: "features", className: "fields" }); // what a trained prior asks about the sample

const offerFeatures = guarded(async ({ target }) => {
  features.replaceChildren();
  const [file] = target.files;
  const found = file ? await get("priors", { file }) : { features: [] };
  if (file !== target.files[0]) return;
  features.replaceChildren(...found.features.map((title) => element("label", {}, title, element("input", { title }))));
});
form.addEventListener("change", (event) => event.target === elements.prior && offerFeatures(event));

async function learnedPrior(file) {
  const sample = [...features.querySelectorAll("input")].map((input) => [input.title, input.value]);
  const query = new URLSearchParams(sample.map((pair) => ["sample", pair.join("=")]));
  const { prior } = await get(`priors?${query}`, { file });
  if (!prior) throw new Error("Describe the sample, so that the prior can be worked out.");
  return { prior, sample: Object.fromEntries(sample) };
}

form.onsubmit = singly(form.querySelector("button.strong"), async () => {
  const kind = await chosenKind();
  const typed = kind.settings.filter((field) => field.kind !== "prior").map((field) => [field.setting, valueIn(form, field)]);
  const settings = { ...Object.fromEntries(typed), ...kind.implies, name: elements.name.value.trim(), domain: elements.domain.value };
  if (kind.needs_limits && !settings.limits && !settings.line) throw new Error("Type the lowest and the highest level of the bench.");
  settings.details = Object.fromEntries(filled(detailsIn($("details"))));
  const file = inputsOf(form, "prior")[0]?.files[0];
  if (file) Object.assign(settings, await learnedPrior(file));
  location.hash = link((await sendChange("campaigns", { json: settings, isSlow: true })).name);
  form.reset();
  for (const memory of [made, left]) memory.clear();
  shownKind = null;
  for (const part of [features, $("details")]) part.replaceChildren();
  await showKind();
  saveDraft();
});
