// node drive.js EXTRA FOLDER: starts a playground, uses its page as a person would, and leaves screenshots in FOLDER.

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline";

import { chromium } from "playwright-core";

const WIDE = { width: 1366, height: 860 };

const [extra = "extra", folder = "."] = process.argv.slice(2);
const server = spawn(extra, ["--playground"], { stdio: ["ignore", "pipe", "ignore"] });
process.on("exit", () => server.kill());
const url = String(await once(createInterface(server.stdout), "line"));

const browser = await chromium.launch({
  executablePath: "/usr/bin/chromium",
  args: ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"],
});
const page = await browser.newPage({ viewport: WIDE, colorScheme: "light" });
/** @type {string[]} */
const faults = [];
page.on("pageerror", (error) => faults.push(error.message));
page.on("console", (message) => message.type() === "error" && faults.push(message.text()));
page.on("request", (request) => request.url().startsWith(url) || faults.push(`asked for ${request.url()}`));

/**
 * Waits until the elements that the selector finds have that text between them.
 * @param {string} selector
 * @param {string | RegExp} expected
 */
async function shows(selector, expected) {
  const deadline = Date.now() + 20_000;
  for (;;) {
    const text = (await page.locator(selector).allTextContents()).join("");
    if (typeof expected === "string" ? text === expected : expected.test(text)) return;
    assert(Date.now() < deadline, `${selector} shows ${JSON.stringify(text)}, and not ${String(expected)}`);
    await page.waitForTimeout(30);
  }
}

/** @param {string} name */
const shoot = (name) => page.screenshot({ path: `${folder}/${name}.png`, fullPage: true });
const focused = () => page.evaluate(() => document.activeElement?.id);
const paper = () => page.evaluate(() => getComputedStyle(document.body).backgroundColor);
/** @param {string[]} keys */
async function press(...keys) {
  for (const key of keys) await page.keyboard.press(key);
}

console.log("a recipe has colours, output, diagrams and a tree that points at its text");
await page.goto(url);
await shows("#output", /# 404: 1\n$/);
await page.selectOption("#menu", "Three-address code with labels");
await shows("#output", /^L1:\n {2}t1 = i < n\n/);
await shows("#langfile-lines .section", "[Precedence][Script]");
await shows("#diagrams figcaption", "CODESTATEMENTE");
await page.locator(".node", { hasText: /^E$/ }).first().hover();
await shows("#source-lines .pointed", "i < n");
await shoot("light");
const light = await paper();
await page.emulateMedia({ colorScheme: "dark" });
assert.notEqual(await paper(), light);
await shoot("dark");
await page.mouse.move(0, 0);
await shows("#source-lines .pointed", "");

console.log("the keyboard reaches every pane, and walks the tree");
await page.focus("#menu");
const stops = [];
while (stops.at(-1) !== "tree" && stops.length < 20) {
  await press("Tab");
  stops.push(await focused());
}
assert.equal(
  stops.join(" "),
  "run theme copy-langfile langfile fold-diagrams diagrams splitter source copy-output output fold-tree tree",
);
await shows("#source-lines .pointed", "while");
await press("Home", "ArrowRight", "ArrowDown", "ArrowDown");
await shows("#source-lines .pointed", "i < n");
await press("ArrowLeft", "ArrowLeft", "ArrowLeft");
await shows(".node", "CODESTATEMENT");
const width = async () => (await page.locator("#source").boundingBox())?.width ?? 0;
const narrower = await width();
await page.press("#splitter", "ArrowLeft");
assert((await width()) > narrower);

console.log("the output follows the typing, and mistakes are marked in both texts");
await page.fill("#source", "");
await page.keyboard.type("x = 1 + 2;\ny = x");
await shows("#source-messages", /E30/);
assert.equal(await page.locator("#source-lines > :nth-child(2) .end.error").count(), 1);
await page.keyboard.type(" * ;");
await shows("#source-lines .error", ";");
await page.setViewportSize({ width: 400, height: 800 });
assert(await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth), "it fits a narrow window");
await shoot("narrow-dark");
await page.click("#theme");
assert.equal(await paper(), light);
await shoot("narrow-light");
await page.setViewportSize(WIDE);
await press("F8");
await page.keyboard.type("3;");
await shows("#output", "  t1 = 1 + 2\n  x = t1\n  t2 = x * 3\n  y = t2\n");
const langfile = await page.inputValue("#langfile");
await page.fill("#langfile", `# 🙂\n${langfile.replace("STATEMENT*", "STATMENT*")}`);
await shows("#langfile-lines .error", "STATMENT");
await shows("#status", "1 error");
await shoot("mistake");
await press("F8");
await page.keyboard.type("STATEMENT");
await shows("#status", "No errors");

console.log("the texts outlast a reload, a look at another recipe, and a reset that is undone");
await page.reload();
await shows("#output", /y = t2/);
await page.selectOption("#menu", "INI to JSON");
await shows("#output", /Novák/);
await page.selectOption("#menu", "Three-address code with labels");
await page.click("#reset");
await shows("#output", /^L1:/);
await page.click("#reset");
await shows("#output", /y = t2/);
assert.equal(await page.inputValue("#langfile"), `# 🙂\n${langfile}`);

console.log("a conflict is marked in the langfile and in its diagram");
await page.fill("#langfile", 'S ::= "if" /\\w+/ S ("else" S)? | "x"');
await shows("#diagrams [data-fault]", /else/);
await shows("#langfile-lines .error", /else/);
await shoot("conflict");

console.log("markup stays text in every pane");
const markup = "</textarea></svg><img src=x onerror=alert(1)><script>alert(2)</script>&amp;";
await page.fill("#langfile", `S ::= "<img src=x>" /.+/ <$> { warn($) } # ${markup}`);
await page.fill("#source", `<img src=x>${markup}`);
await shows("#output", markup);
await shows("#source-lines", `<img src=x>${markup}`);
await shows("#langfile-lines .comment", `# ${markup}`);
await shows(".node .quoted", JSON.stringify(markup));
await shows("#source-messages b", `warning: ${markup}`);
await shows("#diagrams .terminal", /"<img src=x>"/);
assert.equal(await page.locator("main img, main script, parsererror").count(), 0);

console.log("a long text wraps alike in the field and in its coloured copy");
await page.fill("#langfile", "S ::= (/\\S+/ <$>)*");
await page.fill("#source", `${"a-long\tword 日本語 ".repeat(20)}${"x".repeat(200)}\n\n`.repeat(20));
await shows("#tree-note", "1,221 nodes");
const heights = await page.evaluate(() => {
  const [field, copy] = [document.getElementById("source"), document.getElementById("source-lines")];
  field?.style.setProperty("height", "0");
  const both = [field?.scrollHeight, copy?.scrollHeight];
  field?.style.removeProperty("height");
  return both;
});
assert.equal(heights[0], heights[1]);
await page.focus("#tree");
await press("End");
await shows("#source-lines .pointed", "x".repeat(200));

console.log("a slow run can be cancelled");
await page.fill("#langfile", "S ::= (/./ { let i = 0; while i < 1000000 { i += 1 } })*");
await shows("#run", "Cancel");
await press("Escape");
await shows("#status", "Cancelled");
await page.fill("#langfile", 'S ::= /(?s).*/ <"again">');
await shows("#output", "again");
assert.deepEqual(faults, []);

console.log("the page says when the server has gone");
server.kill();
await once(server, "exit");
await press("Control+Enter");
await shows("#status", /The server has gone/);
await browser.close();
