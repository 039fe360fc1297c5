// The parse tree. Only the rows in sight are elements, as it may have tens of thousands.

import { find, make, reveal } from "./dom.js";

/** @typedef {{depth: number, name: string, text: string | null, start: number, end: number}} TreeNode */

/** In pixels, as in the style sheet. */
const ROW = 20;
const INDENT = 14;
const MARGIN = 8;

export class Tree {
  /** @type {TreeNode[]} Each comes before those under it. */ #nodes = [];
  /** @type {number[]} The nodes that are not folded away. */ #rows = [];
  /** @type {Set<number>} */ #folded = new Set();
  #selected = -1;
  #box = find("tree", HTMLElement);
  #content = make("div", "");
  #onPoint;

  /** @param {(node: TreeNode | undefined) => void} onPoint */
  constructor(onPoint) {
    this.#onPoint = onPoint;
    const box = this.#box;
    box.append(this.#content);
    const paint = () => {
      this.#paint();
    };
    box.addEventListener("scroll", paint);
    new ResizeObserver(paint).observe(box);
    /** @type {(event: Event) => number} */
    const under = ({ target }) => Number((target instanceof Element && target.closest(".node")?.id.slice(4)) || -1);
    // Not `mouseover`, which also comes when the keys move rows under a mouse that is at rest.
    box.addEventListener("mousemove", (event) => {
      onPoint(this.#nodes[under(event)]);
    });
    box.addEventListener("mouseleave", () => {
      onPoint(document.activeElement === box ? this.#nodes[this.#selected] : undefined);
    });
    box.addEventListener("click", (event) => {
      const index = under(event);
      const isOnTwist = event.target instanceof Element && event.target.matches(".twist");
      if (isOnTwist) this.#fold(index, !this.#folded.has(index));
      this.#choose(index);
    });
    box.addEventListener("focus", () => {
      if (box.matches(":focus-visible")) this.#choose(Math.max(this.#selected, 0));
    });
    box.addEventListener("blur", () => {
      onPoint(undefined);
    });
    box.addEventListener("keydown", (event) => {
      if (!event.altKey && !event.ctrlKey && !event.metaKey && this.#press(event.key)) event.preventDefault();
    });
  }

  /** @param {TreeNode[]} nodes */
  show(nodes) {
    [this.#nodes, this.#selected] = [nodes, -1];
    this.#folded.clear();
    this.#layOut();
  }

  /**
   * Selects the innermost row whose text holds a place of the source.
   * @param {number} offset
   */
  follow(offset) {
    const holds = (/** @type {TreeNode | undefined} */ node) => node && node.start <= offset && offset < node.end;
    this.#select(this.#rows.findLast((index) => holds(this.#nodes[index])) ?? -1);
  }

  /** @param {number} index */
  #depth(index) {
    return this.#nodes[index]?.depth ?? -1;
  }

  /** @param {number} index */
  #hasChildren(index) {
    return index >= 0 && this.#depth(index + 1) > this.#depth(index);
  }

  /**
   * @param {string} key
   * @returns {boolean} Whether the key is one of the tree's.
   */
  #press(key) {
    const [rows, index] = [this.#rows, this.#selected];
    const [row, page] = [rows.indexOf(index), Math.floor(this.#box.clientHeight / ROW)];
    const isOpen = this.#hasChildren(index) && !this.#folded.has(index);
    /** @type {Partial<Record<string, number>>} */
    const steps = { ArrowDown: 1, ArrowUp: -1, PageDown: page, PageUp: -page, End: Infinity, Home: -Infinity };
    const step = key === "ArrowRight" && isOpen ? 1 : steps[key];
    if (step !== undefined) this.#choose(rows[Math.max(0, Math.min(row + step, rows.length - 1))] ?? -1);
    else if (key === "ArrowRight") this.#fold(index, false);
    else if (key === "Enter" || key === " " || (key === "ArrowLeft" && isOpen)) this.#fold(index, isOpen);
    else if (key === "ArrowLeft") {
      this.#choose(rows.findLast((other) => other < index && this.#depth(other) < this.#depth(index)) ?? index);
    } else return false;
    return true;
  }

  /**
   * @param {number} index
   * @param {boolean} isFolded
   */
  #fold(index, isFolded) {
    if (isFolded) this.#folded.add(index);
    else this.#folded.delete(index);
    this.#layOut();
  }

  /** @param {number} index */
  #choose(index) {
    this.#select(index);
    this.#onPoint(this.#nodes[index]);
  }

  /** @param {number} index */
  #select(index) {
    this.#selected = index;
    if (index >= 0) {
      reveal(this.#box, this.#rows.indexOf(index) * ROW, ROW + 2 * MARGIN);
      this.#box.scrollLeft = Math.max(0, this.#depth(index) * INDENT - this.#box.clientWidth / 2);
    }
    this.#paint();
  }

  #layOut() {
    let deepest = Infinity;
    this.#rows = [];
    for (const [index, { depth }] of this.#nodes.entries()) {
      if (depth > deepest) continue;
      deepest = this.#folded.has(index) ? depth : Infinity;
      this.#rows.push(index);
    }
    this.#content.style.height = `${this.#rows.length * ROW + 2 * MARGIN}px`;
    this.#paint();
  }

  #paint() {
    const first = Math.max(0, Math.floor(this.#box.scrollTop / ROW) - 10);
    const shown = this.#rows.slice(first, first + Math.ceil(this.#box.clientHeight / ROW) + 20);
    this.#content.replaceChildren(...shown.flatMap((index, place) => this.#row(index, first + place)));
    if (shown.includes(this.#selected)) this.#box.setAttribute("aria-activedescendant", `node${this.#selected}`);
    else this.#box.removeAttribute("aria-activedescendant");
  }

  /**
   * @param {number} index
   * @param {number} place Among the rows.
   * @returns {HTMLElement[]}
   */
  #row(index, place) {
    const node = this.#nodes[index];
    if (!node) return [];
    const colour = node.text === null ? "rule" : node.name.startsWith('"') ? "text" : "terminal";
    const row = make("div", "node", make("span", "twist"));
    const quoted = JSON.stringify(node.text);
    if (node.text !== null && quoted !== node.name) row.append(make("span", "quoted", quoted));
    row.append(make("span", colour, node.name));
    row.id = `node${index}`;
    row.role = "treeitem";
    row.ariaLevel = String(node.depth + 1);
    row.ariaSelected = String(index === this.#selected);
    if (this.#hasChildren(index)) row.ariaExpanded = String(!this.#folded.has(index));
    row.style.top = `${MARGIN + place * ROW}px`;
    row.style.paddingLeft = `${MARGIN + node.depth * INDENT}px`;
    return [row];
  }
}
