// The bench: the next level, and recording what happened.

import { amend } from "./amend.js";
import { Unreachable, campaignPath, download, get } from "./api.js";
import { $, complain, countIn, element, guarded, row, table } from "./dom.js";
import { showHistory } from "./history.js";
import { kinds } from "./kinds.js";
import { showMap } from "./map.js";
import { clearResult, showResult } from "./result.js";
import { short } from "./words.js";

const POLL_MS = 700;
const SETTLE_MS = 600; // a second press within this time is the same press
const FIELDS = ["applied", "site", "note", "pulses", "cycles", "intact"];
const VERDICTS = { passed: "Passed", failed: "Failed" };
const BUTTONS = ["survived", "failed", "start", "start-all", "undo", "shoot"];
const KEYS = { s: "survived", d: "failed", f: "failed", r: "start", u: "undo", t: "shoot" };
const NUMBERS = "#applied, #pulses, #cycles, #intact";

let shown = null; // the campaign on the screen: its name, path, kind, summary and next test
let isBusy = false;
let retry = null; // a change that got no answer, and the key under which to send it again

export async function showBench(name) {
  shown = name ? { name, path: campaignPath(name) } : null;
  for (const field of FIELDS) $(field).value = "";
  $("last").textContent = "";
  $("map").hidden = true;
  showFinished("");
  clearResult();
  if (shown) await refresh(shown);
}

/** The level first. History, result and figures follow without holding it up. */
async function refresh(campaign) {
  const summary = await get(`${campaign.path}/summary`);
  if (summary.revision === campaign.next?.revision) return;
  campaign.kind = (await kinds()).find(({ kind }) => kind === summary.kind);
  const count = Math.max(summary.settings.batch - summary.running.length, 1);
  const next = await get(`${campaign.path}/next?count=${count}`);
  if (campaign !== shown || next.revision <= (campaign.next?.revision ?? -1)) return;
  showRecordFields(summary);
  showNext(summary, next, campaign.next);
  Object.assign(campaign, { summary, next });
  const isCurrent = () => campaign === shown && campaign.next === next;
  const change = (path, options) => send(`${campaign.path}/${path}`, options);
  showRunning(next, change);
  const onProgress = ({ finished, sentence }) =>
    showFinished(finished && !(campaign.goesOn || next.qualification || next.running.length) ? sentence : "");
  Promise.all([showHistory(campaign, isCurrent, change), showMap(campaign, isCurrent), showResult(campaign, isCurrent, onProgress)]).catch(
    (error) => isCurrent() && complain(error.message),
  );
}

/** In place of the next level, that the campaign is finished and why; or with no reason, the level. */
function showFinished(why) {
  $("finished").hidden = !why;
  $("finished-why").textContent = why;
  document.body.classList.toggle("finished", Boolean(why));
}

function showRecordFields({ record_fields }) {
  for (const label of document.querySelectorAll("[data-record-field]")) {
    label.hidden = !record_fields.includes(label.dataset.recordField);
  }
}

function showNext({ tests, excluded, domain, simulated }, next, before) {
  $("bench").hidden = $("downloads").hidden = false;
  $("simulated").hidden = $("shoot").hidden = !simulated;
  $("failed-word").textContent = domain === "laser" ? "Damaged" : "Failed";
  $("failed-key").textContent = domain === "laser" ? "D" : "F";
  $("number").textContent = tests + excluded + next.running.length + 1;
  const verdict = VERDICTS[next.qualification?.verdict];
  $("ahead").hidden = Boolean(verdict);
  $("level").textContent = verdict ? verdict + (next.has_reservation ? "*" : "") : next.level;
  $("unit").textContent = verdict ? "" : next.unit;
  $("exposure").textContent = verdict ? "" : [next.site && `Site ${next.site}`, next.exposure].filter(Boolean).join(", ");
  $("outlook").textContent = next.conclusion || next.chance + (next.over_budget ? "; beyond the budget" : "");
  $("remark").textContent = next.remaining_sites === 0 ? "The optic has no free site left." : next.remark;
  $("batch").hidden = Boolean(verdict) || next.tests.length < 2;
  $("batch-words").textContent = `With it: ${next.tests.slice(1).map(({ level, site }) => (site ? `${level} at ${site}` : level)).join("; ")}.`;
  $("applied-unit").textContent = next.unit && `[${next.unit}]`;
  $("site-word").textContent = domain === "laser" ? "Site" : "Specimen";
  if (["", before?.site].includes($("site").value)) $("site").value = next.site ?? "";
  $("pulses").placeholder = next.pulses ? `${next.pulses} if survived` : "";
  if (["", String(before?.level)].includes($("applied").value)) $("applied").value = next.level;
}

/** The tests that are under way. "Record" fills in the fields, which then wait for the outcome. */
function showRunning({ running, unit }, change) {
  const line = ({ level, site, time }) => {
    const button = (label, onclick) => element("button", { onclick, ariaLabel: `${label} the test at ${level} ${unit}` }, label);
    const fill = () => {
      $("applied").value = level;
      $("site").value = site;
      $("last").textContent = `Now give the outcome of the test at ${level} ${unit}.`;
      [$("cycles"), $("pulses")].find((field) => field.checkVisibility())?.focus();
    };
    const cancel = guarded(() => confirm(`Give up the test at ${level} ${unit}, with no outcome?`) && change("cancel", { json: { level, site } }));
    const since = new Date(time).toLocaleString([], { dateStyle: "short", timeStyle: "short" });
    return row([`${level} ${unit}`, site, since, [button("Record", fill), button("Cancel", cancel)]]);
  };
  $("running").replaceChildren(running.length ? table("Running", [], running.map(line)) : "");
}

