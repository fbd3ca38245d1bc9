// The result so far, and its figures.

import { ask, get } from "./api.js";
import { sendChange } from "./changes.js";
import { $, element, link, sections, sentences, singly } from "./dom.js";
import { lineLink } from "./line.js";
import { recall, remember } from "./place.js";

$("tables").open = Boolean(recall("tables"));
$("tables").addEventListener("toggle", () => remember("tables", $("tables").open));

let images = [];
let shown = null; // the campaign whose result is on the screen

/** A queue that runs one job at a time, and of the jobs that wait only the newest. */
function lane() {
  let [waiting, isBusy] = [null, false];
  return async (job) => {
    waiting = job;
    if (isBusy) return;
    isBusy = true;
    while (waiting) {
      const running = waiting();
      waiting = null;
      await running;
    }
    isBusy = false;
  };
}

// Each request costs the service a fit. Figures have their own lane, so that words never wait for them.
const [wordsLane, figuresLane] = [lane(), lane()];

export function clearResult() {
  for (const id of ["headline", "design", "in-line", "progress", "warnings", "sections", "history", "first-figure", "figures"]) $(id).replaceChildren();
  for (const image of images) URL.revokeObjectURL(image.src);
  [images, shown] = [[], null];
  $("guarantee").hidden = true;
}

function layOut(figures) {
  images = figures.map(({ name, shows }) => {
    const image = element("img", { alt: shows });
    image.dataset.figure = name;
    return image;
  });
  $("first-figure").append(...images.slice(0, 1));
  $("figures").append(...images.slice(1));
}

/** Bring the result up to the campaign's revision. Until then, the old one is marked as old. */
export function showResult(campaign, onProgress, onError) {
  const { path, kind, next } = campaign;
  const isCurrent = () => campaign === shown && campaign.next === next;
  shown = campaign;
  if (!images.length) layOut(kind.figures);
  for (const image of images) image.classList.add("old");
  markAsOld(true);
  const load = async () => {
    const words = await get(`${path}/words?sections=${$("tables").open}`);
    if (campaign !== shown) return;
    showWords(words);
    markAsOld(words.revision < campaign.next.revision);
    onProgress({ ...words.progress, revision: words.revision });
  };
  const draw = () => figuresLane(() => showFigures(path, isCurrent).catch(onError));
  const loadAndDraw = () => load().then(() => void (images.some(isOld) && draw()), onError);
  $("tables").ontoggle = () => $("tables").open && wordsLane(loadAndDraw);
  wordsLane(loadAndDraw);
}

const isOld = (image) => image.classList.contains("old");

function markAsOld(state) {
  $("updating").hidden = !state;
  for (const id of ["standing", "sections"]) $(id).classList.toggle("old", state);
}

function showWords(words) {
  const { used, more, budget, finished, reached, sentence } = words.progress;
  const total = Math.min(more === null ? Infinity : used + more, budget ?? Infinity);
  $("headline").textContent = words.headline;
  $("progress").textContent = sentence;
  $("progress").classList.toggle("finished", finished);
  $("progress").classList.toggle("reached", reached);
  $("design").textContent = words.design;
  const { line } = words;
  $("in-line").replaceChildren(...(line ? [element("a", { href: lineLink(line.name) }, `Line ${line.name}`), `. ${line.sentence}`] : []));
  showGuarantee(words.guarantee);
  $("bar").hidden = total === Infinity;
  $("bar").value = finished ? 1 : used / total;
  $("warnings").replaceChildren(...sentences(words.chief_warnings));
  $("sections").replaceChildren(...sections(words.sections ?? []));
}

function showGuarantee(found) {
  $("guarantee").hidden = !found;
  if (!found) return;
  $("guarantee-words").textContent = found.sentence;
  $("qualify").onclick = singly($("qualify"), async () => {
    location.hash = link((await sendChange("campaigns", { json: { name: found.name, ...found.settings } })).name);
  });
}

async function showFigures(path, isCurrent) {
  for (const image of images) {
    if (!isCurrent()) return;
    const drawn = await (await ask(`${path}/figures/${image.dataset.figure}`)).blob();
    if (!isCurrent()) return;
    URL.revokeObjectURL(image.src);
    image.src = URL.createObjectURL(drawn);
    image.classList.remove("old");
  }
}
