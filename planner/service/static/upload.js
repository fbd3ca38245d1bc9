// An uploaded file: its first rows with each column's role, the reader's questions, and the result.

import { campaignPath, download, get } from "./api.js";
import { sendChange } from "./changes.js";
import { drawing } from "./compare.js";
import { detailsIn, filled, offerDetails } from "./details.js";
import { $, account, element, guarded, row, singly } from "./dom.js";
import { fieldFor, group, inputsOf, showTerms, valueIn } from "./fields.js";
import { showHome } from "./home.js";
import { analyses, domains } from "./kinds.js";
import { plainly } from "./words.js";

const { elements } = $("upload");

const TABLE_FORMATS = ["csv", "xlsx"];

let chosen = {}; // the roles and answers that the user has given for this file
let asked = 0; // counts the changes of the question, so that a late answer to an earlier one is dropped
let previewed = null; // the import whose preview is on the screen
let readings = 0; // counts the readings of the file's columns, which outlast a change of other fields
let hadFile = false;

let offered = []; // the analyses
let fieldsFor = null; // the action whose fields are on the screen

const campaign = () => elements.action.value.match(/^import:(.*)/s)?.[1];
const analysis = () => offered.find(({ name, variants }) => [name, ...Object.keys(variants)].includes(elements.action.value));

/** `expect 4 25; only new` as a query, with what was chosen on the page. Dashes may lead each option. */
function query() {
  const made = new URLSearchParams();
  const fields = offered.flatMap(({ form }) => form);
  const names = [...fields.map(({ setting }) => setting), ...offered.flatMap(({ columns }) => columns), "only_new"];
  const typed = elements.options.value.trim();
  for (const part of typed.split(typed.startsWith("--") ? /(?:^|\s+)--/ : ";").filter((part) => part.trim())) {
    // A name may be typed as two words, so the longest one that is known counts.
    const asName = part.trim().replace(/[- ]/g, "_");
    const known = names.filter((name) => new RegExp(`^${name}(?![a-z])`).test(asName)).sort((a, b) => b.length - a.length);
    const name = known[0] ?? part.trim().match(/^[\w-]*/)[0].replaceAll("-", "_");
    const value = part.trim().slice(name.length).replace(/^[\s=:]*/, "");
    const isListed = fields.some(({ setting, shape, kind }) => setting === name && shape !== "one" && !["text", "column"].includes(kind));
    for (const each of isListed ? value.split(/\s+(?=[\d.])/) : [value.replace(/^(["'])(.*)\1$/, "$2") || "true"]) made.append(name, each);
  }
  for (const field of analysis()?.form ?? []) {
    for (const each of [valueIn($("file-fields"), field) ?? []].flat()) made.append(field.setting, each);
  }
  for (const [option, value] of Object.entries(chosen)) made.set(option, value);
  made.set("filename", elements.file.files[0].name);
  return made;
}

/** The address of the chosen action, with what only that action asks for. */
function address() {
  const given = query();
  if (campaign()) return `${campaignPath(campaign())}/import?${given}`;
  for (const pair of filled(detailsIn($("file-details")))) given.append("details", pair.join("="));
  const lacking = analysis().form.find((field) => isAskedFor(field) && !given.has(field.setting));
  if (lacking) throw new Error(`Fill in “${lacking.label}”.`);
  return `analyses/${analysis().name}?${given}`;
}

/** Whether the action cannot do without an option. A variant of an analysis is named after one. */
const isAskedFor = ({ setting, is_required }) => is_required || setting === elements.action.value;

/** Show the fields of the chosen analysis: those that it needs, and the others folded. */
async function offerFields() {
  offered = await analyses();
  const terms = (await domains())[analysis()?.domain ?? "laser"];
  offerDetails($("file-details"), terms.form);
  $("file-report-details").hidden = !analysis();
  if (fieldsFor === elements.action.value) return;
  fieldsFor = elements.action.value;
  const fields = analysis()?.form.filter(({ label, kind }) => label.length && kind !== "prior") ?? [];
  const labels = (isNeeded) => fields.filter((field) => isAskedFor(field) === isNeeded).flatMap((field) => fieldFor({ ...field, domain: null }));
  // The folded ones are made on demand, since the form for a new campaign has the same labels.
  const folded = group("What to ask, and what is known");
  const unfold = () => {
    folded.lastChild.append(...labels(false));
    showTerms(folded, null, terms, "");
  };
  folded.addEventListener("toggle", unfold, { once: true });
  $("file-fields").replaceChildren(element("div", { className: "fields" }, ...labels(true)), fields.length ? folded : "");
}

/** Fill each list that takes a column of the file, such as that of the groups. */
function offerColumns(columns) {
  const free = columns.filter(({ role }) => !["level", "outcome"].includes(role));
  for (const { setting } of analysis()?.form.filter(({ kind }) => kind === "column") ?? []) {
    for (const list of inputsOf($("file-fields"), setting)) {
      const was = list.value;
      list.replaceChildren(...free.map(({ header, reference }) => new Option(header, reference, false, reference === was)));
    }
  }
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
  offerColumns(found.columns);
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
  const [path, shows] = [address(), analysis().figure];
  clearAnswer();
  $("analysis").replaceChildren(element("p", {}, "Working…"));
  const result = await answerTo(get(`${path}&format=words`, withFile()));
  const figure = result && (shows ? await answerTo(drawing(path, shows, withFile())) : "");
  if (!result || figure === undefined) return;
  $("analysis").replaceChildren(...account(result, figure));
  $("file-report").hidden = false;
  for (const format of TABLE_FORMATS) $(`file-${format}`).hidden = !analysis().table;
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

for (const field of [$("file-fields"), elements.options]) field.addEventListener("input", clearAnswer);

$("file-report").onclick = guarded(() => download(`${address()}&format=report`, `${withFile().file.name}.html`, withFile()));

for (const format of TABLE_FORMATS) {
  const name = () => `${withFile().file.name.replace(/\.\w+$/, "")}-lines.${format}`;
  $(`file-${format}`).onclick = guarded(() => download(`${address()}&format=${format}`, name(), withFile()));
}

const importOnce = singly($("go"), () => (previewed && !previewed.needsChoice ? importFile() : previewImport()));

$("upload").onsubmit = (event) => (campaign() ? importOnce(event) : guarded(analyse)(event));
