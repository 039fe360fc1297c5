//! What a load says of a grammar under `lr`: conflicts, `--check` and the dumps.

use extra::{DumpFormat, Inspection, Loader};

fn inspect(rules: &str) -> Inspection {
    Loader::new().inspect_rules("test.lng", rules)
}

#[track_caller]
fn assert_holds(text: &str, parts: &[&str]) {
    parts.iter().for_each(|part| assert!(text.contains(part), "no {part:?} in\n{text}"));
}

fn conflict(rules: &str) -> String {
    inspect(rules).diagnostics().first().expect("it is refused").render(false)
}

fn lints(rules: &str) -> String {
    inspect(rules).lints().iter().map(|lint| lint.render(false)).collect()
}

const SUM: &str = "E ::= E \"+\" E | /\\d/\n";
const DANGLING: &str = "S ::= \"go\" | \"if\" S | \"if\" S \"else\" S\n[Language]\nParser = lr\n";

#[test]
fn auto_takes_kind_where_it_can() {
    assert_eq!(inspect("S ::= \"a\" S | \"b\"").parser(), Some("kind"));
    assert_eq!(inspect("E ::= SUM | \"1\"\nSUM ::= E \"+\" \"1\"").parser(), Some("lr"));
}

#[test]
fn a_conflict_shows_an_input_both_readings_and_a_cure() {
    let shown = conflict(SUM);
    assert_holds(&shown, &["• +", r#"E "+" [E: E • "+" E]"#, r#"[E: E "+" E] • "+""#, "`left 10 \"+\"`"]);
    assert!(inspect(&format!("{SUM}[Precedence]\nleft 10 \"+\"")).language().is_ok());
}

#[test]
fn each_cure_of_the_dangling_else_loads() {
    assert_holds(&conflict(DANGLING), &["`Extended = Yes`", "`%weak` in `S ::= \"if\" S`", "`left 20 \"else\"`"]);
    let levels = "[Precedence]\nleft 10 \"if\"\nleft 20 \"else\"";
    let weak = DANGLING.replacen("\"if\" S", "\"if\" S %weak", 1);
    for cured in [format!("{DANGLING}Extended = Yes"), format!("{DANGLING}{levels}"), weak] {
        assert!(inspect(&cured).language().is_ok(), "{cured}");
    }
}

#[test]
fn check_counts_what_is_settled_as_yacc_would() {
    assert_holds(&lints(&format!("{DANGLING}Conflicts = yacc")), &["1 shift/reduce and 0 reduce/reduce"]);
}

#[test]
fn check_says_when_the_whole_input_is_held() {
    assert_holds(&lints("P ::= <\"(\"> P \".\" <\")\"> | \"a\""), &["may hold the whole input", "left operand"]);
    assert_eq!(lints("P ::= P \".\" <\")\"> | \"a\"\n[Language]\nParser = lr"), "");
}

#[test]
fn the_dumps_show_the_states_and_mark_a_conflict() {
    let dump = |format| inspect(SUM).dump(format).unwrap();
    assert_holds(&dump(DumpFormat::Text), &["Parser lr", "State 0", r#"E ::= E "+" E •"#, "CONFLICT"]);
    assert_holds(&dump(DumpFormat::Json), &[r#""states":["#, r#""conflict":true"#]);
    assert_holds(&dump(DumpFormat::Html), &["<h2 class=\"fault\">"]);
}
