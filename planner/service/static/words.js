// The service's sentences and numbers, as the page shows them.

const ARGUMENT = /`([a-z][a-z_]*)(?:=('(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|\w+))?`/g; // see planner/messages.py
const COMMAND = /\bplanner ([a-z][a-z-]*)\b/g;

const labels = new Map(); // by argument, the label of its field
const buttons = new Map([["amend", "“Change the plan”"], ["new", "a new campaign"]]); // by command

/** Note what the page calls each argument and each analysis. A later label replaces an earlier one. */
export function learnWords(fields, analyses) {
  for (const { setting, label } of fields) {
    if (label.length) labels.set(setting, [label].flat()[0].replaceAll("{site}", "site").replace(/ \[.*| from$/, ""));
  }
  for (const { name, title } of analyses) buttons.set(name, `“${title}”`);
}

/** An argument by its field's label. One that has no field is named as it is typed under Options. */
function named(_, name, value) {
  const typed = name.replaceAll("_", " ");
  return value ? `“${typed} ${value.replace(/^['"]|['"]$/g, "")}”` : `“${labels.get(name) ?? typed}”`;
}

/** A message in the page's terms: an argument is named by its field, and a command by its button. */
export const plainly = (message) =>
  message
    .replace(/ Start one with: planner new.*/, "")
    .replace(ARGUMENT, named)
    .replace(COMMAND, (command, name) => buttons.get(name) ?? command);

/** A level that may have come from a conversion, with no more digits than a bench has. */
export const short = (level) => Number(level.toPrecision(5));

/** A pulse energy in J, as it can be typed again. */
export const energy = (joules) => `${Number((1000 * joules).toPrecision(12))} mJ`;

export const capital = (text) => text[0].toUpperCase() + text.slice(1);
