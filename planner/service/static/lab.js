// The lab's name, address and logo, which head every report of the workspace.

import { ask, get } from "./api.js";
import { $, element, guarded, singly } from "./dom.js";
import { authored } from "./who.js";

const texts = {
  name: element("input", { maxLength: 100 }),
  address: element("input", { maxLength: 250, placeholder: "street, town, telephone" }),
};
const file = element("input", { type: "file", accept: ".png,.jpg,.jpeg,.tif,.tiff" });
const logo = element("img", { alt: "The lab's logo", height: 60, hidden: true });
const save = element("button", { className: "strong" }, "Save the letterhead");
const remove = element("button", { type: "button", hidden: true }, "Remove the logo");
const said = element("p", { role: "status" });
const fields = element(
  "div",
  { className: "fields" },
  element("label", {}, "Laboratory ", texts.name),
  element("label", {}, "Its address ", texts.address),
  element("label", {}, "Logo: PNG, JPEG or TIFF ", file),
  element("div", {}, logo),
);
const form = element("form", { autocomplete: "off", hidden: true }, fields, save, " ", remove, said);
const panel = element("details", { id: "lab", className: "wide" }, element("summary", {}, "Letterhead of the reports"), form);
$("home").append(panel);

async function showLogo(isThere) {
  logo.hidden = remove.hidden = !isThere;
  URL.revokeObjectURL(logo.src);
  if (isThere) logo.src = URL.createObjectURL(await (await ask("lab/logo")).blob());
}

async function show(lab) {
  // A field holds one line, so the lines of an address stand as a report prints them.
  for (const [part, input] of Object.entries(texts)) input.value = input.defaultValue = lab[part].replaceAll("\n", " · ");
  await showLogo(lab.logo);
  form.hidden = false;
}

panel.ontoggle = guarded(async () => {
  said.textContent = "";
  if (panel.open) await show(await get("lab"));
  else form.hidden = true;
});

form.oninput = () => (said.textContent = "");

form.onsubmit = singly(save, async () => {
  // The logo goes first, since it is the likelier to be refused, and then nothing is changed.
  const [chosen] = file.files;
  if (chosen) await ask(authored(`lab/logo?filename=${encodeURIComponent(chosen.name)}`), { method: "PUT", file: chosen });
  file.value = "";
  // Only what was edited is sent, so that a window which is behind puts no old text back.
  const edited = Object.entries(texts).filter(([, input]) => input.value !== input.defaultValue);
  await show(await get(authored("lab"), { method: "PATCH", json: Object.fromEntries(edited.map(([part, input]) => [part, input.value])) }));
  said.textContent = "Saved. Reports that were issued keep the letterhead that they had.";
});

remove.onclick = singly(remove, async () => {
  await showLogo((await get(authored("lab/logo"), { method: "DELETE" })).logo);
  said.textContent = "The logo is removed.";
});
