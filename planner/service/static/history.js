// The records, newest first, and the dialog that corrects or excludes one.

import { get } from "./api.js";
import { $, countIn, element, guarded, row, table } from "./dom.js";
import { plainly, short } from "./words.js";

const LATEST = 50;
const form = $("edit").querySelector("form");

export async function showHistory({ path, next }, isCurrent, change) {
  const { records, journal } = await get(`${path}/records`);
  if (!isCurrent()) return;
  const button = (label, record, onclick) => element("button", { onclick, ariaLabel: `${label} test ${record.number}` }, label);
  const line = (record) =>
    row(
      [
        record.number,
        short(record.level),
        `${record.outcome === "failed" ? "✕" : "○"} ${record.fate}`,
        record.site,
        [record.note, record.excluded && `Excluded: ${record.excluded}`].filter(Boolean).join(" · "),
        [
          button("Correct", record, () => edit(record, false, change)),
          record.excluded
            ? button("Include", record, guarded(() => change(`records/${record.number}/include`)))
            : button("Exclude", record, () => edit(record, true, change)),
        ],
      ],
      record.excluded ? "excluded" : "",
    );
  const header = ["test", `applied [${next.unit}]`, "outcome", "site", "note", ""];
  const changes = journal.filter(({ kind }) => !["recorded", "started"].includes(kind)).reverse();
  const described = changes.map(({ message }) => row([message]));
  const show = (count) => {
    $("history").replaceChildren(
      table("", records.length ? header : [], records.slice(-count).reverse().map(line)),
      changes.length ? table("Changes", [], described) : "",
    );
    $("more").hidden = count >= records.length;
  };
  $("more").onclick = () => show(records.length);
  show(LATEST);
}

function edit(record, isExcluding, change) {
  const fields = form.elements;
  const original = (key) => String(key === "level" ? short(record.level) : (record[key] ?? ""));
  for (const key of ["level", "outcome", "pulses", "cycles", "intact_at", "site", "note"]) fields[key].value = original(key);
  fields.reason.value = $("edit-problem").textContent = "";
  fields.reason.required = isExcluding;
  form.classList.toggle("excluding", isExcluding);
  $("edit-title").textContent = `${isExcluding ? "Exclude" : "Correct"} test ${record.number}`;
  form.onsubmit = async (event) => {
    event.preventDefault();
    try {
      const json = { reason: fields.reason.value };
      const changed = (keys) => keys.filter((key) => fields[key].value !== original(key).replaceAll("\n", ""));
      for (const key of changed(["level", "outcome", "site", "note"])) json[key] = fields[key].value;
      for (const key of changed(["pulses", "cycles", "intact_at"])) json[key] = countIn(fields[key].value, key);
      const path = `records/${record.number}`;
      await (isExcluding ? change(`${path}/exclude`, { json }) : change(path, { method: "PATCH", json }));
      $("edit").close();
    } catch (error) {
      $("edit-problem").textContent = plainly(error.message);
    }
  };
  $("edit").showModal();
}

$("cancel").onclick = () => $("edit").close();
