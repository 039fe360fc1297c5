// Runs the TextMate grammar in the engine that Visual Studio Code uses.

import assert from "node:assert/strict";
import { readFileSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { createOnigScanner, createOnigString, loadWASM } from "vscode-oniguruma";
import { INITIAL, Registry, parseRawGrammar } from "vscode-textmate";

const engine = loadWASM(readFileSync(require.resolve("vscode-oniguruma/release/onig.wasm")));
const registry = new Registry({
  onigLib: engine.then(() => ({ createOnigScanner, createOnigString })),
  loadGrammar: () => Promise.resolve(parseRawGrammar(readFileSync("lng.tmLanguage.json", "utf8"), "lng.json")),
});

interface Token {
  line: number;
  text: string;
  scopes: string[];
}

async function tokens(text: string): Promise<Token[]> {
  const grammar = await registry.loadGrammar("source.lng");
  assert(grammar);
  let state = INITIAL;
  return text.split("\n").flatMap((whole, line) => {
    const found = grammar.tokenizeLine(whole, state);
    state = found.ruleStack;
    return found.tokens.map((it) => ({ line, text: whole.slice(it.startIndex, it.endIndex).trim(), scopes: it.scopes }));
  });
}

const cases: [text: string, token: string, scope: string][] = [
  ["tight NAME(a, b) ::= x", "tight", "storage.modifier"],
  ["tight NAME(a, b) ::= x", "b", "variable.parameter"],
  ['S ::= /"[#;]/ "a"', '/"[#;]/', "string.regexp"],
  ["S ::= xs[]=A ** B # why", "xs", "variable.other"],
  ["S ::= xs[]=A ** B # why", "# why", "comment"],
  ["S ::= A => a / b | B %prec X / 2", "%prec", "keyword"],
  ["S ::= A { let a = 1; if a { } }", "if", "keyword.control"],
  ['S ::= <"${x|xml}">', "xml", "support.function"],
  ['S ::= { broken("\nT ::= A', "T", "entity.name.class"],
  ["S ::= (word) {copy} {: put $ :}", "copy", "entity.name.function"],
  ["S ::= (word) {copy} {: put $ :}", "put", "keyword.other.instruction"],
  ["[Script]\nown let a = 1", "own", "storage"],
  ["[Script]\ncache let a = {}", "cache", "storage"],
  ["[Script]\nfn f() { return `\nS ::= x\n` }", "S ::= x", "string"],
  ["[Script]\nlet a = b / 2 / c", "2", "constant.numeric"],
  ["[Language]\nRecords = LINE", "Records", "support.type"],
  ["[Language]\nRecordStart = /^a/", "/^a/", "string.regexp"],
  ["[Patterns]\na = /x/ priority 2 if { ok($) }", "ok", "entity.name.function"],
  ["[Patterns]\na = /x/ part\nS ::= a", "S", "entity.name.class"],
  ['[Tests]\nTERM: "1 +" => E30', "E30", "constant.language"],
  ["[Callbacks]\nfound", "found", "entity.name.function"],
  ["[Instructions]\n#copy\nput r0", "#copy", "entity.name.function"],
];

for (const [text, token, scope] of cases) {
  void test(`${token} in ${JSON.stringify(text)} is ${scope}`, async () => {
    const found = (await tokens(text)).find((it) => it.text === token);
    assert(found?.scopes.at(-1)?.startsWith(scope), JSON.stringify(found));
  });
}

void test("nothing that a bundled langfile opens runs on over a rule, a function or a section", async () => {
  const folder = join("..", "..", "langfiles");
  const names = readdirSync(folder, { recursive: true, encoding: "utf8" }).filter((name) => name.endsWith(".lng"));
  assert(names.length > 10);
  for (const name of names) {
    // The strings of an importer's tests hold whole langfiles.
    const text = readFileSync(join(folder, name), "utf8").replace(/^\[Tests\]$.*/ms, "");
    const lines = text.split("\n");
    for (const { line, scopes } of (await tokens(text)).filter((it, at, all) => all[at - 1]?.line !== it.line)) {
      if (/^(\w+ +::=|fn \w+\(|\[(Script|Patterns|Language)\]$)/.test(lines[line] ?? "")) {
        assert.match(scopes.join(" "), /^source\.lng (entity\.name\.class|storage|keyword\.control\.section)\S*$/, `${name}:${String(line + 1)}`);
      }
    }
  }
});
