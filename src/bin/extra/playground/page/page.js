// The playground: sends the two texts to the server as they change, and shows what comes back.

import { find, make } from "./dom.js";
import { Editor } from "./editor.js";
import { Tree } from "./tree.js";

/**
 * @typedef {"langfile" | "source"} Pane
 * @typedef {{langfile: string, source: string}} Texts
 * @typedef {{title: string, about: string, draft: Texts & {langfileName: string, sourceName: string}}} Recipe
 * @typedef {{pane: Pane, start: number, end: number}} Mark
 * @typedef {{kind: "error" | "warning" | "print", pane: Pane, text: string, marks: Mark[]}} Message
 * @typedef {{anchor: string, name: string, svg: string}} Figure
 * @typedef {object} Outcome
 * @property {boolean} loaded
 * @property {boolean} finished
 * @property {string | null} parser
 * @property {string} output
 * @property {Message[]} messages
 * @property {number} messagesLeftOut
 * @property {import("./tree.js").TreeNode[]} tree
 * @property {number} nodesLeftOut
 * @property {Figure[] | null} diagrams
 */

/** Milliseconds after the last key until a run begins, and then until the page says that it is running. */
const PAUSE = 120;
const PATIENCE = 300;
/** @type {Pane[]} */
const PANES = ["langfile", "source"];

/** @param {string} id */
const element = (id) => find(id, HTMLElement);
const menu = find("menu", HTMLSelectElement);
const resetButton = find("reset", HTMLButtonElement);
const editors = { langfile: new Editor("langfile", edited), source: new Editor("source", edited) };
const tree = new Tree((node) => {
  editors.source.point(node);
});

/** @type {Recipe[]} */
let recipes = [];
/** @type {AbortController | undefined} Aborting it closes the connection, and the server then ends the run. */
let running;
let timer = 0;
/** @type {string | undefined} The langfile whose colours have been asked for. */
let coloured;
/** @type {string | undefined} The langfile whose diagrams are shown. */
let drawn;
/** @type {Texts | undefined} */
let beforeReset;
/** @type {Mark[]} */
let mistakes = [];
let nextMistake = 0;
let isKept = true;

// The tab's storage holds the texts of each entry of the menu, so neither a reload nor a look at a recipe loses any.

/** @param {string} key */
function recall(key) {
  try {
    return sessionStorage.getItem(key);
  } catch {
    return null;
  }
}

/**
 * @param {string} key
 * @param {string} value
 * @returns {boolean} False if the storage is full or switched off.
 */
function keep(key, value) {
  try {
    sessionStorage.setItem(key, value);
    return true;
  } catch {
    return false;
  }
}

/** @returns {Texts} */
function texts() {
  return { langfile: editors.langfile.text, source: editors.source.text };
}

/**
 * @param {string} name
 * @param {object} [body]
 * @param {AbortSignal} [signal]
 * @returns {Promise<unknown>}
 */
async function ask(name, body, signal) {
  /** @type {(key: string, value: unknown) => unknown} */
  const wellFormed = (_, value) => (typeof value === "string" ? value.toWellFormed() : value);
  const request = body && { method: "POST", body: JSON.stringify(body, wellFormed), signal };
  const response = await fetch(name, request).catch(() => {
    throw new Error("The server has gone. Copy your langfile before you close this tab.");
  });
  if (!response.ok) throw new Error(await response.text());
  return response.json();
}

/**
 * @param {"" | "fine" | "warning" | "error"} kind
 * @param {string} text
 */
function say(kind, text) {
  element("status").className = kind;
  element("status").textContent = isKept ? text : `${text} · The browser cannot keep this text over a reload`;
}

/** @param {unknown} error */
function sayFailure(error) {
  say("error", error instanceof Error ? error.message : String(error));
}

/**
 * @param {number} count
 * @param {string} noun
 */
function counted(count, noun) {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}

function openRecipe() {
  const recipe = recipes[menu.selectedIndex];
  if (!recipe) return;
  keep("recipe", menu.value);
  const about = recipe.about.split("`").map((part, at) => (at % 2 ? make("code", "", part) : part));
  element("about").replaceChildren(...about);
  element("langfile-name").textContent = recipe.draft.langfileName;
  element("source-name").textContent = recipe.draft.sourceName.replace(/^<.*>$/, "");
  element("output").replaceChildren();
  element("diagrams").replaceChildren();
  drawn = undefined;
  const kept = (/** @type {Pane} */ pane) => recall(`${pane} ${menu.value}`) ?? recipe.draft[pane];
  replaceTexts({ langfile: kept("langfile"), source: kept("source") });
}

/** @param {Texts} replacement */
function replaceTexts(replacement) {
  for (const pane of PANES) editors[pane].text = replacement[pane];
  coloured = undefined;
  edited();
  void run();
}

