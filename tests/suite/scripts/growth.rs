//! Changes in place, and the limits. Steps are counted, so a copy that should not happen passes their limit.

use extra::{Limits, Options};

use super::{langfile, load};
use crate::support::{run_with, unoptimised};

fn outcomes(text: &str, input: &str, limit: impl Fn(&mut Limits)) -> [String; 2] {
    let language = load(text);
    [Options::default(), unoptimised()].map(|mut options| {
        limit(&mut options.limits);
        run_with(&language, input, &options).unwrap_or_else(|error| error.first().message().into())
    })
}

const DECLARATIONS: &str = "
    let g = {xs: []}
    fn with(xs, x) { xs.push(x); return xs }
    fn inside(m, x) { m.xs = with(m.xs, x); return m }
    fn last(xs) { let all = xs; return deeper(all) }
    fn deeper(xs) { return xs[-1] }
    fn note(x) { g.xs.push(x) }
    fn noted(m, x) { m.xs.push(x); return m }";

/// The steps that 3,000 rounds may take. Copying in each would take millions.
fn linear(limits: &mut Limits) {
    limits.steps = 200_000;
}

#[test]
fn a_change_copies_nothing_that_is_not_read_again() {
    for round in [
        "v.xs.push(i)",
        "v.xs += [i]",
        "xs = xs + [i]",
        "xs = with(xs, i)",
        "v = noted(v, i)",
        "v = inside(v, i)",
        "v.xs = v.xs + [i]",
        "g = noted(g, i)",
        "g.xs = with(g.xs, i)",
        "note(i); last(g.xs)",
        "xs.push(i); last(xs)",
        "xs.push(i); for x in xs { break }",
        "let old = v.xs; if old { }; v.xs.push(i)",
        "v[i] = i; if i % 2 { v.remove(i - 1) }",
        r#"t += "0123456789"; if t[i] == "x" or last(t) == "x" { break }"#,
    ] {
        let rounds = format!(
            r#"let xs = []; let v = {{xs: []}}; let t = ""; for i in 0..3000 {{ {round} }}; write(len([xs, v, t]))"#
        );
        let in_function = format!("{DECLARATIONS}\nfn main() {{ {rounds} }}");
        assert_eq!(outcomes(&langfile(&rounds, DECLARATIONS), "", linear), ["3", "3"], "{round}");
        assert_eq!(outcomes(&langfile("main()", &in_function), "", linear), ["3", "3"], "{round}, in a function");
    }
    let copying = "let xs = []; let old = []; for i in 0..3000 { old = xs; xs.push(len(old)); old.push(1) }";
    assert!(outcomes(&langfile(copying, ""), "", linear)[0].contains("steps"));
}

#[test]
fn each_limit_covers_scripts() {
    let small = |limits: &mut Limits| {
        (limits.steps, limits.memory, limits.text, limits.calls) = (400_000, 2 << 20, 1 << 20, 500)
    };
    for (statements, limit) in [
        ("while true { }", "steps"),
        ("for i in 0..1000000000 { }", "steps"),
        ("write(wide(60))", "steps"),
        (r#"while true { write("x") }"#, "steps"),
        ("deep()", "nested calls"),
        ("write(again(0))", "nested calls"),
        ("let xs = []; while true { xs.push([1, xs[-1:]]) }", "bytes held"),
        ("let m = {}; let i = 0; while true { i += 1; m[i] = i }", "bytes held"),
        ("let xs = [1]; while true { xs += xs }", "bytes held"),
        (r#"let t = "x"; while true { t += t }"#, "one token or value"),
        (r#"let t = ""; while true { t = "${t}${t}x" }"#, "one token or value"),
    ] {
        let declarations = "fn deep() { deep() }
            fn wide(n) { return n ? wide(n - 1) + wide(n - 1) : 0 }
            fn again(x) { return [x].sort(again) }";
        for outcome in outcomes(&langfile(statements, declarations), "", small) {
            assert!(outcome.contains(limit), "{statements}: {outcome}");
        }
    }
}

#[test]
fn calls_need_no_native_stack() {
    let text = langfile("write(down(90000))", "fn down(n) { return n ? 1 + down(n - 1) : 0 }");
    assert_eq!(outcomes(&text, "", |_| {}), ["90000", "90000"]);
    assert!(outcomes(&text, "", |limits| limits.stack = 1000)[0].contains("values on the stack"));
}

#[test]
fn a_source_may_nest_values_and_calls_to_any_depth() {
    let nested = format!("{}{}", "(".repeat(20_000), ")".repeat(20_000));
    let building = r#"S ::= v=L => len(tojson(v)) + (v == [v] ? 1 : 0) + len([v, v].sort())
                      L ::= "(" inner=L* ")" => inner"#;
    assert_eq!(outcomes(building, &nested, |_| {}), ["40002\n", "40002\n"]);

    for again in ["parse(P, t)", "[t].sort(deeper)", "t.replace(/x/, matched)", "[t].sort(parsed)"] {
        let text = format!(
            "S ::= P\nP ::= t=/x/ => deeper(t)\n[Script]\nfn deeper(t) {{ return {again} }}
             fn matched(m) {{ return deeper(m[0]) }}\nfn parsed(t) {{ return parse(P, t) }}"
        );
        for outcome in outcomes(&text, "x", |limits| limits.calls = 20_000) {
            assert!(outcome.starts_with("the limit of"), "{again}: {outcome}");
        }
    }
}
