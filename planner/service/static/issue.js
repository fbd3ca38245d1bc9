// Issuing a report, the panel of a locked campaign, and reopening it.

import { download, get } from "./api.js";
import { askTo, reasonField } from "./dialogs.js";
import { $, element, guarded, sentences, singly } from "./dom.js";
import { nameField, person } from "./who.js";

export const fileOf = ({ number, revision }) => `report-${number}-revision-${revision}.html`;

export const saveReport = (report) => download(`reports/${report.number}?revision=${report.revision}`, fileOf(report));

const described = ({ number, revision, date, by }) => `Report ${number}, revision ${revision}, issued on ${date} by ${by}.`;

/** What is about to be issued: the result, its warnings, and the conditions that are missing. */
const toCheck = ({ headline, chief_warnings, missing }, remedy) => [
  element("p", { className: "headline" }, headline),
  element("ul", { className: "warnings" }, ...sentences(chief_warnings)),
  missing.length ? element("p", { className: "missing" }, `Missing conditions: ${missing.join(", ")}. `, remedy) : "",
];

/** Show whether the campaign is issued. `change` sends a change to it. */
export function showIssue(campaign, change) {
  const { certificate, locked } = campaign?.summary ?? {};
  document.body.classList.toggle("locked", Boolean(locked));
  $("issued").hidden = !locked;
  $("reopened").hidden = !certificate || locked;
  if (!campaign) return;
  $("issue").onclick = singly($("issue"), () => issue(campaign, change));
  if (!certificate) return;
  const { number, revision } = certificate;
  $("issued-words").textContent = `${described(certificate)} The campaign is locked.`;
  $("issued-result").textContent = `It says: ${certificate.headline}`;
  $("reopened").textContent = `Reopened. Report ${number}, revision ${revision} is no longer current. When all is right, issue revision ${revision + 1}.`;
  const saving = (each) => element("button", { className: each === revision ? "strong" : "", onclick: guarded(() => saveReport({ number, revision: each })) }, `Download revision ${each}`);
  $("revisions").replaceChildren(...Array.from({ length: revision }, (_, earlier) => saving(revision - earlier)));
  $("reopen").onclick = () => reopen(campaign, change);
}

async function issue(campaign, change) {
  const found = await get(`${campaign.path}/issue`, { isSlow: true });
  if (found.locked || !$("issue").checkVisibility()) return;
  if (found.obstacle) throw new Error(found.obstacle);
  const fillIn = element("button", { type: "button" }, "Fill them in");
  const who = nameField("Issued by ");
  const last = found.certificate;
  const outcome = last ? `It becomes revision ${last.revision + 1} of report ${last.number}` : "It gets the next number";
  const parts = [...toCheck(found, fillIn), element("p", {}, `${outcome}, and is kept for good. The campaign is then locked.`), ...who.parts];
  const dialog = askTo("Issue it", "Issue the report", parts, async () => {
    who.keep();
    await saveReport((await change("/issue", { revision: found.revision, isSlow: true })).certificate);
  });
  fillIn.onclick = () => {
    dialog.close();
    $("amend-details").closest("details").open = true;
    $("plan").click();
  };
}

function reopen({ summary }, change) {
  const [why, who] = [reasonField("Reason, which the next revision states "), nameField("Reopened by ")];
  const effect = element("p", {}, `${described(summary.certificate)} It is kept, but is no longer current from now on. This cannot be undone.`);
  askTo("Reopen it", "Reopen the campaign", [effect, why, ...who.parts], () => {
    who.keep();
    return change("/reopen", { revision: summary.revision, json: { reason: why.input.value } });
  });
}

/** The button that issues the `result` of a file's analysis, which came from `path`. */
export function offerToIssue(path, file, result) {
  const button = element("button", { type: "button" }, "Issue…");
  const said = element("span", { role: "status" });
  button.onclick = singly(button, async () => {
    const current = (await get("reports")).filter(({ campaign, state }) => !campaign && state === "valid").reverse();
    const revised = element("select", {}, new Option("no other report", ""), ...current.map(({ number, title }) => new Option(`report ${number}: ${title}`, number)));
    const [why, who] = [reasonField("Reason, which this revision states ", false), nameField("Issued by ")];
    revised.onchange = () => (why.hidden = !(why.input.required = Boolean(revised.value)));
    revised.onchange();
    const kept = element("p", {}, `The report and ${file.name} are kept for good.`);
    const parts = [...toCheck(result, "Give them under “For its report”."), kept, element("label", { hidden: !current.length }, "It supersedes ", revised), why, ...who.parts];
    askTo("Issue it", "Issue the report", parts, async () => {
      who.keep();
      const given = new URLSearchParams({ issued_by: person(), ...(revised.value && { supersedes: revised.value, reason: why.input.value }) });
      const { certificate } = await get(`${path.replace("?", "/issue?")}&${given}`, { file });
      said.textContent = ` ${described(certificate)}`;
      await saveReport(certificate);
    });
  });
  return element("p", { className: "choices" }, button, said);
}
