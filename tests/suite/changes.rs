//! Changing the language while it runs.

use fastrand::Rng;

use crate::support::{check, language, result, run, run_with};

/// A language whose source gives every edit itself.
const EDITABLE: &str = r#"Extensible = Yes
    IdName = id
    StrName = str
    StrDelim = `
    [Productions]
    S ::= [LINE]*
    LINE ::= "{" {: locdef :} | "use" {: locuse :} | "}" {: locend :} | "begin" {: permdef :} | "end" {: permuse :}
        | "rule" [TEXT] {: defprod r0 :} | "drop" [TEXT] {: undefprod r0 :} | "level" [TEXT] {: defprec r0 :}
        | "word" [TEXT] {: defkwd "one", r0 :} | "unword" [TEXT] {: undefkwd r0 :} | "pattern" [TEXT] {: defpat r0 :}
        | "code" [TEXT] {: defins r0 :} | "set" [TEXT] {: move r1, r0 :} [TEXT] {: setlang r1, r0 :}
        | [E] ";" <";">
    TEXT ::= (str) {: copy r0, $; replace r0, "`", "" :}
    E ::= (one) <"1"> | (id) <$> | [E] "+" [E] <"+"> | "(" [S] ")"
    [Precedence]
    left 1 "+"
    [Keywords]
    one = one"#;

#[test]
fn a_local_change_ends_and_a_permanent_one_stays() {
    check(
        EDITABLE,
        &[
            ("a; { word `a` use a; } a;", "a;1;a;"),
            ("begin word `a` a; end a; { unword `a` use a; } a;", "a;1;a;1;"),
            ("{ rule `E ::= [E] \"*\" [E] <\"*\">` level `left 2 \"*\"` use a+b*c; } a*b;", "E20 at 1:67"),
            ("{ level `right 1 \"+\"` use a+b+c; } a+b+c;", "abc++;ab+c+;"),
            ("begin pattern `one = /#\\d+/` set `CommentLine` `%` end #12; % x", "1;"),
            ("begin code `#hi` code `write \"hi\"` code `return` rule `E ::= \"!\" {hi}` end !+!;", "hihi+;"),
        ],
    );
}

#[test]
fn the_same_edits_after_a_permanent_change_give_a_new_language() {
    check(EDITABLE, &[("{ word `a` use a+b; } begin word `b` end { word `a` use a+b; }", "1b+;11+;")]);
}

#[test]
fn a_rule_in_progress_may_be_absent_while_it_is_not_returned_to() {
    let drop = "{ drop `E ::= \"(\" [S] \")\"` rule `E ::= \")\" \")\"` use";
    check(EDITABLE, &[(&format!("({drop} a; }} );"), "a;;"), (&format!("({drop} a;"), "E32 at 1:55")]);
}

#[test]
fn changes_out_of_order_or_at_odds_with_the_language_are_refused() {
    check(
        EDITABLE,
        &[
            ("use", "E61 at 1:1"),
            ("{ end", "E61 at 1:3"),
            ("{ use begin", "E61 at 1:7"),
            ("{ use { }", "E61 at 1:9"),
            ("{ rule `E ::= <\"x\"> (id)` use", "E50 at 1:27"),
            ("{ rule `E ::= [LINE] \"!\"` use", "E51 at 1:27"),
        ],
    );
}

#[test]
fn many_different_changes_leave_the_rules_in_progress_as_they_were() {
    let block = |index: usize| format!("{{ rule `E ::= \"k{index}\" \"a\" \"b\" <\"k\">` use (k{index} a b;); }} ");
    let input = format!("((({}););); x;", (0..600).map(block).collect::<String>());
    assert!(run(&language(EDITABLE), &input).unwrap() == "k;;".repeat(600) + ";;;x;");
}

