// The dialog that changes a campaign's settings.

import { detailsIn, offerDetails } from "./details.js";
import { $, countIn, element, numberIn } from "./dom.js";
import { domains } from "./kinds.js";
import { plainly, short } from "./words.js";

const COUNT = { read: countIn };
const NUMBER = { read: numberIn };
const SHARE = { show: (share) => short(100 * share), read: (text, name) => `${numberIn(text.replace("%", ""), name)}%` };
const SIZE = { show: (sides) => sides.join("x"), read: (text) => text.replaceAll(",", ".") };

const form = $("amend").querySelector("form");

/** Each setting that is offered: its name, how it is typed, and the label of each of its fields. */
function offered({ kind, domain, unit }, { site }) {
  const isFitted = kind !== "qualification";
  return [
    ["budget", COUNT, `Most ${site}s`],
    isFitted && ["precision", SHARE, "Stop at ± %"],
    ["target", SHARE, "Level to seek: % that fail"],
    ["confidence", SHARE, "Confidence in %"],
    ["limits", NUMBER, `Lowest level [${unit}]`, `Highest level [${unit}]`],
    ["resolution", NUMBER, `Step that can be set [${unit}]`],
    ["batch", COUNT, "Tests at a time"],
    !isFitted && ["qualify", NUMBER, `Level to qualify [${unit}]`],
    ["calibration", SHARE, "Calibration, standard uncertainty in %"],
    domain === "laser" && ["beam_diameter", NUMBER, "Beam diameter [µm]"],
    domain === "laser" && ["use_beam", NUMBER, "The customer's beam [µm]"],
    domain === "laser" && ["optic_size", SIZE, "Usable diameter, or width x height [mm]"],
    domain === "laser" && ["spacing", NUMBER, "Site spacing [mm]"],
    isFitted && ["expect", NUMBER, `50 % level expected from [${unit}]`, `to [${unit}]`],
  ].filter(Boolean);
}

export async function amend(summary, change) {
  const { settings } = summary;
  const terms = (await domains())[summary.domain];
  const groups = offered(summary, terms).map(([name, { show = String, read }, ...labels]) => {
    const values = labels.length > 1 ? settings[name] : [settings[name]];
    const inputs = values.map((value) => element("input", { defaultValue: value === null ? "" : show(value) }));
    return { name, read, labels, inputs };
  });
  const labelled = ({ labels, inputs }) => labels.map((label, index) => element("label", {}, `${label} `, inputs[index]));
  $("amend-settings").replaceChildren(...groups.flatMap(labelled));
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
      for (const { name, read, labels, inputs } of groups) {
        if (inputs.every((input) => input.value === input.defaultValue)) continue;
        const values = inputs.map((input, index) => (input.value.trim() ? read(input.value, labels[index]) : null));
        json[name] = values.length > 1 ? values : values[0];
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
