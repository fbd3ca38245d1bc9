// The bench: the next level, and recording what happened.

import { amend } from "./amend.js";
import { Unreachable, campaignPath, download, get } from "./api.js";
import { sendChange } from "./changes.js";
import { $, SETTLE_MS, complain, element, guarded, pause, row, table } from "./dom.js";
import { clearEntry, enterAgain, enterRunning, enteredObservation, enteredTest, entry, leaveRunning, suggest } from "./entry.js";
import { reasonToStop, roomIn, showFinish, verdictOf } from "./finish.js";
import { showHistory } from "./history.js";
import { fileOf, showIssue } from "./issue.js";
import { kinds } from "./kinds.js";
import { setArchived } from "./list.js";
import { showMap } from "./map.js";
import { clearPictures } from "./pictures.js";
import { clearResult, showResult } from "./result.js";
import { checkTest, confirmSlip, described, whichTest } from "./slips.js";

const POLL_MS = 700;
const READING_MS = 1200; // a press this soon after another program's change was meant for the old level
const BUTTONS = ["survived", "failed", "start", "start-all", "undo", "shoot", "shoot-rest"];
const KEYS = { s: "survived", d: "failed", f: "failed", r: "start", u: "undo", t: "shoot" };
const NUMBERS = "#applied, #observed input";

let shown = null; // the campaign on the screen: its name, path, kind, summary and next test
let holds = 0; // how many things keep the buttons from being pressed
let isActing = false;

export async function showBench(name) {
  shown = name ? { name, path: campaignPath(name) } : null;
  clearEntry();
  $("last").textContent = "";
  $("map").hidden = $("catch-up").hidden = $("downloads").hidden = true;
  showFinish(null);
  showIssue(null);
  clearResult();
  clearPictures();
  if (shown) await refresh(shown);
}

/** Show the campaign as it is now: the level first, and then history, result and figures. */
async function refresh(campaign, { isPolling = false } = {}) {
  const summary = await get(`${campaign.path}/summary`);
  if (campaign === shown) showArchived(summary.archived);
  const isKnown = () => summary.revision <= (campaign.summary?.revision ?? -1);
  if (isKnown()) return campaign === shown && campaign.lacksDetails && showDetails(campaign);
  campaign.kind = (await kinds()).find(({ kind }) => kind === summary.kind);
  campaign.observed ??= summary.record_fields.map((name) => campaign.kind.record_form.find(({ setting }) => setting === name));
  const count = Math.max(summary.settings.batch - summary.running.length, 1);
  const next = await get(`${campaign.path}/next?count=${count}`);
  if (campaign !== shown || (isPolling && !mayPoll(campaign))) return;
  if (isKnown() || next.revision < (campaign.next?.revision ?? -1)) return;
  if (isPolling && campaign.next) announce(summary.last_change);
  Object.assign(campaign, { summary, next });
  showNext(campaign);
  showRunning(campaign);
  suggest(next, campaign.observed);
  showFinish(campaign);
  showIssue(campaign, (route, options) => change(campaign, route, options));
  showDetails(campaign);
}

function showArchived(isArchived) {
  $("archived").hidden = !isArchived;
  $("archive").hidden = isArchived;
}

/** The screen stays as it is while a change is under way, or its answer is lost. */
const mayPoll = (campaign) => !isActing && !campaign.isSending && !campaign.awaitsRetry;

function announce(change) {
  $("last").textContent = `From another window or program: ${change}`;
  if (entry.revision === null) holding(pause(READING_MS));
}

function showDetails(campaign) {
  const { next } = campaign;
  const isCurrent = () => campaign === shown && campaign.next === next;
  const onProgress = (progress) => {
    campaign.progress = progress;
    showFinish(campaign);
  };
  const onError = (error) => {
    campaign.lacksDetails = error instanceof Unreachable;
    if (isCurrent() && !campaign.lacksDetails) complain(error.message);
  };
  campaign.lacksDetails = false;
  showHistory(campaign, isCurrent, (path, options) => change(campaign, `/${path}`, options)).catch(onError);
  showMap(campaign, isCurrent).catch(onError);
  showResult(campaign, onProgress, onError);
}

