//! The short cuts for short texts give what the functions in full give.

use super::load;
use crate::support::result;

#[test]
fn functions_of_short_texts_do_not_depend_on_the_optimiser() {
    let language = load(
        r#"S ::= (text=/[^;]*;/ part=/[^;]*;/ { show(text[:-1], part[:-1]) })*
           [Script]
           let all = ""
           fn escaped(text) { return tex(text) }
           fn bare(text) { return trim(text) }
           fn show(text, part) {
               let before = all
               all = (len(all) > 700 ? "" : all) + escaped(text)
               all += part
               all += "${part}${len(text)}${text}"
               print(tojson([split(text, part), find(text, part), part in text, replace(text, part, "+"), bare(text)]))
               print(tojson([starts(text, part), ends(text, part), test(text, /^a|ž.&$/), escaped(part), before, all]))
               print(tojson([starts(text, "a") ? 1 : 0, ends(text, "ž&") ? 1 : 0, text < part, trim(lower(text[17:-17]))]))
           }"#,
    );
    let mut random = fastrand::Rng::with_seed(1);
    let mut field = |longest: usize| -> String {
        let letters =
            (0..random.usize(..=longest)).map(|_| ['a', 'a', 'ž', ' ', '&', '\u{a0}', '\u{b}'][random.usize(..7)]);
        ["<".repeat(longest / 40), letters.collect(), ";".into()].concat()
    };
    let input: String = (0..400).flat_map(|round| [field([3, 12, 30, 500][round % 4]), field(2)]).collect();
    assert_eq!(result(&language, &input).lines().count(), 1200);
}

#[test]
fn a_function_that_only_filters_can_be_replaced_and_still_fails_on_null() {
    let text = r#"S ::= { write(escaped("a"), escaped("&")); extend("[Script]\nfn escaped(t) { return upper(t) }") }
                        { write(escaped("b"), escaped("C")) } ("!" { escaped(null) })?
                  [Script]
                  fn escaped(text) { return tex(text) }"#;
    assert_eq!(result(&load(text), ""), r"a\&BC");
    assert!(result(&load(text), "!").starts_with("E8"));
}

#[test]
fn tokens_are_gathered_through_a_filter_and_a_copy_stays_as_it_was() {
    let language = load(
        r#"S ::= (/[^;,]+/ { out += escaped($) } | "," | ";" { kept.push(out) })* { write(join(kept, "|")) }
           [Script]
           let out = ""
           let kept = []
           fn escaped(text) { return tex(text) }"#,
    );
    let [medium, long] = [30, 600].map(|len| "x".repeat(len));
    let expected = format!(r"ab|ab{medium}|ab{medium}c\&|ab{medium}c\&{long}|ab{medium}c\&{long}d");
    assert_eq!(result(&language, &format!("a,b;{medium};c,&;{long};d;")), expected);
}

#[test]
fn a_script_that_begins_by_looking_at_globals_sees_their_changes() {
    let language = load(
        r#"S ::= ("a" { a = not a } | "b" { b = b ? [] : [0] } | "?" { if a or b { write("+") } }
                 | "!" &{ a and not b } <"y"> | "!" <"n">)*
           [Script]
           let a = false
           let b = []"#,
    );
    assert_eq!(result(&language, "? ! a ? ! b ? ! a ? ! b ? !"), "n+y+n+nn");
}

#[test]
fn the_inner_loop_leaves_mistakes_to_the_ops_in_full() {
    super::check(
        "",
        &[
            ("let m = {a: 0, b: 1}; for k in m { if m.a or m.c or m.b { write(k) } }", "ab"),
            ("let m = 1; if m.a { write(1) }", "E81 at 1:1"),
            (r#"let t = 1; if starts(t, "a") { write(1) }"#, "E81 at 1:1"),
            ("let m = null; m.a.b = 1; m.c.push(2); write(m)", r#"{"a":{"b":1},"c":[2]}"#),
            (
                r#"let m = {a: 1}; m.b = 2; let n = m; write(remove(m, "a"), remove(m, "b"), m, n)"#,
                r#"12{}{"a":1,"b":2}"#,
            ),
            (r#"let a, b = split("1,2,3", ",")"#, "E81 at 1:1"),
            (r#"for c in "aé€" { write(c, "|") }"#, "a|é|€|"),
            ("for n in [0, 7, -7, 99999999, 100000000] { write(n, \" \") }", "0 7 -7 99999999 100000000 "),
        ],
    );
}
