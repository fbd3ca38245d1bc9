// The fields in which a test is entered. What they show is what gets stored.

import { $ } from "./dom.js";
import { fieldFor, valueIn } from "./fields.js";
import { described } from "./slips.js";
import { energy } from "./words.js";

const inputs = () => document.querySelectorAll(".entry input");

const blank = () => ({ revision: null, running: null, isBySite: false, suggested: undefined, typed: new Set() });

/**
 * `revision` is that of the campaign when the operator began this entry, or null while the fields
 * only show the suggestion. `running` is the running test that it is for, `isBySite` if only
 * the typed site says so. `typed` has the fields that the operator has filled.
 */
export const entry = blank();

let next = null; // the recommendation on the screen

let observed = []; // the fields of what the campaign records besides the level and the outcome

/** Follow a new recommendation, unless an entry has been begun. */
export function suggest(recommendation, fields) {
  next = recommendation;
  if (fields !== observed) $("observed").replaceChildren(...fields.flatMap((field) => fieldFor(field)));
  observed = fields;
  for (const input of $("observed").querySelectorAll("input")) {
    input.id = input.name;
    input.placeholder = next[input.name] ? `${next[input.name]} if survived` : input.required ? "" : "optional";
  }
  if (entry.revision === null) clearEntry();
}

export function clearEntry() {
  Object.assign(entry, blank());
  for (const input of inputs()) input.value = "";
  $("applied").value = next?.level ?? "";
  $("site").value = next?.site ?? "";
  $("entry").hidden = true;
}

function begin(words) {
  entry.revision ??= next.revision;
  if (!words) return;
  $("entry-words").textContent = words;
  $("entry").hidden = false;
}

/** Make the entry that of a running test. Fields that were typed stay as they are. */
export function enterRunning(test, isBySite = false) {
  Object.assign(entry, { running: test, isBySite });
  for (const [field, value] of [["applied", test.level], ["site", test.site], ["note", test.note]]) {
    if (!entry.typed.has(field)) $(field).value = value;
  }
  begin(`This is the running test ${described(test, next.unit)}.`);
}

/** The site that named a running test has been typed on, as from B7 to B71. */
export function leaveRunning() {
  Object.assign(entry, { running: null, isBySite: false });
  if (!entry.typed.has("applied")) $("applied").value = next.level;
  if (!entry.typed.has("note")) $("note").value = "";
  $("entry").hidden = true;
}

/** Put a test that was taken back into the fields, as it had been entered. */
export function enterAgain(test, running) {
  clearEntry();
  const applied = test.pulse_energy ? energy(test.pulse_energy) : test.level;
  const values = { applied, site: test.site, note: test.note };
  for (const { setting } of observed) values[setting] = test[setting];
  for (const [field, value] of Object.entries(values)) $(field).value = value ?? "";
  Object.assign(entry, { running: running ?? null, suggested: test.suggested ?? undefined, typed: new Set(["applied", "site", "note"]) });
  begin("The fields hold the test that was taken back.");
}

/** The level, site and note as the fields show them. */
export function enteredTest() {
  for (const input of inputs()) input.blur();
  const level = $("applied").value;
  const planned = next.tests.find((test) => String(test.level) === level);
  // Of a batch, the service knows which test a level belongs to, even if the plan has moved on.
  const suggested = entry.suggested ?? (planned ?? (next.tests.length > 1 ? undefined : next))?.level;
  return { level, suggested, site: $("site").value, note: $("note").value };
}

/** What else the campaign records, such as the pulses. A survival without them lasted as planned. */
export function enteredObservation(outcome) {
  const entered = (field) => {
    const value = valueIn($("observed"), field) ?? (outcome === "survived" ? next[field.setting] : undefined);
    if (field.is_required && (value ?? "") === "") throw new Error(`Under ${field.label}, type the ${field.kind} that was seen in this test.`);
    return [field.setting, value];
  };
  return Object.fromEntries(observed.map(entered));
}

/** In a batch, a level brings its site with it, and a site its level. */
function pairUp(field) {
  const [own, other, key] = field === "applied" ? ["level", "site", "site"] : ["site", "applied", "level"];
  const planned = next.tests.find((test) => String(test[own]) === $(field).value.trim());
  if (planned && !entry.running && !entry.typed.has(other)) $(other).value = planned[key] ?? "";
}

document.querySelector(".entry").addEventListener("input", ({ target: { id } }) => {
  entry.typed.add(id);
  begin();
  if (id === "applied" || id === "site") pairUp(id);
}, { capture: true });
$("entry-clear").onclick = clearEntry;