function showNext(campaign) {
  const { next, summary } = campaign;
  const { tests, excluded, domain, simulated } = summary;
  $("bench").hidden = $("downloads").hidden = false;
  $("simulated").hidden = $("practice").hidden = !simulated;
  $("console").classList.toggle("simulated", simulated);
  $("failed-word").textContent = domain === "laser" ? "Damaged" : "Failed";
  $("failed-key").textContent = domain === "laser" ? "D" : "F";
  $("number").textContent = tests + excluded + next.running.length + 1;
  const verdict = verdictOf(next);
  $("ahead").hidden = Boolean(verdict);
  $("level").textContent = verdict ?? next.level;
  $("unit").textContent = verdict ? "" : next.unit;
  $("exposure").textContent = verdict ? "" : [next.site && `Site ${next.site}`, next.exposure].filter(Boolean).join(", ");
  $("outlook").textContent = next.conclusion || next.chance + (roomIn(campaign) || next.remaining_sites === 0 ? "" : "; beyond the budget");
  $("remark").textContent = next.remaining_sites === 0 ? "The optic has no free site left." : next.remark;
  const others = batchOf(campaign).slice(1);
  $("batch").hidden = Boolean(verdict) || !others.length;
  $("batch-words").textContent = `With it: ${others.map(({ level, site }) => (site ? `${level} at ${site}` : level)).join("; ")}.`;
  $("applied-unit").textContent = next.unit && `[${next.unit}]`;
  $("site-word").textContent = domain === "laser" ? "Site" : "Specimen";
}

/** The tests of the batch that there is room for. */
const batchOf = (campaign) => campaign.next.tests.slice(0, roomIn(campaign) || undefined);

/** The tests that are under way. "Record" fills in the fields, which then wait for the outcome. */
function showRunning(campaign) {
  const { running, unit, revision } = campaign.next;
  const line = (test) => {
    const button = (label, onclick) => element("button", { onclick, ariaLabel: `${label} the test at ${test.level} ${unit}` }, label);
    const fill = () => {
      if (entry.running) clearEntry();
      entry.typed.delete("applied");
      entry.typed.delete("site");
      enterRunning(test);
      $("last").textContent = `Now give the outcome of the test at ${test.level} ${unit}.`;
      $("observed").querySelector("input")?.focus();
    };
    const cancel = guarded(async () => {
      if (!confirm(`Give up ${described(test, unit)}, with no outcome?`)) return;
      await change(campaign, "/cancel", { revision, json: { running: test.number } });
      if (entry.running?.number === test.number) clearEntry();
    });
    const since = new Date(test.time).toLocaleString([], { dateStyle: "short", timeStyle: "short" });
    return row([`${test.level} ${unit}`, test.site, since, [button("Record", fill), button("Cancel", cancel)]]);
  };
  $("running").replaceChildren(running.length ? table("Running", [], running.map(line)) : "");
}

/** Send a change, and show the campaign as it then is; also if the change came too late. */
async function change(campaign, route, options, path = campaign.path) {
  const before = campaign.next.revision;
  const catchUp = async () => {
    await refresh(campaign).catch(() => {}); // the next poll tries again
    if (campaign === shown && entry.revision !== null && entry.revision >= Math.min(before, options.revision)) {
      entry.revision = campaign.next.revision;
    }
  };
  campaign.isSending = true;
  try {
    const answer = await sendChange(path + route, options);
    await catchUp();
    return answer;
  } catch (error) {
    if (error.isStale) await catchUp();
    throw Object.assign(error, { revision: campaign.next.revision });
  } finally {
    campaign.isSending = false;
  }
}

async function holding(work) {
  const hold = (step) => {
    holds += step;
    for (const id of BUTTONS) $(id).disabled = holds > 0;
  };
  hold(1);
  await work.finally(() => hold(-1));
}

/**
 * A button that acts once, however often it is pressed, until the next level is on the screen.
 * If its answer is lost, the screen keeps the old state, so that the next press is a retry.
 */
function once(id, action) {
  const act = guarded(async () => {
    const campaign = shown;
    isActing = true;
    try {
      const said = await action(campaign);
      campaign.awaitsRetry = false;
      if (campaign === shown) $("last").textContent = said;
    } catch (error) {
      if (error.isStale) campaign.awaitsRetry = false;
      if (error instanceof Unreachable && "revision" in error) campaign.awaitsRetry = true;
      if (campaign === shown) throw error;
    } finally {
      isActing = false;
      $("catch-up").hidden = !shown?.awaitsRetry;
    }
  });
  $(id).onclick = (event) => holds || event.detail > 1 || holding(Promise.all([act(), pause(SETTLE_MS)]));
}

