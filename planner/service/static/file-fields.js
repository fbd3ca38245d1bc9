// The fields of a file's analysis or import, and the query that they make.

import { detailsIn, filled, offerDetails } from "./details.js";
import { $, element } from "./dom.js";
import { fieldFor, group, inputsOf, showTerms, valueIn } from "./fields.js";
import { analyses, domains, kinds } from "./kinds.js";

const { elements } = $("upload");

let offered = []; // the analyses
let terms = {}; // the words and the details of each field of testing
let fieldsFor = null; // the action whose fields are on the screen
let fields = []; // those fields
let fillers = []; // for each folded group, the function that makes its fields
let domainOfFile = null; // the field of testing that the unit of the file's levels points to

/** The name of the campaign to import into, if that is the chosen action. */
export const campaign = () => elements.action.value.match(/^import:(.*)/s)?.[1];

export const analysis = () => offered.find(({ leading }) => elements.action.value in leading);

/** Whether the action cannot do without an option. A variant of an analysis is named after one. */
const isAskedFor = ({ setting, is_required }) => is_required || setting === elements.action.value;

/** The fields of the chosen analysis, without those that belong to another of its variants. */
function fieldsOfAction(allKinds) {
  const [{ form, leading, variants }, action] = [analysis(), elements.action.value];
  // A variant has the settings and the words of the kind of campaign that its option makes.
  const kind = action in variants && allKinds.find((each) => each.form.some(({ setting }) => setting === action));
  const among = ({ settings }, name) => settings.find(({ setting }) => setting === name);
  const labelOf = ({ setting, label }) => (kind && allKinds.some((each) => among(each, setting)) ? (among(kind, setting)?.label ?? "") : label);
  const isOfAnother = ({ setting, group }) =>
    !leading[action].includes(setting) && !allKinds[0].groups.includes(group) && Object.values(leading).flat().includes(setting);
  return form
    .map((field) => ({ ...field, label: labelOf(field), proposed: field.kind === "switch" ? field.setting === action : null }))
    .filter((field) => field.label.length && field.kind !== "prior" && !isOfAnother(field));
}

/** A folded group. Its fields are made on demand, since the form for a new campaign has the same labels. */
function folded(id, title, its) {
  if (!its.length) return "";
  const made = Object.assign(group(title), { id, className: "" }); // an empty "group" would be hidden
  const fill = () => {
    if (made.open && !made.lastChild.hasChildNodes()) made.lastChild.append(...its.flatMap((field) => fieldFor(field)));
    showDomain();
  };
  fillers.push(fill);
  made.addEventListener("toggle", fill);
  return made;
}

/** Put the analyses into the list of actions. */
export async function offerAnalyses() {
  offered = await analyses();
  if ($("imports").previousElementSibling) return;
  const actions = ({ name, title, variants }) => [[name, title], ...Object.entries(variants)];
  $("imports").before(...offered.flatMap(actions).map(([action, title]) => new Option(title, action)));
}

/** Show the fields of the chosen action: those that say what is asked, and the others folded. */
export async function offerFields() {
  const allKinds = await kinds();
  [terms] = await Promise.all([domains(), offerAnalyses()]);
  const action = elements.action.value;
  if (fieldsFor !== action) {
    const [own, { reading }] = [analysis() ? fieldsOfAction(allKinds) : [], analysis() ?? offered[0]];
    [fieldsFor, fields, fillers] = [action, [...own, ...reading], []];
    const leading = (analysis()?.leading[action] ?? []).flatMap((name) => fields.find(({ setting }) => setting === name) ?? []);
    const others = (some) => some.filter((field) => !leading.includes(field));
    $("file-fields").replaceChildren(
      leading.length ? element("h3", {}, "What to ask") : "",
      element("div", { className: "fields" }, ...leading.flatMap((field) => fieldFor(field))),
      folded("file-asking", "More settings", others(own)),
      folded("file-reading", "How to read the file, and which rows", others(reading)),
    );
  }
  $("file-report-details").hidden = !analysis();
  $("file-options").hidden = false;
  showDomain();
}

