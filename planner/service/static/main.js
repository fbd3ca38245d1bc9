// The address says what is shown: #/NAME is a campaign's bench, and #?find=… the home view.

import { showBench } from "./bench.js";
import { $, guarded } from "./dom.js";
import { showHome } from "./home.js";
import { leaveLine, showLine } from "./line.js";
import { keepingScroll } from "./place.js";
import "./register.js";
import { resumeUpload } from "./upload.js";

// Each view by its KEY in #KEY/NAME. `show` fills the element `id`, given the NAME, which may be
// empty. `leave` is called when another view takes its place. With `waits`, `show` unhides it.
const VIEWS = new Map([
  ["", { id: "bench", show: showBench, leave: () => showBench(""), waits: true }],
  ["line", { id: "line", show: showLine, leave: leaveLine }],
]);
const HOME = { id: "home", show: () => showHome().then(resumeUpload) };

function decoded(text) {
  try {
    return decodeURIComponent(text);
  } catch {
    return text; // a name with a % that was typed into the address as it is
  }
}

const route = guarded(async () => {
  const [, key, name = ""] = location.hash.match(/^#([a-z-]*)(?:\/(.*))?$/s) ?? [];
  const view = (name && VIEWS.get(key)) || HOME;
  document.title = $("title").textContent = (view !== HOME && decoded(name)) || "lifetest-planner";
  for (const dialog of document.querySelectorAll("dialog[open]:not(#login)")) dialog.close();
  await keepingScroll(() => {
    for (const other of [HOME, ...VIEWS.values()]) {
      $(other.id).hidden = other !== view || Boolean(view.waits);
      if (other !== view) other.leave?.();
    }
    return view.show(decoded(name));
  });
});

addEventListener("hashchange", route);
route();
