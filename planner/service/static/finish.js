// The panel that takes the place of the next level once a campaign has come to an end.

import { $ } from "./dom.js";

const VERDICTS = { passed: "Passed", failed: "Failed" };

export const verdictOf = ({ verdict, has_reservation }) => VERDICTS[verdict]?.concat(has_reservation ? "*" : "");

/** How many more tests the budget and the optic have room for. */
export function roomIn({ summary: { settings, tests, excluded }, next }) {
  const begun = tests + excluded + next.running.length;
  return Math.max(Math.min((settings.budget ?? Infinity) - begun, next.remaining_sites ?? Infinity), 0);
}

/** Why no more tests should be begun, and what kind of reason that is; or nothing. */
function endOf(campaign) {
  const { next, progress } = campaign;
  if (verdictOf(next)) return { kind: `verdict ${next.revision}`, why: next.conclusion };
  if (next.remaining_sites === 0) return { kind: "map", why: "The optic has no free site left." };
  const isSpent = progress?.finished && progress.revision === next.revision;
  if (!roomIn(campaign)) return { kind: "budget", why: isSpent ? progress.sentence : "The budget is spent." };
  if (progress?.reached && !next.verdict) return { kind: "precision", why: progress.sentence };
}

/** The reason for which a new test has to be confirmed. Going on past a verdict holds for one test. */
export function reasonToStop(campaign) {
  const end = endOf(campaign);
  return end && end.kind !== campaign.goesOn ? end.why : "";
}

/** Show the panel, unless tests are still running and wait for their outcomes. */
export function showFinish(campaign) {
  const why = campaign && !campaign.next.running.length ? reasonToStop(campaign) : "";
  $("finished").hidden = !why;
  $("finished-why").textContent = why;
  $("finished-word").textContent = (why && verdictOf(campaign.next)) || "Finished";
  document.body.classList.toggle("finished", Boolean(why));
  $("go-on").onclick = () => {
    campaign.goesOn = endOf(campaign).kind;
    showFinish(campaign);
  };
}
