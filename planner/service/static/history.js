// The records, newest first, and the dialog that corrects or excludes one.

import { get } from "./api.js";
import { $, complain, element, guarded, row, table } from "./dom.js";
import { fieldFor, valueIn } from "./fields.js";
import { showPictures } from "./pictures.js";
import { checkTest, confirmSlip } from "./slips.js";
import { energy, plainly, short } from "./words.js";

const LATEST = 50;
const form = $("edit").querySelector("form");

export async function showHistory(campaign, isCurrent, change) {
  const { path, next } = campaign;
  const history = await get(`${path}/records`);
  if (!isCurrent()) return;
  showPictures(path, history, change);
  const { records, journal, revision } = history;
  // The last entry that recorded a number made the record that has it now.
  const authors = new Map(journal.filter(({ kind }) => kind === "recorded").map(({ record, by }) => [record.number, by]));
  const button = (label, record, onclick) => element("button", { onclick, ariaLabel: `${label} test ${record.number}` }, label);
  const line = (record) =>
    row(
      [
        record.number,
        record.pulse_energy ? `${short(record.level)} (${energy(short(record.pulse_energy))})` : short(record.level),
        `${record.outcome === "failed" ? "✕" : "○"} ${record.fate}`,
        record.site,
        [record.note, record.excluded && `Excluded: ${record.excluded}`].filter(Boolean).join(" · "),
        authors.get(record.number),
        [
          button("Correct", record, () => edit(campaign, record, revision, false, change)),
          record.excluded
            ? button("Include", record, guarded(() => change(`records/${record.number}/include`, { revision })))
            : button("Exclude", record, () => edit(campaign, record, revision, true, change)),
        ],
      ],
      record.excluded ? "excluded" : "",
    );
  const header = ["test", `applied [${next.unit}]`, "outcome", "site", "note", "by", ""];
  const changes = journal.filter(({ kind }) => !["recorded", "started"].includes(kind)).reverse();
  const described = changes.map(({ time, by, message }) => row([new Date(time).toLocaleString([], { dateStyle: "short", timeStyle: "short" }), by || "not recorded", message]));
  const show = (count) => {
    $("history").replaceChildren(
      table("", records.length ? header : [], records.slice(-count).reverse().map(line)),
      changes.length ? table("Changes", ["time", "by", "change"], described) : "",
    );
    $("more").hidden = count >= records.length;
  };
  $("more").onclick = () => show(records.length);
  show(LATEST);
}

function edit({ path, observed, summary }, record, revision, isExcluding, change) {
  const names = observed.map(({ setting }) => setting);
  $("edit-observed").replaceChildren(...observed.flatMap((field) => fieldFor({ ...field, is_required: false })));
  const fields = form.elements;
  const original = (key) => String(key === "level" ? short(record.level) : (record[key] ?? ""));
  for (const key of ["level", "outcome", "site", "note", ...names]) fields[key].value = original(key);
  fields.reason.value = $("edit-problem").textContent = "";
  fields.reason.required = isExcluding;
  form.classList.toggle("excluding", isExcluding);
  $("edit-title").textContent = `${isExcluding ? "Exclude" : "Correct"} test ${record.number}`;
  let isSaving = false;
  form.onsubmit = async (event) => {
    event.preventDefault();
    if (isSaving) return;
    isSaving = true;
    try {
      const json = { reason: fields.reason.value };
      const changed = (keys) => keys.filter((key) => fields[key].value !== original(key).replaceAll("\n", ""));
      for (const key of changed(["level", "outcome", "site", "note"])) json[key] = fields[key].value;
      for (const key of changed(names)) json[key] = valueIn(form, observed[names.indexOf(key)]);
      const route = `records/${record.number}`;
      if (!isExcluding) {
        const test = { level: json.level ?? record.level, site: fields.site.value, count: json[summary.length_field] };
        const checked = await checkTest(path, { ...test, corrects: record.number }).catch((error) => {
          if (error.status !== 404) throw error; // it was taken back, which the service will say
        });
        await confirmSlip(checked?.revision === revision && checked.slip);
      }
      await change(isExcluding ? `${route}/exclude` : route, { method: isExcluding ? "POST" : "PATCH", revision, json });
      $("edit").close();
    } catch (error) {
      $("edit-problem").textContent = plainly(error.message);
      if (error.isStale) await catchUp(error.message);
    } finally {
      isSaving = false;
    }
  };
  /** Once the operator has been told what changed, they may save again, if it is the same record. */
  async function catchUp(message) {
    const now = await get(`${path}/records`);
    if (JSON.stringify(now.records[record.number - 1]) === JSON.stringify(record)) return (revision = now.revision);
    $("edit").close();
    complain(message);
  }
  $("edit").showModal();
}

$("cancel").onclick = () => $("edit").close();
