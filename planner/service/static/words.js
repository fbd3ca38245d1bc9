// The service's sentences and numbers, as the page shows them.

// See planner/messages.py. A number in brackets after an argument is a place in its list.
const ARGUMENT = /`([a-z][a-z_]*)(?:=('(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|\w+))?`(?:\[(\d+)\])?/g;
const COMMAND = /(?<![\w-])planner ([a-z][a-z-]*)\b/g;
const ABOUT_ONE = /`([a-z_]+)`: [^`]*/g; // what is wrong with the value of one argument

const labels = new Map(); // by argument, the labels of its fields
const shares = new Set(); // the arguments that are typed in %
const buttons = new Map([["amend", "“Change the plan”"], ["new", "a new campaign"], ["reopen", "“Reopen”"]]); // by command

let lastForm = null; // whose own labels count first, since forms may name one argument differently
addEventListener("submit", ({ target }) => (lastForm = target), { capture: true });

/** Note what the page calls each argument and each analysis. A later label replaces an earlier one. */
export function learnWords(fields, analyses) {
  for (const { setting, label, kind } of fields) {
    if (label.length) labels.set(setting, [label].flat());
    if (kind === "share") shares.add(setting);
  }
  for (const { name, title } of analyses) buttons.set(name, `“${title}”`);
}

/** An argument by its field's label. One that has no field is named as it is typed among the options. */
function named(_, name, quoted, place) {
  const [typed, value] = [name.replaceAll("_", " "), quoted?.replace(/^['"]|['"]$/g, "")];
  const onScreen = lastForm?.checkVisibility() ? [...lastForm.querySelectorAll(`[name="${name}"][data-label]`)] : [];
  const known = onScreen.length ? onScreen.map(({ dataset }) => dataset.label) : labels.get(name);
  if (!known) return value ? `“${typed} ${value}”` : `“${typed}”`;
  // The second label of a range may be a mere "to", which does not tell which range is meant.
  const own = known[place - 1]?.includes(" ") && known[place - 1];
  const label = `“${(own || known[0]).replaceAll("{site}", "site").replace(/ \[.*| from$/, "")}”`;
  return value ? `${label} set to ${value}` : label + (place && !own ? ` (number ${place})` : "");
}

/** A complaint about a share with its numbers in %, as the field takes them. */
const inPercent = (text, name) =>
  shares.has(name) ? text.replace(/(?<=%) or [\d.]*\d/, "").replace(/(?<![\w.])\d+(\.\d+)?(e-?\d+)?(?!\.?\d| ?%)/g, (share) => `${short(100 * share)} %`) : text;

/** A message in the page's terms: an argument is named by its field, and a command by its button. */
export const plainly = (message) =>
  message
    .replace(/ Start one with: planner new.*/, "")
    .replace(ABOUT_ONE, inPercent)
    .replace(ARGUMENT, named)
    .replace(COMMAND, (command, name) => buttons.get(name) ?? command);

export const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;

/** A level that may have come from a conversion, with no more digits than a bench has. */
export const short = (level) => Number(level.toPrecision(5));

/** A pulse energy in J, as it can be typed again. */
export const energy = (joules) => `${Number((1000 * joules).toPrecision(12))} mJ`;

export const capital = (text) => text[0].toUpperCase() + text.slice(1);
