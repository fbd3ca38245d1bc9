// The fields in which a test is entered. What they show is what gets stored.

import { $, countIn } from "./dom.js";
import { described } from "./slips.js";
import { energy } from "./words.js";

const FIELDS = ["applied", "site", "note", "pulses", "cycles", "intact"];

const blank = () => ({ revision: null, running: null, isBySite: false, suggested: undefined, typed: new Set() });

/**
 * `revision` is that of the campaign when the operator began this entry, or null while the fields
 * only show the suggestion. `running` is the running test that it is for, `isBySite` if only
 * the typed site says so. `typed` has the fields that the operator has filled.
 */
export const entry = blank();

let next = null; // the recommendation on the screen

/** Follow a new recommendation, unless an entry has been begun. */
export function suggest(recommendation) {
  next = recommendation;
  if (entry.revision === null) clearEntry();
}

export function clearEntry() {
  Object.assign(entry, blank());
  for (const field of FIELDS) $(field).value = "";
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
  const values = { applied, site: test.site, note: test.note, pulses: test.pulses, cycles: test.cycles, intact: test.intact_at };
  for (const [field, value] of Object.entries(values)) $(field).value = value ?? "";
  Object.assign(entry, { running: running ?? null, suggested: test.suggested ?? undefined, typed: new Set(["applied", "site", "note"]) });
  begin("The fields hold the test that was taken back.");
}

/** The level, site and note as the fields show them. */
export function enteredTest() {
  for (const field of FIELDS) $(field).blur();
  const level = $("applied").value;
  const planned = next.tests.find((test) => String(test.level) === level);
  // Of a batch, the service knows which test a level belongs to, even if the plan has moved on.
  const suggested = entry.suggested ?? (planned ?? (next.tests.length > 1 ? undefined : next))?.level;
  return { level, suggested, site: $("site").value, note: $("note").value };
}

/** The pulses or cycles, if the campaign counts any. A survival without a count lasted as planned. */
export function enteredCounts([count], outcome) {
  if (!count) return {};
  const label = count === "cycles" ? "Cycles" : "Pulses";
  const length = countIn($(count).value, label) ?? (outcome === "survived" ? next[count] : undefined);
  if (!length) throw new Error(`Under ${label}, type the count at which the damage was seen.`);
  return { [count]: length, intact_at: countIn($("intact").value, "Last seen intact") };
}

/** In a batch, a level brings its site with it, and a site its level. */
function pairUp(field) {
  const [own, other, key] = field === "applied" ? ["level", "site", "site"] : ["site", "applied", "level"];
  const planned = next.tests.find((test) => String(test[own]) === $(field).value.trim());
  if (planned && !entry.running && !entry.typed.has(other)) $(other).value = planned[key] ?? "";
}

for (const field of FIELDS) {
  $(field).addEventListener("input", () => {
    entry.typed.add(field);
    begin();
    if (field === "applied" || field === "site") pairUp(field);
  });
}
$("entry-clear").onclick = clearEntry;
