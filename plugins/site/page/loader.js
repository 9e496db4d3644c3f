// Downloads the workbench with a progress bar, starts it, and says so if it stops.

const notice = /** @type {HTMLElement} */ (document.getElementById("notice"));
const message = /** @type {HTMLElement} */ (document.getElementById("message"));
const bar = /** @type {HTMLProgressElement} */ (document.querySelector("progress"));
const canvas = /** @type {HTMLCanvasElement} */ (document.getElementById("workbench"));

/** The keys that the workbench takes with Ctrl. */
const SHORTCUTS = ["a", "e", "k", "o", "p", "s", "y", "z"];
let hasFailed = false;

/** @param {string} text */
function fail(text) {
  if (!hasFailed) {
    hasFailed = true;
    message.textContent = text;
    bar.hidden = true;
    notice.hidden = false;
  }
}

/** @returns {Promise<ArrayBuffer>} */
async function download() {
  const response = await fetch("workbench.wasm.gz");
  if (!response.ok || !response.body) {
    throw new Error(`workbench.wasm.gz gives status ${response.status}`);
  }
  const counted = new TransformStream({
    transform(chunk, next) {
      bar.value += chunk.length;
      message.textContent = `Loading: ${(bar.value / 1e6).toFixed(1)} of ${(bar.max / 1e6).toFixed(1)} MB`;
      next.enqueue(chunk);
    },
  });
  const file = await new Response(response.body.pipeThrough(counted)).blob();
  // Some hosts have the browser unpack it.
  const isPacked = new Uint8Array(await file.slice(0, 1).arrayBuffer())[0] === 0x1f;
  return new Response(isPacked ? file.stream().pipeThrough(new DecompressionStream("gzip")) : file).arrayBuffer();
}

function keepInputFromTheBrowser() {
  for (const name of ["contextmenu", "wheel"]) {
    canvas.addEventListener(name, (event) => event.preventDefault(), { passive: false });
  }
  canvas.addEventListener("keydown", (event) => {
    const isOurs = event.ctrlKey || event.metaKey ? SHORTCUTS.includes(event.key) : !event.altKey && !/^F\d/.test(event.key);
    if (isOurs) {
      event.preventDefault();
    }
  });
}

// A panic's message comes only through the console.
function showPanics() {
  const report = console.error;
  console.error = (...parts) => {
    report(...parts);
    if (String(parts[0]).startsWith("panicked at")) {
      const cause = String(parts[0]).split("\n\nStack:")[0];
      fail(`The workbench has stopped. Reload the page; unsaved work is kept.\n\n${cause}`);
    }
  };
  window.addEventListener("error", (event) => {
    if (event.error instanceof WebAssembly.RuntimeError) {
      fail(`The workbench has stopped, perhaps for lack of memory. Reload the page; unsaved work is kept.\n\n${event.message}`);
    }
  });
}

async function start() {
  if (!document.createElement("canvas").getContext("webgl2")) {
    throw new Error("this browser has no WebGL 2, or has it turned off");
  }
  keepInputFromTheBrowser();
  showPanics();
  window.addEventListener("workbenchready", () => {
    notice.hidden = !hasFailed;
  });
  const bindings = "./workbench.js";
  const [module, bytes] = await Promise.all([import(bindings), download()]);
  message.textContent = "Starting";
  bar.removeAttribute("value");
  await module.default({ module_or_path: bytes });
}

start().catch((error) => fail(`The workbench cannot start: ${error.message}`));
