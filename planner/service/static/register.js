// The home view's list of issued reports, and verifying a copy of one.

import { download, get } from "./api.js";
import { $, element, guarded, link, row, table } from "./dom.js";
import { saveReport } from "./issue.js";
import { capital } from "./words.js";

const LATEST = 50;

const file = element("input", { type: "file", accept: ".html,.htm" });
const verdict = element("p", { id: "verdict", role: "status" });
const list = element("div");
const content = element("div", {}, element("label", {}, "Verify a copy ", file), verdict, list);
const panel = element("details", { id: "register", className: "wide" }, element("summary", {}, "Issued reports, and verifying a copy"));
$("home").append(panel);

function lineOn(report) {
  const { number, revision, date, by, title, campaign, state, file: name } = report;
  const button = (label, action) => element("button", { onclick: guarded(action), ariaLabel: `${label}: number ${number}, revision ${revision}` }, label);
  const records = () => download(`reports/${number}/records?revision=${revision}`, name);
  const subject = campaign ? element("a", { href: link(campaign) }, title) : title;
  return row([number, revision, date, by, subject, state, [button("Download", () => saveReport(report)), button("Its data", records)]]);
}

async function show() {
  content.remove();
  if (!panel.open) return;
  const reports = (await get("reports")).reverse();
  const showUpTo = (count) => {
    const header = ["number", "revision", "date", "by", "title", "state", ""];
    const more = element("button", { onclick: () => showUpTo(Infinity), hidden: count >= reports.length }, `Show all ${reports.length}`);
    list.replaceChildren(reports.length ? table("", header, reports.slice(0, count).map(lineOn)) : "None has been issued.", more);
  };
  showUpTo(LATEST);
  verdict.replaceChildren();
  if (panel.open) panel.append(content);
}

panel.ontoggle = guarded(show);
addEventListener("hashchange", () => (panel.open = false)); // so that it never shows an old state

file.onchange = guarded(async () => {
  const [copy] = file.files;
  verdict.replaceChildren();
  if (!copy) return;
  file.disabled = true;
  try {
    const { state, message } = await get(`verify?filename=${encodeURIComponent(copy.name)}`, { file: copy });
    verdict.replaceChildren(element("b", {}, `${state === "valid" ? "✓" : "✕"} ${capital(state)}. `), message);
  } finally {
    file.disabled = false;
    file.value = ""; // A browser reports no change when the same file is chosen again.
  }
});
