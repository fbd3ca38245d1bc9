// Who is at work. The browser remembers the name, and each change carries it.

import { get } from "./api.js";
import { $, element } from "./dom.js";

const NO_LOGIN = "The name is a record, and no authentication.";

export const person = () => localStorage.getItem("who") ?? "";

/** The address of a change, with its author. */
export const authored = (path) => (person() ? `${path}${path.includes("?") ? "&" : "?"}by=${encodeURIComponent(person())}` : path);

function show() {
  if (document.activeElement !== $("who")) $("who").value = person();
  $("unnamed").hidden = Boolean(person());
}

function setPerson(name) {
  localStorage.setItem("who", name.trim());
  show();
}

/** The field for a step that someone must answer for. Call `keep` once the step is confirmed. */
export function nameField(label) {
  const input = element("input", { value: person(), required: true, pattern: ".*\\S.*", maxLength: 80, placeholder: "your name" });
  return { parts: [element("label", {}, label, input), element("p", { className: "aside" }, NO_LOGIN)], keep: () => setPerson(input.value) };
}

$("who").title = NO_LOGIN;
// The line that asks stays while the name is typed, so that no button moves under the pointer.
$("who").oninput = () => localStorage.setItem("who", $("who").value.trim());
$("who").onchange = () => setTimeout(show, 300);
addEventListener("storage", show);
show();
if (!person()) {
  const asking = ({ name }) => ($("unnamed").textContent = `Give your name above, or changes are recorded under “${name}”. ${NO_LOGIN}`);
  get("user").then(asking, () => {});
}
