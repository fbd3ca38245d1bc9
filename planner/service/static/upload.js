// An uploaded file: its first rows with each column's role, the reader's questions, and the result.

import { campaignPath, download, get } from "./api.js";
import { BOTH_CURVES, drawing } from "./compare.js";
import { detailsIn, filled, offerDetails } from "./details.js";
import { $, account, element, guarded, numberIn, row } from "./dom.js";
import { showHome } from "./home.js";
import { domains } from "./kinds.js";
import { plainly } from "./words.js";

const LISTED = ["expect", "spread", "exponent", "at", "life", "probability"];
const TWO_WORDS = "beam|use|weak|max|required|allow|only|first|failed|mode(?= column)|intact";
const OPTION = new RegExp(`^((?:${TWO_WORDS}) [a-z]+|[\\w-]*)[\\s=:]*(.*)$`, "s");
const DRAWN = { compare: BOTH_CURVES, "sn-curve": "The S-N curve, with its scatter band, design line and specimens" };
const { elements } = $("upload");

let chosen = {}; // the roles and answers that the user has given for this file
let latest = 0; // the number of the last preview asked for, so that a slower one is dropped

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
  const asked = query();
  const action = elements.action.value;
  if (campaign()) return `${campaignPath(campaign())}/import?${asked}`;
  const details = $("file-details").closest("[hidden]") ? [] : filled(detailsIn($("file-details")));
  for (const pair of details) asked.append("details", pair.join("="));
  if (action === "compare") asked.set("by", elements.by.value);
  if (action === "qualify") {
    const level = numberIn(elements.qualify.value, "The level");
    if (!level) throw new Error("Type the level that the sample must withstand.");
    asked.set("qualify", level);
  }
  return `analyses/${action === "qualify" ? "fit" : action}?${asked}`;
}

/** The analysis whose columns the preview shows. */
function readAs(asked) {
  const action = elements.action.value;
  if (action === "compare") return asked.has("at") || asked.has("life") ? "lifetime" : "fit";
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

/** Send the file. If the reader has a question, show it and give nothing back. */
async function send(path) {
  try {
    return await get(path, { file: elements.file.files[0] });
  } catch (error) {
    if (!error.question) throw error;
    showQuestion(error);
  }
}

async function preview() {
  const number = ++latest;
  $("file-report").hidden = true;
  $("file-reset").hidden = !Object.keys(chosen).length;
  $("analysis").replaceChildren();
  showQuestion({});
  for (const label of $("upload").querySelectorAll("[data-action]")) label.hidden = !label.dataset.action.split(" ").includes(elements.action.value);
  offerDetails($("file-details"), (await domains())[elements.action.value === "sn-curve" ? "fatigue" : "laser"].form);
  if (!elements.file.files.length) return;
  const asked = query();
  asked.set(...(campaign() ? ["campaign", campaign()] : ["analysis", readAs(asked)]));
  const found = await send(`previews?${asked}`);
  if (!found || number !== latest) return;
  showQuestion(found);
  showColumns(found);
  offerGroups(found.columns);
}

elements.file.onchange = elements.action.onchange = $("file-reset").onclick = choose(() => {
  chosen = {};
  $("preview").replaceChildren();
});

$("upload").onsubmit = guarded(async () => {
  const [file] = elements.file.files;
  const path = address();
  $("file-report").hidden = true;
  $("analysis").replaceChildren(element("p", {}, "Working…"));
  const result = await send(campaign() ? path : `${path}&format=words`).finally(() => $("analysis").replaceChildren());
  if (!result) return;
  const figures = elements.action.value in DRAWN ? [await drawing(path, DRAWN[elements.action.value], { file })] : [];
  $("analysis").replaceChildren(...account(result, ...figures));
  $("file-report").hidden = Boolean(campaign());
  $("file-report").onclick = guarded(() => download(`${path}&format=report`, `${file.name}.html`, { file }));
  await showHome();
});
