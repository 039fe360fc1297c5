//! The language of scripts. The bodies of the built-in functions have their own tests.

mod brief;
mod errors;
mod growth;
mod random;

use extra::{Error, Language, Loader, Options};
use serde_json::json;

use crate::support::{result, run, run_with};

fn try_load(text: &str) -> Result<Language, Error> {
    Loader::new().load_text("test.lng", text)
}

#[track_caller]
fn load(text: &str) -> Language {
    try_load(text).unwrap_or_else(|error| panic!("{}\n{text}", error.first().render(false)))
}

fn langfile(statements: &str, declarations: &str) -> String {
    format!("S ::= {{ {statements}\n}}\n[Script]\n{declarations}\n")
}

#[track_caller]
fn check(declarations: &str, cases: &[(&str, &str)]) {
    for (statements, expected) in cases {
        assert_eq!(result(&load(&langfile(statements, declarations)), ""), *expected, "{statements}");
    }
}

#[test]
fn operators_give_their_values() {
    check(
        "",
        &[
            ("write(2 + 3 * 4, -7 / 2, -7 % 2, 7 / 2.0, 10 - 2 - 3)", "14-3-13.55"),
            ("let a = -9223372036854775807 - 1; write(a % -1); write(a / -1)", "E82 at 1:1"),
            (r#"write("" or "x", 0 and 1, not [], 1 == 1.0, 1 == "1", null == null)"#, "x0truetruefalsetrue"),
            (r#"let m = {a: "x"}; write(m.a == "x", m.b == "x", m.b.c != "x", "x" == m.a)"#, "truefalsetruetrue"),
            (r#"write(1 < 2, 2 <= 2, "b" > "a", [1] >= [1, 0], 1.5 < 1)"#, "truetruetruefalsefalse"),
            (r#"write("b" in {b: null}, 2 in [1, 2], "el" not in "hello", 1 in {"1": 0})"#, "truetruefalsetrue"),
            (r#"let t = "žába"; write(t[1], t[-1], t[1:], t[:-1], t[:], t[9:], [1, 2][-2])"#, "áaábažábžába1"),
            (r#"write("abc"[find("abc", "x"):])"#, "E81 at 1:1"),
            (r#"let k = "b"; write({a: 1, "${k}": 2, a: 3}, 1..3)"#, r#"{"a":3,"b":2}[1,2]"#),
        ],
    );
}

#[test]
fn a_slice_counts_characters_from_either_end() {
    for text in ["", "ž", "abc", "ažb€", "€€a", "ab€𝄞 and so on, beyond what a value holds"] {
        let (characters, mut expected): (Vec<char>, _) = (text.chars().collect(), String::new());
        let len = characters.len() as i64;
        let clamped = |bound: i64| (if bound < 0 { bound + len } else { bound }).clamp(0, len) as usize;
        for (from, to) in (-9..9).flat_map(|from| (-9..9).map(move |to| (clamped(from), clamped(to)))) {
            expected.extend(characters[from..to.max(from)].iter().chain(&['|']));
        }
        let language =
            load(r#"S ::= t=/.*/ { for a in -9..9 { for b in -9..9 { write(a % 2 ? $[a:b] : t[a:b], "|") } } }"#);
        assert_eq!(result(&language, text), expected);
    }
}

#[test]
fn a_long_loop_over_pairs_keeps_its_count_over_checks_of_the_limits() {
    let sums = "let xs = 5..70005; let n = 0; for i, x in xs { n += x - i }; write(n)";
    check("", &[(sums, "350000")]);
}

#[test]
fn loops_visit_each_kind_of_value() {
    check(
        "",
        &[
            ("for i in 0..5 { if i == 1 { continue } else if i == 4 { break }; write(i) }", "023"),
            (r#"for i, x in 5..7 { write(i, x) }; for i, c in "až" { write(i, c) }"#, "05160a1ž"),
            ("for k in {x: 1, y: 2} { write(k) }; for k, v in {x: 1} { write(k, v) }", "xyx1"),
            ("for i in 0..3 { write(i); i += 10; write(i) }", "010111212"),
            ("for i in 9223372036854775806..9223372036854775807 { write(i % 10) }", "6"),
            ("let xs = [1, 2]; for x in xs { xs.push(x) }; write(xs)", "[1,2,1,2]"),
            ("let n = 3; while n { n -= 1; write(n) }; for x in [] { write(x) }", "210"),
            ("for x in 3 { }", "E81 at 1:1"),
            (r#"for x in 0.."3" { }"#, "E81 at 1:1"),
        ],
    );
}

#[test]
fn lists_and_maps_are_values() {
    check(
        "let g = [1]\nfn grown(xs) { xs.push(0); return xs }\nfn peek(xs) { return xs + g }\nfn reset() { g = [9]; return [2] }",
        &[
            (
                "let a = [[1]]; let b = a; b[0].push(2); a.push(a); write(a, b, grown(b), b)",
                "[[1],[[1]]][[1,2]][[1,2],0][[1,2]]",
            ),
            (
                r#"let m = {}; m.n += 2; m.t += "x"; m.l.push(1); m.d.e -= 1; write(m)"#,
                r#"{"n":2,"t":"x","l":[1],"d":{"e":-1}}"#,
            ),
            (r#"let m = {}; write(m.a.remove("b") == null, m)"#, "true{}"),
            ("let a = [0, 1]; a[a[1]] = a; write(a)", "[0,[0,1]]"),
            (r#"let t = "a"; t += t; t = t + "b" + t; write(t)"#, "aabaa"),
            ("g = peek(g); write(g); g = grown(g); write(g)", "[1,1][1,1,0]"),
            ("write(g + reset(), g)", "[1,2][9]"),
            ("for i in 0..2 { let xs = [1]; xs.push(i); write(xs) }", "[1,0][1,1]"),
            ("let a = [1, 2]; write(a.pop(), a, a.pop())", "2[1]1"),
        ],
    );
}

#[test]
fn functions_are_values_and_are_called_back() {
    check(
        "let table = {fib: fib}
         fn fib(n) { return n < 2 ? n : fib(n - 1) + fib(n - 2) }
         fn nothing() { }
         fn twice(m) { return int(m[0]) * 2 }
         fn deep(m) { return len(m[0]) < 2 ? m[0] : m[0][1:].replace(/.+/, deep) }
         fn least(xs) { return xs.sort(fib)[0] }",
        &[
            ("let f = table.fib; write(fib(15), f(6), nothing() == null)", "6108true"),
            (r#"write(["bb", "c", "aa"].sort(len), [[5, 4], [3]].sort(least))"#, r#"["c","bb","aa"][[3],[5,4]]"#),
            (r#"write("a1b22".replace(/\d+/, twice), "a".replace(/\d/, twice), "${6|fib}")"#, "a2b44a8"),
            (r#"write(("x".repeat(3000) + "y").replace(/.+/, deep))"#, "y"),
            (r#"let len = 2; let f = upper; write(len("abc"), f("a"))"#, "3A"),
            ("let f = fib; f(1, 2)", "E81 at 1:1"),
            ("let f = 1; f()", "E81 at 1:1"),
        ],
    );
}

#[test]
fn the_token_is_read_in_place() {
    let language = load(
        r#"S ::= (/\S+/ { n[$] += 1; if $ in n and $ != "-" { write($, len($), n[$], type($), "${$|xml} ") } })*
           [Script]
           let n = {}"#,
    );
    let long = "x".repeat(30);
    let expected = format!("a11texta <11text&lt; a12texta {long}301text{long} ");
    assert_eq!(result(&language, &format!("a < - a {long}")), expected);
}

#[test]
fn a_lone_step_means_the_same_for_values_of_any_kind() {
    let calculator = load(
        r#"S ::= a=V "+" b=V => a + b | a=V "-" b=V => a - b | a=V "*" b=V => a * b | a=V "/" b=V => a / b
               | a=V "%" b=V => a % b
           V ::= /\d+/ => int($) | /\d+\.\d+/ => real($) | t=/[a-z]+/ => t"#,
    );
    for (input, expected) in [("7+2", "9"), ("7-2", "5"), ("7*2", "14"), ("7/2", "3"), ("7%2", "1"), ("1.5+1", "2.5")] {
        assert_eq!(result(&calculator, input).trim_end(), expected);
    }
    assert_eq!(result(&calculator, "a+b"), "ab");
    for (input, code) in [("1/0", "E82"), ("9223372036854775807+1", "E82"), ("a-1", "E81")] {
        assert!(result(&calculator, input).starts_with(code), "{input}");
    }
    let counter = load(
        r#"S ::= (w=/\w+/ { a[$] += 1 } "," { b[w] += 2 } "," { n += 1 } | "!" { old = a })* { write([a, b, n, old]) }
           [Script]
           let a = {}
           let b = {x: 0.5}
           let n = 0
           let old = null"#,
    );
    let long = "y".repeat(30);
    assert_eq!(
        result(&counter, &format!("x,, {long},, ! x,, {long},,")),
        format!(r#"[{{"x":2,"{long}":2}},{{"x":4.5,"{long}":4}},4,{{"x":1,"{long}":1}}]"#)
    );
}

#[test]
fn arguments_are_read_in_their_order_and_left_as_they_are() {
    check(
        r#"let g = "a-b"
           fn changed() { g = "x"; return "-" }"#,
        &[
            ("write(split(g, changed()), g)", r#"["a","b"]x"#),
            (r#"let t = "y".repeat(40); let u = t.trim(); u += "z"; t = t.trim(); write(len(t), len(u))"#, "4041"),
            (r#"let t = "y".repeat(600); write(len("a${t}b${1}${t}c"), "a${t}b"[-2:])"#, "1204yb"),
            (r#"write(type(g) == "text", "list" != type([]), type($) == "null")"#, "truefalsefalse"),
            (
                r#"let m = {a: 1, b: 2, c: 3}; let k = ""; m.remove("b"); write(k in m); m[k] = 4; write(m)"#,
                r#"false{"a":1,"c":3,"":4}"#,
            ),
            ("write(starts(g, 1))", "E81 at 1:1"),
        ],
    );
}

#[test]
fn first_values_are_worked_out_in_order_before_the_source() {
    let language = load(
        "S ::= \"x\" { write(c) }\nN ::= /\\d+/ => int($)
         [Script]
         let a = note(1)
         let b = note(parse(N, \"41\") + a)
         let c = [a, b, args.k]
         fn note(x) { write(x, \";\"); return x }",
    );
    let mut options = Options::default();
    options.args.push(("k".into(), "v".into()));
    assert_eq!(run_with(&language, "x", &options).unwrap(), r#"1;42;[1,42,"v"]"#);
}

#[test]
fn a_waiting_script_keeps_its_variables() {
    let language = load(
        r#"S ::= t=/.+/ { write(walk(t, [])) }
           P ::= "(" t=/.*/ => walk(t, ["inner"]) | t=/\w+/ => t
           [Script]
           fn walk(t, seen) { let before = [t]; let got = parse(P, t); return before + seen + [got] }"#,
    );
    assert_eq!(result(&language, "(a"), r#"["(a",["a","inner","a"]]"#);
}

#[test]
fn a_change_of_language_adds_and_replaces() {
    let language = load(
        r#"S ::= { write(f()); swap(); write(f()); leave(); write(f(), n) }
           [Script]
           let n = 0
           fn f() { return "old" }
           fn swap() {
               enter("[Script]\nlet more = n + 5\nfn f() { n = more; return \"new\" }\nfn swap() { }")
               write("-")
           }"#,
    );
    assert_eq!(result(&language, ""), "old-newold5");
}

#[test]
fn functions_in_rust_are_called_like_any_other() {
    let loader = Loader::new()
        .function("echo", |arguments| Ok(json!(arguments)))
        .function("upper", |_| Ok(json!("host")))
        .function("hidden", |_| Ok(json!("host")))
        .function("refuse", |_| Err("not today".into()));
    let outcome = |statements| {
        let language = loader.load_text("test.lng", &langfile(statements, r#"fn hidden() { return "own" }"#)).unwrap();
        run(&language, "").unwrap_or_else(|error| format!("{} {}", error.code(), error.first().message()))
    };
    assert_eq!(outcome(r#"write(echo(1, 2.5, {a: [null]}), echo())"#), r#"[1,2.5,{"a":[null]}][]"#);
    assert_eq!(outcome(r#"write("${1|upper}", hidden(), [2, 1].sort(echo))"#), "hostown[1,2]");
    assert_eq!(outcome("refuse()"), "E85 `refuse` failed: not today");
    assert!(outcome("let x = []; for i in 0..1000 { x = [x] }; echo(x)").starts_with("E90"));
}
