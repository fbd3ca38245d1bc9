// A dialog that is made for one question, and is gone once it is answered.

import { complain, element } from "./dom.js";
import { plainly } from "./words.js";

/**
 * Show the `parts` under a title. The button `word` runs `action` once, however often it is pressed.
 * A fault is shown in the dialog; but if the campaign has moved on, the question no longer holds.
 */
export function askTo(word, title, parts, action) {
  const problem = element("p", { role: "alert" });
  const confirm = element("button", { className: "strong" }, word);
  const cancel = element("button", { type: "button", onclick: () => dialog.close() }, "Cancel");
  const form = element("form", { autocomplete: "off" }, element("h2", {}, title), ...parts, problem, confirm, " ", cancel);
  const dialog = element("dialog", { className: "asking", onclose: () => dialog.remove() }, form);
  dialog.oncancel = (event) => confirm.disabled && event.preventDefault();
  form.onsubmit = async (event) => {
    event.preventDefault();
    if (confirm.disabled) return;
    confirm.disabled = cancel.disabled = true;
    problem.textContent = "";
    try {
      await action();
    } catch (error) {
      problem.textContent = plainly(error.message);
      if (dialog.open && !error.isStale) return;
      complain(error.message);
    } finally {
      confirm.disabled = cancel.disabled = false;
    }
    dialog.close();
  };
  document.body.append(dialog);
  dialog.showModal();
  return dialog;
}

export function reasonField(label, required = true) {
  const input = element("input", { required });
  return Object.assign(element("label", {}, label, input), { input });
}
