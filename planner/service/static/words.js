// The service's sentences and numbers, as the page shows them.

const COMMANDS = {
  amend: "“Change the plan”",
  fit: "“Find the threshold”",
  lifetime: "“Predict the lifetime”",
  "sn-curve": "“Fit the S-N curve”",
  "damage-curve": "“Extrapolate the damage curve”",
  new: "a new campaign",
};
const COMMAND = new RegExp(`\\bplanner (${Object.keys(COMMANDS).join("|")})\\b`, "g");
const ARGUMENT = /`([a-z][a-z_]*)(?:=('(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|\w+))?`/g;

/** A message without the command line in it: an option is named in words, and a command by its button. */
export const plainly = (message) =>
  message
    .replace(/ Start one with: planner new.*/, "")
    .replace(ARGUMENT, (_, name, value) => `“${name.replaceAll("_", " ")}${value ? ` ${value.replace(/^['"]|['"]$/g, "")}` : ""}”`)
    .replace(COMMAND, (_, name) => COMMANDS[name])
    .replace(/^[a-z]+(_[a-z]+)+(?=[:\s[])/, (key) => key.replaceAll("_", " "));

/** A level that may have come from a conversion, with no more digits than a bench has. */
export const short = (level) => Number(level.toPrecision(5));

/** A pulse energy in J, as it can be typed again. */
export const energy = (joules) => `${Number((1000 * joules).toPrecision(12))} mJ`;

export const capital = (text) => text[0].toUpperCase() + text.slice(1);
