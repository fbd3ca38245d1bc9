// An uploaded file: its first rows with each column's role, the reader's questions, and the result.

import { campaignPath, download, get } from "./api.js";
import { sendChange } from "./changes.js";
import { $, account, drawn, element, guarded, row, singly } from "./dom.js";
import { analysis, campaign, completed, fillUnfolded, forgetFile, givenOptions, offerColumns, offerFields, showDomain } from "./file-fields.js";
import { showHome } from "./home.js";
import { offerToIssue } from "./issue.js";
import { keepFile, restoreFile } from "./kept-file.js";
import { onChangeOf, recall, remember, restore, stateOf } from "./place.js";
import { plainly } from "./words.js";

const { elements } = $("upload");

const TABLE_FORMATS = ["csv", "xlsx"];

let chosen = {}; // the roles and answers that the user has given for this file
let asked = 0; // counts the changes of the question, so that a late answer to an earlier one is dropped
let asking = new AbortController(); // stops the service's work on such an earlier question
let previewed = null; // the import whose preview is on the screen
let readings = 0; // counts the readings of the file's columns, which outlast a change of other fields
let hadFile = false;
let changedFile = null; // the name of the file that has changed on disk, and is to be chosen again
let isAnalysed = false; // an analysis is on the screen, or on its way
let beforeReload = recall("upload");

/** The options, with the roles and answers that were chosen on the page. */
function query() {
  const made = givenOptions();
  for (const [option, value] of Object.entries(chosen)) made.set(option, value);
  made.set("filename", elements.file.files[0].name);
  return made;
}

/** The address of the chosen action, with what only that action asks for. */
const address = () => (campaign() ? `${campaignPath(campaign())}/import?${query()}` : `analyses/${analysis().name}?${completed(query())}`);

const save = () => remember("upload", { ...stateOf($("upload")), chosen, isAnalysed });

/** After a reload, bring back the file, the fields and the answer. */
export async function resumeUpload() {
  const kept = beforeReload;
  beforeReload = null;
  if (!kept) return;
  const fillIn = () => {
    restore($("upload"), kept);
    fillUnfolded();
    restore($("upload"), kept);
  };
  fillIn();
  await offerFields();
  fillIn();
  hadFile = restoreFile(elements.file);
  if (!hadFile) return;
  $("file-kept").hidden = false;
  chosen = kept.chosen;
  await preview();
  fillIn(); // the lists of columns have their choices only now
  if (kept.isAnalysed && analysis()) await analyse();
}

const choose = (change) =>
  guarded(() => {
    change();
    return preview();
  });

function roleList(column, columns, roles) {
  if (column.noun && !(column.role in roles)) return column.noun;
  const options = Object.entries(roles).map(([option, noun]) => new Option(noun, option));
  const list = element("select", { ariaLabel: `Role of ${column.header}` }, new Option("not used", ""), ...options);
  list.value = column.role ?? "";
  list.onchange = choose(() => {
    // What the lists show is kept, so that one change moves no other column.
    for (const other of columns) if (other.role in roles) chosen[other.role] = other.reference;
    if (column.role) chosen[column.role] = "none";
    if (list.value) chosen[list.value] = column.reference;
  });
  return list;
}

function answerButton({ meaning, option, value }) {
  const typed = element("input", { ariaLabel: meaning, inputMode: "decimal" });
  const button = element("button", { type: "button" }, value ? meaning : "Use this number");
  button.onclick = choose(() => {
    if (!(value || typed.value.trim())) throw new Error("Type the number first.");
    chosen[option] = value || typed.value.trim();
  });
  return value ? button : element("span", { className: "typed" }, `${meaning}:`, typed, button);
}

function showQuestion({ question, answers = [] }) {
  $("question").hidden = !question;
  $("question").replaceChildren(element("p", {}, plainly(question ?? "")), ...answers.map(answerButton));
}

function showColumns({ columns, roles, rows, hides_rows }) {
  const lists = row(columns.map((column) => roleList(column, columns, roles)));
  const headers = element("tr", {}, ...columns.map(({ header }) => element("th", {}, header)));
  const first = columns[0].cells.map((_, index) => row(columns.map(({ cells }) => cells[index])));
  const caption = element("caption", {}, `The first of ${rows} rows. Check what each column is taken for.`);
  $("preview").replaceChildren(element("table", {}, caption, lists, headers, ...first));
  if (hides_rows && $("question").hidden) {
    const answers = [["Leave them out", "skip"], ["They belong to the test", "read"]];
    showQuestion({
      question: "The sheet has hidden rows. Do they count?",
      answers: answers.map(([meaning, value]) => ({ meaning, option: "hidden", value })),
    });
  }
}

/** Drop the answer on the screen, and any that is on its way: the question has changed. */
function clearAnswer() {
  [asked, previewed, isAnalysed] = [asked + 1, null, false];
  asking.abort();
  asking = new AbortController();
  save();
  for (const name of ["report", ...TABLE_FORMATS]) $(`file-${name}`).hidden = true;
  $("analysis").replaceChildren();
}

/** Wait for an answer. Give nothing back if the question has changed, or the reader has one of its own. */
async function answerTo(request) {
  const question = asked;
  try {
    const answer = await request;
    return question === asked ? answer : undefined;
  } catch (error) {
    if (question !== asked) return;
    if (!previewed || error.status) clearAnswer(); // a lost answer leaves the import to be tried again
    if (!error.question) throw error;
    showQuestion(error);
  }
}

