// The result so far, and its figures.

import { ask, get } from "./api.js";
import { $, element, guarded, link, sections, sentences } from "./dom.js";

let images = [];
let drawing = Promise.resolve();

export function clearResult() {
  for (const id of ["headline", "design", "progress", "warnings", "sections", "history", "first-figure", "figures"]) $(id).replaceChildren();
  for (const image of images) URL.revokeObjectURL(image.src);
  images = [];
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

export async function showResult({ path, kind }, isCurrent, onProgress) {
  if (!images.length) layOut(kind.figures);
  for (const image of images) image.classList.add("old");
  $("tables").ontoggle = guarded(() => $("tables").open && showWords(path, isCurrent));
  const progress = await showWords(path, isCurrent);
  if (progress) onProgress(progress);
  // One at a time, so that figures never take up the connections that the next level needs.
  drawing = drawing.catch(() => {}).then(() => showFigures(path, isCurrent));
  await drawing;
}

async function showWords(path, isCurrent) {
  const words = await get(`${path}/words?sections=${$("tables").open}`);
  if (!isCurrent()) return;
  const { used, more, budget, finished, reached, sentence } = words.progress;
  const total = Math.min(more === null ? Infinity : used + more, budget ?? Infinity);
  $("headline").textContent = words.headline;
  $("progress").textContent = sentence;
  $("progress").classList.toggle("finished", finished);
  $("progress").classList.toggle("reached", reached);
  $("design").textContent = words.design;
  showGuarantee(words.guarantee);
  $("bar").hidden = total === Infinity;
  $("bar").value = finished ? 1 : used / total;
  $("warnings").replaceChildren(...sentences(words.chief_warnings));
  $("sections").replaceChildren(...sections(words.sections ?? []));
  return words.progress;
}

function showGuarantee(found) {
  $("guarantee").hidden = !found;
  if (!found) return;
  $("guarantee-words").textContent = found.sentence;
  $("qualify").onclick = guarded(async () => {
    location.hash = link((await get("campaigns", { json: { name: found.name, ...found.settings } })).name);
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
