// Product lines: the list on the home view, and one line's trend, next batch and spreadsheet.

import { download, get } from "./api.js";
import { sendChange } from "./changes.js";
import { $, account, drawn, element, guarded, link, singly } from "./dom.js";
import { fieldFor, group, showTerms, valueIn } from "./fields.js";
import { analyses } from "./kinds.js";
import { person } from "./who.js";
import { counted } from "./words.js";

const TREND = "Each batch's level with its interval, over the line's band";

let shown = null; // the name of the line on the screen
let asked = 0; // counts the questions, so that a late answer to an earlier one is dropped
let asking = new AbortController(); // stops the service's work on a line that was left
let fields = []; // those for the batches of a file

export const lineLink = (name) => `#line/${encodeURIComponent(name)}`;

const path = () => `lines/${encodeURIComponent(shown)}`;

/** List the lines of these campaigns on the home view. */
export function offerLines(campaigns) {
  const counts = new Map();
  for (const { line } of campaigns) if (line) counts.set(line, (counts.get(line) ?? 0) + 1);
  const item = ([name, count]) => element("li", {}, element("a", { href: lineLink(name) }, name), `: ${counted(count, "campaign")}`);
  $("lines").replaceChildren(...[...counts].sort().map(item));
}

$("open-line").onsubmit = guarded(() => (location.hash = lineLink($("open-line").elements.title.value.trim())));

export function leaveLine() {
  shown = null;
  asked += 1;
  asking.abort();
  asking = new AbortController();
  for (const form of [$("next-batch"), $("add-batches")]) form.reset();
  $("batch-fields").replaceChildren(); // the form for a new campaign has the same labels
}

export async function showLine(name) {
  leaveLine();
  shown = name;
  const [settings, [{ reading }]] = await Promise.all([get("kinds/batches"), analyses()]);
  const offered = (some) => some.filter(({ label }) => label.length);
  fields = [...offered(settings), ...offered(reading)];
  const folded = (title, some) => group(title, ...offered(some).flatMap((field) => fieldFor(field)));
  $("batch-fields").replaceChildren(folded("The tests, and what is sought", settings), folded("How to read the file, and which rows", reading));
  showTerms($("batch-fields"), "", { site: "site" }, "");
  await showAnswer(get(`${path()}?format=illustrated`, { signal: asking.signal }));
}

async function showAnswer(request) {
  const turn = ++asked;
  const before = [...$("trend").children].filter(() => $("trend").dataset.line === shown);
  $("trend").replaceChildren(element("p", {}, "Working… Each batch is fitted once, which takes a moment."));
  $("line-downloads").hidden = $("next-batch").hidden = true;
  const found = await request.catch((error) => error);
  if (turn !== asked) return;
  $("trend").dataset.line = shown;
  if (found.status === 404) return $("trend").replaceChildren(element("p", {}, "This line has no campaign yet. Add its batches from a file, or start a campaign with this “Product line”."));
  if (found instanceof Error) {
    $("trend").replaceChildren(...before);
    $("line-downloads").hidden = $("next-batch").hidden = !$("trend").querySelector(".headline");
    throw found;
  }
  const figures = found.figures.map(({ svg }) => drawn(new Blob([svg], { type: "image/svg+xml" }), TREND));
  const [headline, ...rest] = account({ ...found, sections: null });
  $("trend").replaceChildren(headline, ...figures, ...rest);
  $("next-batch").hidden = false;
  $("line-downloads").hidden = !figures.length;
}

$("line-report").onclick = guarded(() => download(`${path()}?format=report`, `${shown}.html`));
$("line-prior").onclick = guarded(() => download(`${path()}?format=prior`, `${shown}.json`));

$("next-batch").onsubmit = singly($("next-batch").querySelector("button"), async () => {
  const [name, sample] = ["campaign", "tested"].map((key) => $("next-batch").elements[key].value.trim());
  const json = { name, line: shown, details: sample ? { sample } : {} };
  location.hash = link((await sendChange("campaigns", { json, isSlow: true })).name);
});

$("add-batches").onsubmit = singly($("add-batches").querySelector("button"), async () => {
  const form = $("add-batches");
  const [file] = form.elements.table.files;
  const query = new URLSearchParams({ by: form.elements.batches.value.trim(), filename: file.name, format: "illustrated" });
  if (person()) query.set("added_by", person());
  for (const field of fields) for (const each of [valueIn(form, field) ?? []].flat()) query.append(field.setting, each);
  await showAnswer(get(`${path()}/batches?${query}`, { file }));
});
