// A text field with colours and marks. It stays the browser's own, with its undo, input methods and screen readers.

import { find, make, reveal } from "./dom.js";

/** @typedef {[start: number, end: number, className: string]} Stretch In UTF-16 units. */

export class Editor {
  /** @type {Stretch[]} */ #colours = [];
  /** @type {Stretch[]} */ #marks = [];
  /** @type {Stretch[]} */ #pointed = [];
  /** @type {{text: string, runs: string}[]} What each line was last painted from. */ #painted = [];
  #text = "";
  #lines;
  #box;

  /**
   * @param {string} id
   * @param {() => void} onEdit
   */
  constructor(id, onEdit) {
    this.field = find(id, HTMLTextAreaElement);
    this.#lines = find(`${id}-lines`, HTMLElement);
    this.#box = find(`${id}-editor`, HTMLElement);
    // A message that appears below must not cover the line that is being typed.
    new ResizeObserver(() => {
      if (document.activeElement === this.field) this.#reveal(this.field.selectionStart);
    }).observe(this.#box);
    this.field.addEventListener("input", () => {
      this.#follow(this.field.value);
      onEdit();
    });
  }

  get text() {
    return this.#text;
  }

  /** @param {string} text */
  set text(text) {
    this.field.value = text;
    this.field.setSelectionRange(0, 0);
    this.#box.scrollTo(0, 0);
    [this.#text, this.#colours, this.#marks, this.#pointed] = [this.field.value, [], [], []];
    this.#paint();
  }

  /** @param {Stretch[]} colours */
  colour(colours) {
    this.#colours = colours;
    this.#paint();
  }

  /** @param {Stretch[]} marks */
  mark(marks) {
    this.#marks = marks;
    this.#paint();
  }

  /** @param {{start: number, end: number} | undefined} range */
  point(range) {
    /** @type {Stretch[]} */
    const pointed = range && range.start < range.end ? [[range.start, range.end, "pointed"]] : [];
    if (pointed.join() === this.#pointed.join()) return;
    this.#pointed = pointed;
    this.#paint();
    if (!range) return;
    this.#reveal(range.end);
    this.#reveal(range.start);
  }

  /** @param {{start: number, end: number}} range */
  select({ start, end }) {
    this.field.setSelectionRange(start, end);
    this.field.focus();
    this.#reveal(start);
  }

  /** @param {number} offset */
  #reveal(offset) {
    const before = this.#text.slice(0, offset).split("\n");
    const line = this.#lines.children[before.length - 1];
    if (!line) return;
    // A long line wraps, so the row is that of the character.
    let [{ top }, column] = [line.getBoundingClientRect(), before.at(-1)?.length ?? 0];
    for (const { firstChild: run } of line.children) {
      if (!(run instanceof Text) || run.length === 0) continue;
      if (column >= 0 && column <= run.length) {
        const character = document.createRange();
        character.setStart(run, Math.min(column, run.length - 1));
        character.setEnd(run, Math.min(column + 1, run.length));
        top = character.getBoundingClientRect().top;
      }
      column -= run.length;
    }
    reveal(this.#box, top - this.#lines.getBoundingClientRect().top - 10, 40);
  }

  /**
   * Moves the colours and marks along with an edit, until the server has sent new ones.
   * @param {string} text
   */
  #follow(text) {
    const old = this.#text;
    const growth = text.length - old.length;
    const most = Math.min(this.field.selectionEnd - Math.max(growth, 0), old.length);
    let same = 0;
    while (same < most && old[same] === text[same]) same += 1;
    /** @type {(at: number) => number} */
    const moved = (at) => (at < same ? at : Math.max(same, at + growth));
    /** @type {(stretch: Stretch) => Stretch} */
    const move = ([start, end, name]) => [moved(start), moved(end), name];
    [this.#colours, this.#marks] = [this.#colours.map(move), this.#marks.map(move)];
    [this.#text, this.#pointed] = [text, []];
    this.#paint();
  }

  /** Makes anew only the lines that look different, so a long text stays quick to type in. */
  #paint() {
    const { classes, names } = classesOf(this.#text, [this.#colours, this.#marks, this.#pointed]);
    const lines = this.#text.split("\n");
    this.#fitCount(lines);
    let start = 0;
    let element = this.#lines.firstElementChild;
    for (const [number, text] of lines.entries()) {
      /** @type {Stretch[]} */
      const runs = [];
      for (let from = 0, to = 1; to <= text.length; to += 1) {
        if (to < text.length && classes[start + to] === classes[start + from]) continue;
        runs.push([from, to, names[classes[start + from] ?? 0] ?? ""]);
        from = to;
      }
      const atEnd = names[classes[start + text.length] ?? 0] ?? "";
      if (/error|warning|pointed/.test(atEnd)) runs.push([text.length, text.length, `end ${atEnd}`]);
      const [before, now] = [this.#painted[number], { text, runs: runs.join() }];
      if (before?.text !== text || before.runs !== now.runs) {
        element?.replaceChildren();
        for (const [from, to, name] of runs) element?.append(make("span", name, text.slice(from, to)));
        this.#painted[number] = now;
      }
      start += text.length + 1;
      element = element?.nextElementSibling ?? null;
    }
  }

  /**
   * Adds or removes lines where the text first differs.
   * @param {string[]} lines
   */
  #fitCount(lines) {
    const [painted, growth] = [this.#painted, lines.length - this.#painted.length];
    if (growth === 0) return;
    let at = 0;
    while (at < Math.min(lines.length, painted.length) && lines[at] === painted[at]?.text) at += 1;
    const added = Array.from({ length: Math.max(growth, 0) }, () => ({ text: "", runs: "" }));
    const after = at + Math.max(-growth, 0);
    this.#painted = painted.slice(0, at).concat(added, painted.slice(after));
    const gap = document.createRange();
    gap.setStart(this.#lines, at);
    gap.setEnd(this.#lines, after);
    gap.deleteContents();
    const fresh = document.createDocumentFragment();
    for (let count = 0; count < growth; count += 1) fresh.append(make("div", ""));
    gap.insertNode(fresh);
  }
}

/**
 * For each unit of the text, and for its end, the place in `names` of its classes.
 * @param {string} text
 * @param {Stretch[][]} layers
 */
function classesOf(text, layers) {
  const classes = new Uint16Array(text.length + 1);
  const names = [""];
  for (const layer of layers) {
    for (const [start, end, name] of layer) {
      // An empty mark stands on the character after it.
      const least = name === "error" || name === "warning" ? ((text.codePointAt(start) ?? 0) > 0xffff ? 2 : 1) : 0;
      let [under, both] = [-1, 0];
      for (let at = start; at < Math.min(Math.max(end, start + least), classes.length); at += 1) {
        if (classes[at] !== under) {
          under = classes[at] ?? 0;
          const joined = [...new Set(`${names[under] ?? ""} ${name}`.trim().split(" "))].join(" ");
          both = names.includes(joined) ? names.indexOf(joined) : names.push(joined) - 1;
        }
        classes[at] = both;
      }
    }
  }
  return { classes, names };
}
