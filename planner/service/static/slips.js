// The questions that come before a test is stored.

import { get } from "./api.js";
import { $, element } from "./dom.js";

/** Why a test looks mistyped, the running test that its site names, and the campaign's revision. */
export function checkTest(path, test) {
  const given = Object.entries(test).filter(([, value]) => value !== undefined && value !== null);
  return get(`${path}/slip?${new URLSearchParams(given)}`);
}

function answerTo(dialog) {
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((answer) => (dialog.onclose = () => answer(dialog.returnValue)));
}

/** Have the operator confirm a slip, if there is one. Throws if they go back. */
export async function confirmSlip(slip) {
  if (!slip) return;
  $("slip-words").textContent = slip;
  if ((await answerTo($("slip"))) !== "store") throw new Error(`Not stored. ${slip}`);
}

export const described = ({ level, site }, unit) => (site ? `${site} at ${level} ${unit}` : `${level} ${unit}`);

/** Ask which running test has this outcome. Gives null for a test that was never started. */
export async function whichTest({ running, unit }, outcome) {
  const choice = (value, words) => element("button", { value }, words);
  $("which-words").textContent = `Which test ${outcome}?`;
  $("which-tests").replaceChildren(
    ...running.map((test) => choice(test.number, described(test, unit))),
    choice("other", `Another, not noted as running: ${[$("site").value, $("applied").value].filter(Boolean).join(" at ")}`),
  );
  const answer = await answerTo($("which"));
  if (!answer) throw new Error("Not stored. Say which of the running tests it was.");
  return running.find(({ number }) => String(number) === answer) ?? null;
}
