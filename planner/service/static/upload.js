// An uploaded file: its first rows with each column's role, the reader's questions, and the result.

import { campaignPath, download, get } from "./api.js";
import { sendChange } from "./changes.js";
import { BOTH_CURVES, drawing } from "./compare.js";
import { detailsIn, filled, offerDetails } from "./details.js";
import { $, account, element, guarded, numberIn, row, singly } from "./dom.js";
import { showHome } from "./home.js";
import { domains } from "./kinds.js";
import { plainly } from "./words.js";

const LISTED = ["expect", "spread", "exponent", "at", "life", "probability"];
const TWO_WORDS = "beam|use|weak|max|required|allow|only|first|failed|survived(?= value)|excluded|site|mode(?= column)|intact";
const OPTION = new RegExp(`^((?:${TWO_WORDS}) [a-z]+|[\\w-]*)[\\s=:]*(.*)$`, "s");
const DRAWN = { compare: BOTH_CURVES, "sn-curve": "The S-N curve, with its scatter band, design line and specimens" };
const { elements } = $("upload");

let chosen = {}; // the roles and answers that the user has given for this file
let asked = 0; // counts the changes of the question, so that a late answer to an earlier one is dropped
let previewed = null; // the import whose preview is on the screen
let readings = 0; // counts the readings of the file's columns, which outlast a change of other fields
let hadFile = false;

/** `expect 4 25; only new` as a query, with what was chosen on the page. Dashes may lead each option. */
function query() {
  const made = new URLSearchParams();
  const typed = elements.options.value.trim();
  for (const part of typed.split(typed.startsWith("--") ? /(?:^|\s+)--/ : ";").filter((part) => part.trim())) {
    const [, name, value] = part.trim().match(OPTION);
    const values = LISTED.includes(name) ? value.split(/\s+/) : [value.replace(/^(["'])(.*)\1$/, "$2") || "true"];
    for (const each of values) made.append(name.replace(/[- ]/g, "_"), each);
  }
  for (const [option, value] of Object.entries(chosen)) made.set(option, value);
  made.set("filename", elements.file.files[0].name);
  return made;
}

const campaign = () => elements.action.value.match(/^import:(.*)/s)?.[1];

/** The address of the chosen action, with what only that action asks for. */
function address() {
  const given = query();
  const action = elements.action.value;
  if (campaign()) return `${campaignPath(campaign())}/import?${given}`;
  const details = $("file-details").closest("[hidden]") ? [] : filled(detailsIn($("file-details")));
  for (const pair of details) given.append("details", pair.join("="));
  if (action === "compare") given.set("by", elements.by.value);
  if (action === "qualify") {
    const level = elements.qualify.value.trim();
    if (!level) throw new Error("Type the level that the sample must withstand.");
    given.set("qualify", /[a-df-z]/i.test(level) ? level : numberIn(level, "The level"));
  }
  return `analyses/${action === "qualify" ? "fit" : action}?${given}`;
}

/** The analysis whose columns the preview shows. */
function readAs(given) {
  const action = elements.action.value;
  if (action === "compare") return given.has("at") || given.has("life") ? "lifetime" : "fit";
  return action === "qualify" ? "fit" : action;
}

function offerGroups(columns) {
  const chosen = elements.by.value;
  const free = columns.filter(({ role }) => !["level", "outcome"].includes(role));
  elements.by.replaceChildren(...free.map(({ header, reference }) => new Option(header, reference, false, reference === chosen)));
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
  [asked, previewed] = [asked + 1, null];
  $("file-report").hidden = true;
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
  for (const label of $("upload").querySelectorAll("[data-action]")) label.hidden = !label.dataset.action.split(" ").includes(elements.action.value);
  const [question, reading] = [asked, ++readings];
  $("go").disabled = Boolean(campaign()); // until the rows that it would import are shown
  try {
    offerDetails($("file-details"), (await domains())[elements.action.value === "sn-curve" ? "fatigue" : "laser"].form);
    if (!elements.file.files.length || reading !== readings) return;
    const given = query();
    given.set(...(campaign() ? ["campaign", campaign()] : ["analysis", readAs(given)]));
    if (elements.action.value === "qualify") given.set("qualify", "any");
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
  offerGroups(found.columns);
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
  const [path, action] = [address(), elements.action.value];
  clearAnswer();
  $("analysis").replaceChildren(element("p", {}, "Working…"));
  const result = await answerTo(get(`${path}&format=words`, withFile()));
  const figure = result && (action in DRAWN ? await answerTo(drawing(path, DRAWN[action], withFile())) : "");
  if (!result || figure === undefined) return;
  $("analysis").replaceChildren(...account(result, figure));
  $("file-report").hidden = false;
}

elements.action.onchange = $("file-reset").onclick = choose(() => {
  chosen = {};
  $("preview").replaceChildren();
});

elements.file.onchange = (event) => {
  if (hadFile) $("file-details").replaceChildren(); // they were the last file's
  hadFile = true;
  return elements.action.onchange(event);
};

for (const field of [elements.qualify, elements.by, elements.options]) field.addEventListener("input", clearAnswer);

$("file-report").onclick = guarded(() => download(`${address()}&format=report`, `${withFile().file.name}.html`, withFile()));

const importOnce = singly($("go"), () => (previewed && !previewed.needsChoice ? importFile() : previewImport()));

$("upload").onsubmit = (event) => (campaign() ? importOnce(event) : guarded(analyse)(event));