function clearFields() {
  for (const field of FIELDS) $(field).value = "";
  $("applied").value = shown?.next?.level ?? "";
  $("site").value = shown?.next?.site ?? "";
}

async function send(path, options) {
  const request = JSON.stringify([path, options]);
  const key = retry?.request === request ? retry.key : crypto.getRandomValues(new Uint32Array(4)).join("-");
  retry = null;
  const answer = await get(path, { method: "POST", key, ...options }).catch((error) => {
    if (error instanceof Unreachable) retry = { request, key };
    throw error;
  });
  poll();
  return answer;
}

/** A button that acts once, however often it is pressed, until the next level is on the screen. */
function once(id, action) {
  const act = guarded(async () => {
    const campaign = shown;
    $("last").textContent = await action(campaign);
    await refresh(campaign);
  });
  $(id).onclick = async (event) => {
    if (isBusy || event.detail > 1) return;
    setBusy(true);
    await Promise.all([act(), new Promise((done) => setTimeout(done, SETTLE_MS))]);
    setBusy(false);
  };
}

function setBusy(state) {
  isBusy = state;
  for (const id of BUTTONS) $(id).disabled = state;
}

const stored = (record, unit) => `Stored test ${record.number}: ${short(record.level)} ${unit}, ${record.outcome}.`;

/** The test as it is typed, once the operator has confirmed anything that looks like a slip. */
async function typedTest({ path, next }) {
  const [level, site] = [$("applied").value, $("site").value];
  const planned = next.tests.find((test) => String(test.level) === level);
  const isRunning = !planned && next.running.some((test) => String(test.level) === level);
  // The site that was filled in is the next test's, and not that of another one of the batch.
  const ownSite = site !== next.site ? site : isRunning ? "" : (planned?.site ?? site);
  const test = { level, suggested: planned?.level ?? next.level, site: ownSite };
  for (const field of FIELDS) $(field).blur();
  const isAsPlanned = planned && (next.remaining_sites === null || ownSite === planned.site);
  const { slip } = isAsPlanned ? {} : await get(`${path}/slip?${new URLSearchParams(test)}`);
  if (slip && !(await confirmed(slip))) throw new Error(`Not stored. ${slip}`);
  return { ...test, note: $("note").value };
}

function confirmed(slip) {
  $("slip-words").textContent = slip;
  $("slip").returnValue = "";
  $("slip").showModal();
  return new Promise((answer) => ($("slip").onclose = () => answer($("slip").returnValue === "store")));
}

for (const outcome of ["survived", "failed"]) {
  once(outcome, async ({ path, summary, next }) => {
    const json = { outcome };
    const [count] = summary.record_fields;
    if (count) {
      const label = count === "cycles" ? "Cycles" : "Pulses";
      json[count] = countIn($(count).value, label) ?? (outcome === "survived" ? next[count] : undefined);
      json.intact_at = countIn($("intact").value, "Last seen intact");
      if (!json[count]) throw new Error(`Under ${label}, type the count at which the damage was seen.`);
    }
    Object.assign(json, await typedTest({ path, next }));
    const record = await send(`${path}/records`, { json });
    clearFields();
    return stored(record, next.unit);
  });
}
once("start", async ({ path, next }) => {
  const { level } = await send(`${path}/running`, { json: await typedTest({ path, next }) });
  clearFields();
  return `Started a test at ${short(level)} ${next.unit}.`;
});
once("start-all", async ({ path, next }) => {
  for (const { level, site } of next.tests) await send(`${path}/running`, { json: { level, suggested: level, site: site ?? "" } });
  clearFields();
  return `Started ${next.tests.length} tests.`;
});
once("undo", async ({ path }) => (await send(`${path}/undo`)).message);
once("shoot", async ({ name, next }) => stored(await send(`simulated/${encodeURIComponent(name)}/shots`), next.unit));

$("site").oninput = () => {
  const test = shown.next.running.find(({ site }) => site && site === $("site").value.trim());
  if (test && $("applied").value === String(shown.next.level)) $("applied").value = test.level;
};

$("plan").onclick = guarded(() => {
  const campaign = shown;
  campaign.goesOn = false;
  return amend(campaign.summary, (json) => send(campaign.path, { method: "PATCH", json }));
});
$("go-on").onclick = () => {
  shown.goesOn = true;
  showFinished("");
};
$("report").onclick = $("finished-report").onclick = guarded(() => download(`${shown.path}/report`, `${shown.name}.html`));
$("export").onclick = guarded(() => download(`${shown.path}/export?format=xlsx`, `${shown.name}.xlsx`));

/** Whether a key in a field gives the outcome: after a number, unless it is part of ksi, psi, lbf or kgf. */
const endsTheEntry = (field, key) => field.matches(NUMBERS) && "sdfr".includes(key) && !/(k|p|lb|kg)$/i.test(field.value);

addEventListener("keydown", (event) => {
  if ($("bench").hidden || document.querySelector("dialog[open]")) return;
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  const key = event.key.toLowerCase();
  if (event.target.matches("input") && !endsTheEntry(event.target, key)) {
    return ["enter", "escape"].includes(key) && event.target.blur();
  }
  if (!KEYS[key] || !$(KEYS[key]).checkVisibility()) return;
  event.preventDefault();
  if (!event.repeat) $(KEYS[key]).click();
});

/** Pick up what other programs have recorded. A level that may be stale is struck out. */
async function poll() {
  let isOffline = false;
  try {
    if (shown) await refresh(shown);
  } catch (error) {
    isOffline = error instanceof Unreachable || Boolean(shown?.next);
  }
  $("offline").hidden = !isOffline;
  document.body.classList.toggle("stale", isOffline);
}

(async () => {
  for (;;) {
    await new Promise((done) => setTimeout(done, POLL_MS));
    await poll();
  }
})();
