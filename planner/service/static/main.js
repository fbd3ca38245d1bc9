// The address says what is shown: #/NAME is a campaign's bench, anything else the home view.

import { showBench } from "./bench.js";
import { $, guarded } from "./dom.js";
import { showHome } from "./home.js";
import "./upload.js";

const route = guarded(async () => {
  const name = location.hash.startsWith("#/") ? decodeURIComponent(location.hash.slice(2)) : "";
  document.title = $("title").textContent = name || "lifetest-planner";
  $("home").hidden = Boolean(name);
  $("bench").hidden = $("downloads").hidden = true;
  await Promise.all([showBench(name), name || showHome()]);
});

addEventListener("hashchange", route);
route();
