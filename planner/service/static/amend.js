// The dialog that changes a campaign's settings.

import { detailsIn, offerDetails } from "./details.js";
import { $ } from "./dom.js";
import { fieldFor, inputsOf, showTerms, valueIn } from "./fields.js";
import { domains } from "./kinds.js";
import { plainly } from "./words.js";

const form = $("amend").querySelector("form");

const shownIn = (input) => (input.type === "checkbox" ? input.checked : input.value);

export async function amend({ summary, kind }, change) {
  const { settings } = summary;
  const terms = (await domains())[summary.domain];
  const isClosed = ({ setting }) => summary.closed_settings.includes(setting);
  const closed = kind.settings.filter((field) => isClosed(field) && field.label.length && [null, summary.domain].includes(field.domain));
  const named = closed.map(({ label }) => `“${label.replace(/ \[.*/, "")}”`).join(", ");
  $("amend-closed").textContent = named && `Fixed by the tests so far: ${named}.`;
  // A share is typed here and not chosen, since the campaign may have any.
  const offered = kind.settings
    .filter((field) => field.label.length && !field.is_fixed && field.kind !== "prior" && !isClosed(field))
    .map((field) => ({ ...field, is_required: false, choices: field.kind === "share" ? [] : field.choices }));
  const valuesOf = ({ setting, shape }) => (shape === "range" ? settings[setting] : [settings[setting]]);
  $("amend-settings").replaceChildren(...offered.flatMap((field) => fieldFor(field, valuesOf(field))));
  showTerms(form, summary.domain, terms, summary.unit);
  const atFirst = new Map([...$("amend-settings").querySelectorAll("[name]")].map((input) => [input, shownIn(input)]));
  offerDetails($("amend-details"), terms.form, settings.details);
  const before = detailsIn($("amend-details"));
  form.elements.reason.value = $("amend-problem").textContent = "";
  let { revision } = summary;
  let isSaving = false;
  form.onsubmit = async (event) => {
    event.preventDefault();
    if (isSaving) return;
    isSaving = true;
    try {
      const json = { reason: form.elements.reason.value };
      for (const field of offered) {
        const isChanged = inputsOf(form, field.setting).some((input) => shownIn(input) !== atFirst.get(input));
        if (isChanged) json[field.setting] = valueIn(form, field) ?? null;
      }
      const details = Object.entries(detailsIn($("amend-details"))).filter(([name, text]) => text !== before[name]);
      if (details.length) json.details = Object.fromEntries(details);
      $("last").textContent = (await change({ revision, json })).message;
      $("amend").close();
    } catch (error) {
      $("amend-problem").textContent = plainly(error.message);
      if (error.isStale) revision = error.revision; // the operator has now been told what changed
    } finally {
      isSaving = false;
    }
  };
  $("amend").showModal();
}

$("amend-cancel").onclick = () => $("amend").close();
$("amend").onclose = () => {
  for (const id of ["amend-settings", "amend-details"]) $(id).replaceChildren();
};