function reset() {
  const [undone, now, original] = [beforeReset, texts(), recipes[menu.selectedIndex]?.draft];
  replaceTexts(undone ?? original ?? now);
  if (undone) return;
  beforeReset = now;
  resetButton.textContent = "Undo reset";
  resetButton.disabled = false;
}

function edited() {
  const [now, original] = [texts(), recipes[menu.selectedIndex]?.draft];
  isKept = PANES.every((pane) => keep(`${pane} ${menu.value}`, now[pane]));
  beforeReset = undefined;
  resetButton.textContent = "Reset";
  resetButton.disabled = PANES.every((pane) => now[pane] === original?.[pane]);
  stop();
  timer = setTimeout(() => void run(), PAUSE);
  void colour();
}

let isColouring = false;

/** One request is under way at a time, and the last is for the text as it stands. */
async function colour() {
  if (isColouring) return;
  isColouring = true;
  try {
    while (coloured !== editors.langfile.text) {
      const langfile = (coloured = editors.langfile.text);
      const colours = /** @type {import("./editor.js").Stretch[]} */ (await ask("colours", { langfile }));
      if (langfile === editors.langfile.text) editors.langfile.colour(colours);
    }
  } catch {
    // The run fails in the same way, and says why.
    coloured = undefined;
  }
  isColouring = false;
}

function stop() {
  clearTimeout(timer);
  running?.abort();
  running = undefined;
  element("run").textContent = "Run";
}

function cancel() {
  stop();
  showNoOutcome();
  say("warning", "Cancelled");
}

async function run() {
  stop();
  const { signal } = (running = new AbortController());
  timer = setTimeout(() => {
    say("", "Running…");
    element("run").textContent = "Cancel";
  }, PATIENCE);
  const now = texts();
  const wantsDiagrams = drawn !== now.langfile && !element("diagrams").hidden;
  try {
    const answer = await ask("run", { ...recipes[menu.selectedIndex]?.draft, ...now, wantsDiagrams }, signal);
    if (signal.aborted) return;
    const outcome = /** @type {Outcome} */ (answer);
    show(outcome);
    if (outcome.diagrams) {
      element("diagrams").replaceChildren(...outcome.diagrams.map(figure));
      drawn = now.langfile;
    }
    element("diagrams").classList.toggle("stale", drawn !== now.langfile);
  } catch (error) {
    if (signal.aborted) return;
    showNoOutcome();
    sayFailure(error);
  }
  stop();
}

/** The last output stays, faded, since most texts pass through mistakes as they are typed. */
function showNoOutcome() {
  element("output").classList.add("stale");
  element("output-note").textContent = element("output").textContent ? "of an earlier run" : "";
  element("tree-note").textContent = "";
  tree.show([]);
  showMessages([], 0);
}

/** @param {Outcome} outcome */
function show({ loaded, finished, parser, output, messages, messagesLeftOut, tree: nodes, nodesLeftOut }) {
  if (loaded) {
    element("output").classList.remove("stale");
    element("output").textContent = output;
    element("output-note").textContent = finished ? "" : "up to the error";
    tree.show(nodes);
    const size = counted(nodes.length + nodesLeftOut, "node");
    const shown = nodesLeftOut ? `the first ${nodes.length.toLocaleString("en")} of ${size}` : size;
    element("tree-note").textContent = nodes.length || finished ? shown : "none, as the source was not read to its end";
  } else showNoOutcome();
  element("parser").textContent = parser ? `read by the ${parser} parser` : "";
  showMessages(messages, messagesLeftOut);
  const count = (/** @type {string} */ kind) => messages.filter((message) => message.kind === kind).length;
  const atLeast = messagesLeftOut ? "At least " : "";
  if (count("error")) say("error", atLeast + counted(count("error"), "error"));
  else if (count("warning")) say("warning", atLeast + counted(count("warning"), "warning"));
  else say("fine", "No errors");
}

/**
 * @param {Message[]} messages
 * @param {number} leftOut
 */
function showMessages(messages, leftOut) {
  const errorsFirst = messages.toSorted((one, other) => Number(other.kind === "error") - Number(one.kind === "error"));
  for (const pane of PANES) {
    element(`${pane}-messages`).replaceChildren(...errorsFirst.filter((it) => it.pane === pane).map(messageBox));
    /** @type {(message: Message) => import("./editor.js").Stretch[]} */
    const marksOf = ({ kind, marks }) => marks.filter((it) => it.pane === pane).map((it) => [it.start, it.end, kind]);
    editors[pane].mark(messages.flatMap(marksOf));
  }
  const last = messages.at(-1);
  const rest = make("div", "message", `and ${counted(leftOut, "other")}`);
  if (last && leftOut) element(`${last.pane}-messages`).append(rest);
  mistakes = errorsFirst.flatMap((message) => message.marks.slice(0, 1));
  nextMistake = 0;
}

