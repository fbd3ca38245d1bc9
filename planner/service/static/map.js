// The optic's sites: which are used, with what outcome, and which is next.

import { get } from "./api.js";
import { $ } from "./dom.js";

const MARKS = { free: "·", survived: "○", failed: "✕", excluded: "□", running: "△" };

function shape(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

export async function showMap({ path, summary, next }, isCurrent) {
  const found = summary.settings.spacing && (await get(`${path}/map`));
  if (!isCurrent()) return;
  $("map").hidden = !found;
  if (!found) return;
  // In units of a tenth of the spacing, since browsers round very small type.
  const scale = 10 / found.spacing;
  const [width, height] = [found.size[0], found.size.at(-1)].map((side) => side * scale);
  const text = (x, y, content, more = {}) => shape("text", { x, y, ...more }, content);
  const parts = [found.size.length === 1 ? shape("circle", { r: width / 2 }) : shape("rect", { x: -width / 2, y: -height / 2, width, height })];
  const names = new Map();
  for (const site of found.sites) {
    const [x, y] = [site.x * scale, -site.y * scale];
    const [, row, column] = site.label.match(/(\D+)(\d+)/);
    names.set(row, [-width / 2 - 7, y]).set(column, [x, -height / 2 - 6]);
    parts.push(site.label === next.site ? shape("circle", { cx: x, cy: y, r: 4.5, class: "next" }) : text(x, y, MARKS[site.state]));
  }
  for (const [name, [x, y]] of names) parts.push(text(x, y, name, { class: "name" }));
  const viewBox = [-width / 2 - 14, -height / 2 - 12, width + 16, height + 14].join(" ");
  $("sites").replaceChildren(shape("svg", { viewBox, role: "img", "aria-label": "The site map" }, ...parts));
  const unplaced = found.unplaced ? ` ${found.unplaced} of the tests name no site of the map.` : "";
  $("remaining").textContent = `${found.remaining} of ${found.sites.length} sites remain. ● next, ○ survived, ✕ damaged.${unplaced}`;
}
