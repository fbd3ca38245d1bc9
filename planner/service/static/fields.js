// Form fields, made from the service's description of an argument, and what was typed into them.

import { element } from "./dom.js";
import { short } from "./words.js";

/** A typed number, with a decimal point or comma; undefined for an empty field. */
export function numberIn(text, name) {
  const plain = text.replace(/\s/g, "");
  if (!plain) return undefined;
  if (/^[1-9]\d{0,2},\d{3}$/.test(plain)) throw new Error(`${name}: ${text} can be read in two ways. Write it without the comma.`);
  const value = Number(plain.replace(",", "."));
  if (!Number.isFinite(value)) throw new Error(`${name}: ${text} is not a number.`);
  return value;
}

const GROUPED = /^[1-9]\d{0,2}([,.'’])\d{3}(\1\d{3})*$/;

/** The same for a count. It is whole, so 10,000,000 has thousands; but 1.000 may be either. */
export function countIn(text, name) {
  const plain = text.replace(/\s/g, "");
  if (/^\d+\.\d{3}$/.test(plain)) throw new Error(`${name}: write ${text} without the point.`);
  return numberIn(GROUPED.test(plain) ? plain.replace(/\D/g, "") : text, name);
}

/** A list of counts. A comma may part them or their thousands; if it could be either, that is refused. */
export function countsIn(text, name) {
  const read = (word) => {
    if (GROUPED.test(word) && (/,0/.test(word) || !word.includes(","))) return [countIn(word, name)];
    if (/(^|,)\d{1,3},\d{3}$|,0/.test(word)) {
      throw new Error(`${name}: ${word} could be one number or several. Write 10, 100, 1500: a space after each comma, and none within a number.`);
    }
    return word.split(",").map((part) => countIn(part, name));
  };
  return text.split(/[,;]?\s+|;/).filter(Boolean).flatMap(read);
}

// By the kind of value: how a typed text is read, and how a stored value is shown.
const READERS = {
  number: numberIn,
  level: (text, name) => (/[a-df-z]/i.test(text) ? text : numberIn(text, name)), // it may have a unit
  count: countIn,
  share: (text, name) => `${numberIn(text.replace("%", ""), name)}%`,
  size: (text) => text.replaceAll(",", "."),
};
const WRITERS = { share: (share) => short(100 * share), size: (sides) => sides.join("x") };

/** The labelled input of an argument; two of them for a range. `values` are those to start from. */
export function fieldFor(field, values = [field.proposed]) {
  const { setting: name, label, kind, choices, placeholder, help } = field;
  const inputFor = (value) => {
    if (kind === "switch") return element("input", { name, type: "checkbox", defaultChecked: Boolean(value) });
    if (kind === "prior") return element("input", { name, type: "file", accept: ".json" });
    if (kind === "column" || choices.length) {
      const options = choices.map(([choice, words]) => new Option(words, choice, choice === value, choice === value));
      return element("select", { name }, ...(kind === "text" ? [new Option("As usual", "")] : []), ...options);
    }
    const defaultValue = value === undefined || value === null ? "" : (WRITERS[kind] ?? String)(value);
    return element("input", { name, placeholder, defaultValue, required: field.is_required, autocomplete: "off" });
  };
  return [label].flat().map((words, index) => {
    const [before, after] = words.split("{site}");
    const site = after === undefined ? [] : [element("span", { className: "site" }), after];
    const unit = kind === "level" ? element("span", { className: "unit" }) : "";
    const input = inputFor(values[index]);
    const made = element("label", { title: help }, before, ...site, " ", unit, " ", input);
    input.dataset.label = words;
    if (field.domain) made.dataset.domain = field.domain;
    return made;
  });
}

/** Put a field of testing's words and a unit into the labels, and hide the fields of any other. */
export function showTerms(form, domain, { site }, unit) {
  for (const word of form.querySelectorAll(".site")) word.textContent = site;
  for (const word of form.querySelectorAll(".unit")) word.textContent = unit && `[${unit}]`;
  for (const label of form.querySelectorAll("[data-domain]")) label.hidden = Boolean(domain) && label.dataset.domain !== domain;
  for (const part of form.querySelectorAll("details.group")) part.hidden = !part.querySelector("label:not([hidden])");
}

/** A folded group of fields under a heading. */
export const group = (title, ...labels) =>
  element("details", { className: "group" }, element("summary", {}, title), element("div", { className: "fields" }, ...labels));

/** The inputs of an argument in a form, unless they do not apply. */
export const inputsOf = (form, setting) =>
  [...form.querySelectorAll(`[name="${setting}"]`)].filter((input) => !input.closest("[hidden]"));

/** What was typed for an argument, as the service takes it; undefined if nothing was. */
export function valueIn(form, { setting, kind, shape }) {
  const read = (input) => {
    const [text, name] = [input.value.trim(), input.labels[0].textContent.trim()];
    if (kind === "switch") return input.checked || undefined;
    if (!text || input.matches("select")) return text || undefined;
    if (kind === "pairs") return text.split(";").filter((pair) => pair.trim());
    if (shape !== "list") return READERS[kind] ? READERS[kind](text, name) : text;
    if (kind === "count") return countsIn(text, name);
    return text.split(kind === "text" ? /[,;\s]+/ : /[,;]\s+|;|\s+(?=[\d.])/).map((each) => READERS[kind]?.(each, name) ?? each);
  };
  const inputs = inputsOf(form, setting);
  const values = inputs.map(read);
  if (shape !== "range" || values.every((value) => value === undefined)) return values[0];
  if (values.includes(undefined)) throw new Error(`${inputs[0].labels[0].textContent.trim()}: type both ends of the range.`);
  return values;
}
