// A campaign's pictures, and the form that attaches one.

import { ask, download } from "./api.js";
import { askTo, reasonField } from "./dialogs.js";
import { $, element, guarded, singly } from "./dom.js";

const images = new Map(); // by the checksum of its content, each picture that was asked for

const file = element("input", { type: "file", required: true, accept: ".png,.jpg,.jpeg,.tif,.tiff" });
const owner = element("select");
const caption = element("input", { maxLength: 300, placeholder: "Nomarski, 150×" });
const attach = element("button", {}, "Attach");
const labels = [["Picture: PNG, JPEG or TIFF ", file], ["It belongs to ", owner], ["Caption ", caption]];
const form = element("form", { id: "attach", className: "fields", autocomplete: "off" }, ...labels.map((parts) => element("label", {}, ...parts)), attach);

export function clearPictures() {
  for (const address of images.values()) address.then(URL.revokeObjectURL, () => {});
  images.clear();
  form.reset();
  form.remove();
  $("pictures").replaceChildren();
}

/** Show the pictures of a campaign's history. `change` sends a change to the campaign. */
export function showPictures(path, { pictures, records, revision }, change) {
  $("pictures").replaceChildren(...pictures.map((picture) => figureOf(path, picture, revision, change)));
  if (!form.isConnected) $("pictures").after(form);
  const chosen = owner.value;
  const tests = records.map(({ number, site, fate }) => new Option(`test ${number}: ${[site, fate].filter(Boolean).join(", ")}`, number));
  owner.replaceChildren(new Option("the whole campaign", ""), ...tests.reverse());
  owner.value = chosen; // If that test was taken back, nothing is chosen, and the form says so.
  form.onsubmit = singly(attach, async () => {
    if (owner.selectedIndex < 0) throw new Error("Choose what the picture belongs to.");
    const given = new URLSearchParams({ filename: file.files[0].name, caption: caption.value, ...(owner.value && { record: owner.value }) });
    $("last").textContent = (await change(`pictures?${given}`, { revision, file: file.files[0] })).message;
    form.reset();
  });
}

function figureOf(path, { number, record, legend, shown, file: name }, revision, change) {
  const [address, title] = [`${path}/pictures/${number}`, `Picture ${number}${record ? `, of test ${record}` : ""}`];
  const image = element("img", { alt: title });
  if (!images.has(shown)) images.set(shown, ask(address).then(async (answer) => URL.createObjectURL(await answer.blob())));
  images.get(shown).then((src) => (image.src = src), () => images.delete(shown));
  const detach = () => {
    const why = reasonField("Reason, which the report states ");
    askTo("Take it out", `Take out picture ${number}`, [why], () => change(`pictures/${number}/detach`, { revision, json: { reason: why.input.value } }));
  };
  const buttons = [
    element("button", { onclick: guarded(() => download(`${address}?original=true`, name)), ariaLabel: `Download picture ${number}` }, "Download"),
    element("button", { className: "changing", onclick: detach, ariaLabel: `Take out picture ${number}` }, "Take out"),
  ];
  return element("figure", {}, image, element("figcaption", {}, `${title}. ${legend}`), element("p", { className: "choices" }, ...buttons));
}