/** Make the fields of the groups that are unfolded, without waiting for their events. */
export const fillUnfolded = () => fillers.forEach((fill) => fill());

/** Follow the field of testing and the unit. While the field is open, both fields' options show. */
export function showDomain() {
  const [chosen, unit] = ["domain", "unit"].map((name) => inputsOf($("file-fields"), name)[0]?.value.trim());
  const domain = chosen || domainOfFile || analysis()?.domain;
  const forms = Object.values(terms).map(({ form }) => form);
  const common = forms[0].filter((name) => forms.every((form) => form.includes(name)));
  showTerms($("file-fields"), domain, terms[domain] ?? { site: "site" }, unit ?? "");
  const names = terms[domain]?.form ?? common;
  if (String(names) !== String(Object.keys(detailsIn($("file-details"))).slice(0, names.length))) offerDetails($("file-details"), names);
}

/** Empty the fields that describe one file, and so must not pass to the next. */
export function forgetFile() {
  $("file-details").replaceChildren();
  elements.details.value = "";
  for (const input of $("file-fields").querySelectorAll("#file-reading input, #file-reading select, [name=runout]")) input.value = "";
}

/** Fill each list that takes a column of the file, such as that of the groups. */
export function offerColumns({ columns, domain }) {
  domainOfFile = domain;
  showDomain();
  const free = columns.filter(({ role }) => !["level", "outcome"].includes(role));
  for (const field of fields.filter(({ kind }) => kind === "column")) {
    const choices = free.map(({ header, reference }) => [reference, header]);
    field.choices = field.is_required ? choices : [["", "None"], ...choices];
    for (const list of inputsOf($("file-fields"), field.setting)) {
      const was = list.value;
      list.replaceChildren(...field.choices.map(([reference, header]) => new Option(header, reference, false, reference === was)));
    }
  }
}

/** The options that were typed as text, such as `expect 4 25; only new`. Dashes may lead each. */
function typedOptions() {
  const made = new URLSearchParams();
  const all = offered.flatMap(({ form }) => form);
  const names = [...all.map(({ setting }) => setting), ...offered.flatMap(({ columns }) => columns), "only_new"];
  const typed = elements.options.value.trim();
  for (const part of typed.split(typed.startsWith("--") ? /(?:^|\s+)--/ : ";").filter((part) => part.trim())) {
    // A name may be typed as two words, so the longest one that is known counts.
    const asName = part.trim().replace(/[- ]/g, "_");
    const known = names.filter((name) => new RegExp(`^${name}(?![a-z])`).test(asName)).sort((a, b) => b.length - a.length);
    const name = known[0] ?? part.trim().match(/^[\w-]*/)[0].replaceAll("-", "_");
    const value = part.trim().slice(name.length).replace(/^[\s=:]*/, "");
    const isListed = all.some(({ setting, shape, kind }) => setting === name && shape !== "one" && !["text", "column"].includes(kind));
    for (const each of isListed ? value.split(/\s+(?=[\d.])/) : [value.replace(/^(["'])(.*)\1$/, "$2") || "true"]) made.append(name, each);
  }
  return made;
}

/** All the options as a query. One that is given twice is refused, since only one could count. */
export function givenOptions() {
  const made = typedOptions();
  for (const field of fields) {
    const values = [valueIn($("file-fields"), field) ?? []].flat();
    const isTwice = values.length && made.has(field.setting) && field.kind !== "pairs";
    if (isTwice) throw new Error(`\`${field.setting}\` is also given under “Further options”. Clear one of the two.`);
    for (const each of values) made.append(field.setting, each);
  }
  return made;
}

/** Add the report's details to the query of an analysis, and refuse one that lacks an option. */
export function completed(given) {
  const more = valueIn($("file-report-details"), { setting: "details", kind: "pairs" }) ?? [];
  for (const pair of [...filled(detailsIn($("file-details"))).map((each) => each.join("=")), ...more]) given.append("details", pair);
  const lacking = fields.find((field) => isAskedFor(field) && !given.has(field.setting));
  if (lacking) throw new Error(`Fill in “${lacking.label}”.`);
  return given;
}