/** Send the test in the fields, once the operator has confirmed anything that looks like a slip. */
async function sendEntry(campaign, route, more = {}) {
  const json = { ...enteredTest(), ...more };
  const revision = entry.revision ?? campaign.next.revision;
  if (!campaign.awaitsRetry) {
    const { level, suggested, site } = json;
    const checked = await checkTest(campaign.path, { level, suggested, site, count: json[campaign.summary.length_field] });
    const isTooLate = checked.revision !== revision && !entry.running; // the service will say why
    await confirmSlip(isTooLate ? "" : [entry.running ? "" : reasonToStop(campaign), checked.slip].join(" ").trim());
  }
  const answer = await change(campaign, route, { revision, json }).catch((error) => {
    const hasEnded = entry.running && !campaign.next.running.some(({ number }) => number === entry.running.number);
    if (error.isStale && hasEnded) clearEntry();
    throw error;
  });
  if (campaign === shown) clearEntry();
  return answer.message;
}

/** If the site that was typed is a running test's, make the entry that test's. */
async function followSite({ path, next }) {
  const site = $("site").value;
  if (!next.running.length || !entry.typed.has("site")) return;
  const { running } = await checkTest(path, { level: next.level, site });
  const test = next.running.find(({ number }) => number === running);
  if (site !== $("site").value || test?.number === entry.running?.number) return;
  if (test) enterRunning(test, true);
  else if (entry.isBySite) leaveRunning();
}

/** Settle which running test an outcome is for, if any. */
async function findRunning(campaign, outcome) {
  const { running } = campaign.next;
  if (!running.length || campaign.awaitsRetry) return;
  await followSite(campaign);
  if (entry.running) return;
  const atLevel = running.filter(({ level }) => String(level) === $("applied").value.trim());
  const isNamed = atLevel.length === 1 && entry.typed.has("applied") && !entry.typed.has("site");
  const test = isNamed ? atLevel[0] : await whichTest(campaign.next, outcome);
  if (test) enterRunning(test);
}

for (const outcome of ["survived", "failed"]) {
  once(outcome, async (campaign) => {
    await findRunning(campaign, outcome);
    return sendEntry(campaign, "/records", { outcome, ...enteredObservation(outcome), running: entry.running?.number ?? 0 });
  });
}
once("start", (campaign) => {
  if (entry.running) throw new Error("That test is running already. Give its outcome, or clear the fields.");
  return sendEntry(campaign, "/running");
});
once("start-all", async (campaign) => {
  const tests = batchOf(campaign).map(({ level, site }) => ({ level, suggested: level, site: site ?? "" }));
  if (entry.typed.size) throw new Error("The fields hold a test of their own. Start it with “Running”, or clear them.");
  if (!campaign.awaitsRetry) await confirmSlip(reasonToStop(campaign));
  await change(campaign, "/batch", { revision: campaign.next.revision, json: { tests } });
  return `Started ${tests.length} tests.`;
});
once("undo", async (campaign) => {
  const { revision, running: before } = campaign.next;
  const undone = await change(campaign, "/undo", { revision });
  const revived = campaign.next.running.find(({ number }) => !before.some((test) => test.number === number));
  const test = { recorded: undone.record, started: undone.running }[undone.reason];
  if (test && campaign === shown) enterAgain(test, revived);
  return undone.message;
});
once("shoot", async (campaign) => {
  const { revision } = campaign.next;
  const { message } = await change(campaign, "/shots", { revision }, `simulated/${encodeURIComponent(campaign.name)}`);
  clearEntry();
  return message;
});
once("shoot-rest", async (campaign) => {
  $("last").textContent = "Simulating…";
  const { revision } = campaign.next;
  const { message } = await change(campaign, "/rest", { revision, isSlow: true }, `simulated/${encodeURIComponent(campaign.name)}`);
  clearEntry();
  return message;
});

$("site").addEventListener("input", () => followSite(shown).catch(() => {}));

$("plan").onclick = guarded(() => {
  const campaign = shown;
  campaign.goesOn = null;
  return amend(campaign, (options) => change(campaign, "", { method: "PATCH", ...options }));
});
for (const [id, isArchived] of [["archive", true], ["bring-back", false]]) {
  $(id).onclick = guarded(async () => showArchived((await setArchived(shown.name, isArchived)).archived));
}
$("catch-up").onclick = guarded(() => showBench(shown.name));
$("report").onclick = $("finished-report").onclick = guarded(() => {
  const { locked, certificate } = shown.summary;
  return download(`${shown.path}/report`, locked ? fileOf(certificate) : `${shown.name}.html`);
});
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
    if (shown && mayPoll(shown)) await refresh(shown, { isPolling: true });
  } catch (error) {
    isOffline = error instanceof Unreachable || Boolean(shown?.next);
  }
  $("offline").hidden = !isOffline;
  document.body.classList.toggle("stale", isOffline || Boolean(shown?.awaitsRetry));
}

(async () => {
  for (;;) {
    await pause(POLL_MS);
    await poll();
  }
})();