/** @param {Message} message */
function messageBox({ kind, text, marks: [mark] }) {
  const heading = kind === "print" ? "" : (text.split("\n", 1)[0] ?? "");
  const box = make(mark ? "button" : "div", `message ${kind}`, make("b", "", heading), text.slice(heading.length));
  box.addEventListener("click", (event) => {
    // A drag over a message is for copying it.
    const isDrag = event.detail > 0 && getSelection()?.isCollapsed === false;
    if (mark && !isDrag) editors[mark.pane].select(mark);
  });
  return box;
}

/** @param {Figure} figure */
function figure({ anchor, name, svg }) {
  // The server has escaped the labels, and the page's policy would run no script in a diagram even if it had not.
  const drawing = new DOMParser().parseFromString(svg, "image/svg+xml").documentElement;
  const shown = make("figure", "", make("figcaption", "", name), drawing);
  shown.id = anchor;
  for (const link of drawing.querySelectorAll("a")) {
    // There may be thousands, and Tab has to get past them.
    link.tabIndex = -1;
    link.addEventListener("click", (event) => {
      event.preventDefault();
      document.getElementById(link.getAttribute("xlink:href")?.slice(1) ?? "")?.scrollIntoView({ block: "nearest" });
    });
  }
  return shown;
}

/** @param {KeyboardEvent} event */
function press(event) {
  if (event.isComposing) return;
  if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) void run();
  else if (event.key === "Escape" && running) cancel();
  else if (event.key === "F8") {
    const mark = mistakes[nextMistake++ % mistakes.length];
    if (mark) editors[mark.pane].select(mark);
  } else return;
  event.preventDefault();
}

/**
 * @param {string} id
 * @param {(button: HTMLElement) => void} action
 */
function onClick(id, action) {
  element(id).addEventListener("click", () => {
    action(element(id));
  });
}

/**
 * @param {string} id
 * @param {() => string} text
 */
function offerCopy(id, text) {
  onClick(id, (button) => {
    navigator.clipboard.writeText(text()).then(() => {
      button.textContent = "Copied";
      setTimeout(() => (button.textContent = "Copy"), 1500);
    }, sayFailure);
  });
}

/** The system's choice holds until the user makes one. */
function offerThemes() {
  const [system, root] = [matchMedia("(prefers-color-scheme: dark)"), document.documentElement];
  const isDark = () => (root.dataset.theme ? root.dataset.theme === "dark" : system.matches);
  const label = () => (element("theme").textContent = isDark() ? "Light" : "Dark");
  root.dataset.theme = recall("theme") ?? "";
  label();
  system.addEventListener("change", label);
  onClick("theme", () => {
    keep("theme", (root.dataset.theme = isDark() ? "light" : "dark"));
    label();
  });
}

/** The line between the columns moves by the mouse and by the arrow keys. */
function offerSplitter() {
  const splitter = element("splitter");
  const moveTo = (/** @type {number} */ percent) => {
    splitter.ariaValueNow = String(Math.max(20, Math.min(percent, 80)));
    document.documentElement.style.setProperty("--split", `${splitter.ariaValueNow}%`);
    keep("split", splitter.ariaValueNow);
  };
  moveTo(Number(recall("split") ?? 65));
  splitter.addEventListener("pointerdown", ({ pointerId }) => {
    splitter.setPointerCapture(pointerId);
  });
  splitter.addEventListener("pointermove", ({ pointerId, clientX }) => {
    if (splitter.hasPointerCapture(pointerId)) moveTo((100 * clientX) / innerWidth);
  });
  splitter.addEventListener("keydown", ({ key }) => {
    const step = key === "ArrowLeft" ? -5 : key === "ArrowRight" ? 5 : 0;
    moveTo(Number(splitter.ariaValueNow) + step);
  });
}

async function start() {
  offerThemes();
  offerSplitter();
  offerCopy("copy-langfile", () => editors.langfile.text);
  offerCopy("copy-output", () => element("output").textContent);
  onClick("reset", reset);
  onClick("run", (button) => {
    if (button.textContent === "Cancel") cancel();
    else void run();
  });
  for (const id of ["diagrams", "tree"]) {
    onClick(`fold-${id}`, (button) => {
      element(id).hidden = !element(id).hidden;
      button.ariaExpanded = String(!element(id).hidden);
      if (id === "diagrams" && !element(id).hidden && drawn !== editors.langfile.text) void run();
    });
  }
  for (const type of ["click", "keyup"]) {
    editors.source.field.addEventListener(type, () => {
      tree.follow(editors.source.field.selectionStart);
    });
  }
  document.addEventListener("keydown", press);
  menu.addEventListener("change", openRecipe);

  recipes = /** @type {Recipe[]} */ (await ask("menu"));
  menu.append(...recipes.map(({ title }) => new Option(title, title, false, title === recall("recipe"))));
  openRecipe();
}

start().catch(sayFailure);