const withFile = () => ({ file: elements.file.files[0] });

async function preview() {
  clearAnswer();
  $("file-reset").hidden = !Object.keys(chosen).length;
  showQuestion({});
  const [question, reading] = [asked, ++readings];
  $("go").disabled = Boolean(campaign()); // until the rows that it would import are shown
  try {
    await offerFields();
    if (!elements.file.files.length || reading !== readings) return;
    const given = query();
    given.set(...(campaign() ? ["campaign", campaign()] : ["analysis", analysis().name]));
    if (analysis()?.variants[elements.action.value]) given.set(elements.action.value, "any");
    const found = await columnsOf(given, reading);
    if (found && campaign() && !found.question && question === asked) await previewImport();
  } finally {
    if (reading === readings) $("go").disabled = false;
  }
}

async function columnsOf(given, reading) {
  const found = await get(`previews?${given}`, withFile()).catch((error) => {
    if (reading !== readings) return;
    if (!error.question) throw error;
    showQuestion(error);
  });
  if (!found || reading !== readings) return;
  showQuestion(found);
  showColumns(found);
  offerColumns(found);
  return found;
}

/** Show what an import would change. A file that repeats records is imported only by a choice. */
async function previewImport() {
  const path = address();
  const found = await answerTo(get(`${path}&preview=true&format=words`, withFile()));
  if (!found) return;
  const overlaps = found.unchanged.length + found.changed.length > 0;
  const hasMode = ["revise", "only_new", "again"].some((mode) => query().has(mode));
  const choice = (words, mode, className = "") => {
    const button = element("button", { type: "button", className }, words);
    button.onclick = singly(button, () => importFile(mode));
    return button;
  };
  const choices = [
    found.new.length + found.changed.length ? choice("Apply the changed and new rows", "&revise=true", "strong") : "",
    choice("They are other tests: add them all", "&again=true"),
  ];
  previewed = { path, revision: found.revision, needsChoice: overlaps && !hasMode };
  const lead = previewed.needsChoice ? "The campaign holds some of these tests already." : "Press Go to import it.";
  $("analysis").replaceChildren(...account(found), element("p", { className: "choices" }, `Nothing is stored yet. ${lead} `, ...(previewed.needsChoice ? choices : [])));
}

async function importFile(mode = "") {
  const { path, revision } = previewed;
  const result = await answerTo(sendChange(path + mode, { revision, ...withFile() })).catch(async (error) => {
    if (error.isStale) await previewImport();
    throw error;
  });
  if (result) {
    clearAnswer();
    $("analysis").replaceChildren(...account(result));
  }
  await showHome();
}

async function analyse() {
  await offerFields(); // Go can be pressed before they have come
  const [path, first] = [address(), analysis().figure];
  clearAnswer();
  isAnalysed = true;
  save();
  $("analysis").replaceChildren(element("p", {}, "Working…"));
  const result = await answerTo(get(`${path}&format=illustrated`, { ...withFile(), signal: asking.signal }));
  if (!result) return;
  const figures = result.figures.map(({ svg, shows }, place) => drawn(new Blob([svg], { type: "image/svg+xml" }), (!place && first) || shows));
  $("analysis").replaceChildren(offerToIssue(path, withFile().file, result), ...account(result, element("div", { className: "drawings" }, ...figures)));
  $("file-report").hidden = false;
  for (const format of TABLE_FORMATS) $(`file-${format}`).hidden = !analysis().table;
}

elements.action.onchange = $("file-reset").onclick = choose(() => {
  chosen = {};
  $("preview").replaceChildren();
});

elements.file.onchange = (event) => {
  const [file] = elements.file.files;
  if (hadFile && file?.name !== changedFile) forgetFile();
  [hadFile, changedFile] = [true, null];
  $("file-kept").hidden = true;
  keepFile(file);
  return elements.action.onchange(event);
};

// The field is emptied, since a browser reports no change when the same file is chosen again.
addEventListener("unreadablefile", ({ detail: file }) => {
  if (file !== elements.file.files[0]) return;
  [changedFile, elements.file.value] = [file.name, ""];
  keepFile(null);
  $("preview").replaceChildren();
  setTimeout(clearAnswer); // once the error has reached the request, which then still counts
});

for (const field of [$("file-fields"), elements.options]) field.addEventListener("input", clearAnswer);

// The details do not change the answer, but the report that it offers to issue would lack them.
$("file-report-details").addEventListener("input", () => {
  if ($("file-report").hidden) return isAnalysed && clearAnswer();
  $("analysis").firstChild.replaceChildren("To issue it with these details, press Go again.");
});

$("file-fields").addEventListener("change", (event) => {
  showDomain();
  if (!event.target.closest("#file-reading")) return;
  delete chosen[event.target.name];
  guarded(preview)();
});

onChangeOf($("upload"), () => beforeReload || save());

$("file-report").onclick = guarded(() => download(`${address()}&format=report`, `${withFile().file.name}.html`, withFile()));

for (const format of TABLE_FORMATS) {
  const name = () => `${withFile().file.name.replace(/\.\w+$/, "")}-lines.${format}`;
  $(`file-${format}`).onclick = guarded(() => download(`${address()}&format=${format}`, name(), withFile()));
}

const importOnce = singly($("go"), () => (previewed && !previewed.needsChoice ? importFile() : previewImport()));

$("upload").onsubmit = (event) => (campaign() ? importOnce(event) : guarded(analyse)(event));
