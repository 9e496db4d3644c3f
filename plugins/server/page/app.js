// Shows the page that the address names.

import { attempt, errorLine, make } from "./dom.js";
import { showExperiment } from "./experiment.js";
import { showList } from "./list.js";
import { showRun } from "./runs.js";
import { showSend } from "./send.js";

function show() {
  const page = make("div");
  const error = errorLine();
  document.querySelector("main")?.replaceChildren(page, error);
  attempt(error, async () => {
    const [, section, id, , run] = location.hash.split("/").map(decodeURIComponent);
    if (section === "new") return showSend(page);
    if (run) return showRun(page, id, run);
    return id ? showExperiment(page, id) : showList(page);
  });
}

// The cookie has the token now, and a copied address should not.
history.replaceState(null, "", location.pathname + location.hash);
addEventListener("hashchange", show);
show();
