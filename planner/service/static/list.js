// The list of campaigns: searching it, exporting it, and putting one away. The address holds the search.

import { campaignPath, download, get } from "./api.js";
import { $, element, guarded, link, pause, singly } from "./dom.js";
import { kinds } from "./kinds.js";
import { authored } from "./who.js";
import { capital, counted, plainly } from "./words.js";

const AT_FIRST = 8;
const MORE = 50;
const TYPING_MS = 200;
const { find, since, until, all } = $("search").elements;

let found = []; // the campaigns that match, archived ones too, with the latest change first
let rows = AT_FIRST;
let asked = 0; // counts the searches, so that a late answer to an earlier one is dropped

const searched = () => new URLSearchParams([find, since, until].filter(({ value }) => value).map(({ name, value }) => [name, value]));

const listed = () => found.filter(({ archived }) => all.checked || !archived);

const lackingResults = () => listed().slice(0, rows).filter(({ tests, result }) => tests && !result);

export const setArchived = (name, isArchived) => get(authored(`${campaignPath(name)}/archive?restore=${!isArchived}`), { method: "POST" });

/** Show the search that the address holds. `campaigns` are all of them, to spare a request. */
export async function showList(campaigns) {
  const given = new URLSearchParams(location.hash.replace(/^#\??/, ""));
  for (const input of [find, since, until]) input.value = given.get(input.name) ?? "";
  all.checked = given.has("all");
  rows = Number(given.get("rows")) || AT_FIRST;
  $("put-away").replaceChildren();
  $("search").hidden = !campaigns.length;
  await search(searched().size ? undefined : campaigns);
}

async function search(known) {
  const question = ++asked;
  const [campaigns, offered] = await Promise.all([known ?? get(`campaigns?all=true&${searched()}`), kinds()]);
  if (question !== asked) return;
  const labelOf = (kind) => offered.find((each) => each.kind === kind)?.label;
  found = campaigns.map((each) => ({ ...each, label: labelOf(each.kind) })).reverse();
  found.sort((a, b) => new Date(b.changed) - new Date(a.changed));
  show();
}

function show() {
  const campaigns = listed();
  const [hidden, lacking] = [found.length - campaigns.length, lackingResults().length];
  const none = searched().size ? "No campaign matches." : hidden ? "" : "There are none yet.";
  $("campaigns").replaceChildren(...campaigns.slice(0, rows).map(lineOn), ...(campaigns.length || !none ? [] : [element("li", {}, none)]));
  $("list-count").textContent = [
    campaigns.length > rows && `The latest ${rows} of ${campaigns.length}.`,
    hidden && `${counted(hidden, "archived campaign")} ${hidden > 1 ? "are" : "is"} not shown.`,
  ].filter(Boolean).join(" ");
  $("list-more").hidden = campaigns.length <= rows;
  $("list-update").hidden = !lacking;
  $("list-update").textContent = `Work out ${counted(lacking, "missing result")}`;
  $("list-export").hidden = !campaigns.length;
  keepInAddress();
}

function keepInAddress() {
  if (!/^(#\?.*)?$/.test(location.hash)) return; // another view has taken over
  const given = searched();
  if (all.checked) given.set("all", "true");
  if (rows !== AT_FIRST) given.set("rows", rows);
  $("to-home").hash = given.size ? `#?${given}` : "#";
  history.replaceState(history.state, "", $("to-home").href);
}

function lineOn(campaign) {
  const { name, state, date, archived, problem } = campaign;
  const button = element("button", { type: "button" }, archived ? "Bring back" : "Archive");
  button.onclick = singly(button, () => putAway(name, !archived));
  const title = problem ? element("b", {}, name) : element("a", { href: link(name) }, name);
  const standing = element("span", { className: "state" }, capital(state) + (archived ? ", archived" : ""));
  const head = element("div", { className: "head" }, title, standing, element("time", {}, date), button);
  return element("li", {}, head, ...(problem ? [element("p", {}, plainly(problem))] : account(campaign)));
}

function account(campaign) {
  const { label, certificate, tests, failures, result, warning_count: warnings } = campaign;
  const about = ["sample", "customer", "line"].filter((key) => campaign[key]).map((key) => `${capital(key)}: ${campaign[key]}`);
  if (certificate) about.push(`Report ${certificate.number}, revision ${certificate.revision}`);
  const warned = warnings ? ` ⚠ ${counted(warnings, "warning")}` : "";
  return [
    element("p", {}, [...about, `${capital(label)}, ${tests} tested, ${failures} failed`].join(" · ")),
    result ? element("p", { className: "result" }, result + warned) : "",
  ];
}

async function putAway(name, isArchived) {
  await setArchived(name, isArchived);
  const back = element("button", { type: "button", onclick: guarded(() => putAway(name, false)) }, "Bring it back");
  $("put-away").replaceChildren(...(isArchived ? [`Archived ${name}. Nothing is erased. `, back] : []));
  const settled = pause(600); // another campaign's button moves under the pointer
  $("campaigns").inert = true;
  await Promise.all([search(), settled]).finally(() => ($("campaigns").inert = false));
}

$("search").oninput = $("search").onsubmit = guarded(async () => {
  const question = ++asked;
  rows = AT_FIRST;
  keepInAddress();
  await pause(TYPING_MS);
  if (question === asked) await search();
});

$("list-more").onclick = () => {
  rows += MORE;
  show();
};

$("list-update").onclick = singly($("list-update"), async () => {
  for (const { name } of lackingResults()) {
    await get(`${campaignPath(name)}/words`, { isSlow: true });
    await search();
  }
});

$("list-export").onclick = guarded(() => download(`campaigns?format=xlsx&all=${all.checked}&${searched()}`, "campaigns.xlsx"));

// Another window or program may have been at work meanwhile.
document.addEventListener("visibilitychange", () => document.hidden || $("home").hidden || search().catch(() => {}));
