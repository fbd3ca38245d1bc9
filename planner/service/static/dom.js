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
    table(title, header, rows.map((cells) => row(cells))),
    element("p", {}, caption.startsWith("planner ") ? "" : plainly(caption)),
  ]);

/** The image of a figure that the service has drawn. */
export function drawn(blob, alt) {
  const src = URL.createObjectURL(blob);
  return element("img", { src, alt, className: "drawing", onload: () => URL.revokeObjectURL(src) });
}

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

