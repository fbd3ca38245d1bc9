// Building the page. Text goes in as text nodes, and never as markup.

import { plainly } from "./words.js";

export const $ = (id) => document.getElementById(id);

export const link = (name) => `#/${encodeURIComponent(name)}`;

export function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

export function table(title, header, rows) {
  const heads = header.some(Boolean) ? [element("tr", {}, ...header.map((h) => element("th", {}, h)))] : [];
  const caption = title ? [element("caption", {}, title)] : [];
  return element("div", { className: "table" }, element("table", {}, ...caption, ...heads, ...rows));
}

export const row = (cells, className = "") =>
  element("tr", { className }, ...cells.map((cell) => element("td", {}, ...[cell].flat())));

export const items = (texts) => texts.map((text) => element("li", {}, text));

export const sections = (found) =>
  found.flatMap(({ title, header, rows, caption }) => [
    table(title, header, rows.map((cells) => row(cells.map(plainly)))),
    element("p", {}, caption.startsWith("planner ") ? "" : plainly(caption)),
  ]);

export const sentences = (texts) => items(texts.map(plainly));

/** A result in words: its headline, its warnings, any figure, its notes, and the rest on demand. */
export const account = (result, ...figures) => [
  element("p", { className: "headline" }, result.headline),
  element("ul", { className: "warnings" }, ...sentences(result.chief_warnings ?? result.warnings)),
  ...sections(result.key_sections ?? []),
  ...figures,
  element("ul", {}, ...sentences(result.notes)),
  result.sections ? element("details", {}, element("summary", {}, "All the tables"), ...sections(result.sections)) : "",
];

export function complain(message) {
  $("problem").textContent = plainly(message);
  $("problem").hidden = !message;
}

/** An event handler that shows its error at the top of the page. */
export const guarded = (action) => async (event) => {
  event?.preventDefault();
  complain("");
  try {
    await action(event);
  } catch (error) {
    complain(error.message);
  }
};

export const SETTLE_MS = 600; // a second press within this time is the same press

export const pause = (milliseconds) => new Promise((done) => setTimeout(done, milliseconds));

/** A guarded handler whose button cannot be pressed again until it is done. */
export const singly = (button, action) =>
  guarded(async (event) => {
    if (button.disabled) return;
    button.disabled = true;
    const settled = pause(SETTLE_MS);
    try {
      await action(event);
    } finally {
      settled.then(() => (button.disabled = false));
    }
  });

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