#[test]
fn random_changes_do_not_depend_on_the_optimiser() {
    const EDITS: [&str; 8] = [
        "word `a`",
        "word `b`",
        "unword `one`",
        "level `right 1 \"+\"`",
        "level `none 1 \"+\"`",
        "rule `E ::= [E] \"-\" x=[E] <$x $x>` level `left 2 \"-\"`",
        "rule `E ::= \"c\" <\"C\">`",
        "set `Lookahead` `2`",
    ];
    const LINES: [&str; 7] = ["a;", "b+one;", "c+a+b;", "a+b;", "one;", "(a;)+b;", "a-b+c;"];
    let (language, mut rng, mut finished) = (language(EDITABLE), Rng::with_seed(1), 0);
    for _ in 0..300 {
        let (mut input, mut depth) = (String::new(), 0);
        for _ in 0..rng.usize(..14) {
            let edit = EDITS[rng.usize(..EDITS.len())];
            input += &match rng.u8(..10) {
                0 if depth == 0 => format!("begin {edit} end\n"),
                0..3 => {
                    depth += 1;
                    format!("{{ {edit} use\n")
                }
                3..6 if depth > 0 => {
                    depth -= 1;
                    "}\n".into()
                }
                _ => format!("{}\n", LINES[rng.usize(..LINES.len())]),
            };
        }
        finished += usize::from(!result(&language, &input).starts_with('E'));
    }
    assert!((50..280).contains(&finished), "{finished} runs finished");
}

#[test]
fn a_place_is_the_items_walked_even_where_ways_meet() {
    let text = |rule: &str| {
        format!(
            "Extensible = Yes\n[Productions]\nS ::= (\"a\" | \"d\"+)? [C] \"b\"\nC ::= \"!\" {{: permdef; defprod \"{rule}\"; permuse :}}"
        )
    };
    check(&text(r#"S ::= \"a\" [C] \"c\" <\"K\">"#), &[("a ! c", "K"), ("! c", "E30 at 1:3"), ("d d ! b", "")]);
    check(&text(r#"S ::= [C] \"c\" <\"K\">"#), &[("! c", "K"), ("a ! c", "E30 at 1:5"), ("d d ! c", "E30 at 1:7")]);
}

#[test]
fn a_left_operand_that_is_already_written_cannot_be_captured() {
    let text = r#"Extensible = Yes
        [Productions]
        S ::= "a" <$> | [S] "!" {: permdef; defprod "S ::= l=[S] \"+\" <$l>"; permuse :}"#;
    check(text, &[("a ! +", "E61 at 1:3")]);
}

/// That many local languages, one inside the other, each with an operator of its own.
fn stacked_operators(count: usize) -> String {
    let open = |n| format!("{{ rule `E ::= [E] \"op{n}\" [E] <\"{n}\">` level `left 2 \"op{n}\"` use ");
    (0..count).map(open).collect()
}

#[test]
fn each_level_of_a_tall_stack_of_changes_comes_back_as_it_was() {
    let (count, language) = (80, language(EDITABLE));
    let leave: String = (0..count).rev().map(|n| format!("a op{n} b op0 c; }} op{n};")).collect();
    let expected: String = (0..count).rev().map(|n| format!("ab{n}c0;op{n};")).collect();
    assert_eq!(result(&language, &(stacked_operators(count) + &leave).repeat(3)), expected.repeat(3));
}

#[test]
fn a_keyword_that_was_local_can_come_back_for_good() {
    check(EDITABLE, &[("quiet; { word `quiet` use quiet; } quiet; begin word `quiet` end quiet;", "quiet;1;quiet;1;")]);
}

#[test]
fn stacked_changes_are_counted_and_need_memory_in_proportion() {
    let run_within = |megabytes: usize| {
        let mut options = extra::Options::default();
        options.limits.memory = megabytes << 20;
        run_with(&language(EDITABLE), &stacked_operators(1000), &options).map_err(|error| error.code())
    };
    assert_eq!(run_within(100), Ok(String::new()));
    assert_eq!(run_within(10), Err(extra::Code::Limit));
}
