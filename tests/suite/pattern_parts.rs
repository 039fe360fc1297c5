//! What a pattern names: the parts that it is made of, and the groups in its closing text.

use extra::Loader;

use crate::support::result;

fn load(patterns: &str) -> Result<extra::Language, String> {
    let text = format!("S ::= (t <\"[${{$}}]\"> | /./)*\n[Patterns]\n{patterns}");
    Loader::new().load_text("test.lng", &text).map_err(|error| error.to_string())
}

#[test]
fn a_part_is_a_group_in_the_patterns_that_name_it() {
    let language =
        load("sign = /\\+|-/ part\nnumber = /(?&sign)?\\d+/ part\nt = /(?&number)[(?&x)]\\(?&/ before /(?&sign)/");
    let language = language.unwrap();
    assert!(language.diagnostics().is_empty());
    assert_eq!(result(&language, "+1x&- 2?(&+ 3x& +"), "[+1x&][2?(&]");
}

#[test]
fn a_mistake_is_shown_where_it_was_written() {
    for (patterns, expected) in [
        ("digit = /\\d/ part\nt = /a(?&digt)/", "4:7"),
        ("t = /(?&later)/\nlater = /a/ part", "no part `later`"),
        ("own = /a(?&own)/ part\nt = /a/", "no part `own`"),
        ("digit = /\\d/ part\nt = /(?&digit)[z-a]/", "4:16"),
        ("digit = /[9-0]/ part\nt = /(?&digit)/", "3:11"),
        ("t = /a/ part lazy", "part"),
    ] {
        let error = load(patterns).err().unwrap_or_default();
        assert!(error.contains(expected), "{patterns}: {error}");
    }
}

#[test]
fn parts_that_double_again_and_again_meet_the_limit_on_work() {
    let doubling = (1..60).map(|level| format!("p{level} = /(?&p{0})(?&p{0})/ part\n", level - 1));
    let error = load(&format!("p0 = /a/ part\n{}t = /(?&p59)/", String::from_iter(doubling))).err();
    assert!(error.unwrap_or_default().contains("steps of work"));
}

#[test]
fn the_closing_text_names_only_groups_that_are_there() {
    let with_closer = |closer: &str| load(&format!("t = /<(?<tag>\\w)/ until \"{closer}\""));
    assert_eq!(result(&with_closer("$$2\\${tag}").unwrap(), "<a $2b $2a."), "[<a $2b $2a]");
    for missing in ["$2", "$10", "\\${tga}"] {
        assert!(with_closer(missing).is_err_and(|error| error.contains("has no group")), "{missing}");
    }
    let first_edition =
        crate::support::language("[Productions]\nS ::= (t)\n[Patterns]\nt = /<(?<tag>.)/ until \"${tga}\"");
    assert!(first_edition.diagnostics()[0].message().contains("has no group `${tga}`"));
}

#[test]
fn a_literal_with_patterns_matches_only_by_them() {
    for lexer in ["contextual", "longest"] {
        let text = format!(
            "S ::= (\"=\" <\"eq \"> | \"{{\" <\"open \"> | `\"` <\"quote \">)*\n[Language]\nLexer = {lexer}\n[Patterns]\n\
             \"=\" = /:=/\n\"{{\" = /<%/ push inner\n\"{{\" = /\\{{/\n`\"` = /\"/ in inner pop"
        );
        let language = Loader::new().load_text("test.lng", &text).unwrap_or_else(|error| panic!("{error}"));
        assert_eq!(result(&language, ":= { <%\" :="), "eq open open quote eq ");
        assert!(result(&language, "{ =").ends_with("at 1:3"));
    }
    assert!(load("t = /a/\n\"b\" /b/").err().unwrap().contains("expected `=`"));
}

#[test]
fn a_context_adds_to_the_length_with_which_a_pattern_competes() {
    let with = |option: &str| {
        let patterns = format!("whole = /\\d+/ {option} /\\.\\./\nother = /\\d+\\.?|\\.+/\nword = /\\d+\\.\\.[a-z]/");
        let rules = "S ::= (whole <\"W\"> | other <\"(${$})\"> | word <\"L\">)*\n[Language]\nLexer = longest";
        Loader::new().load_text("test.lng", &format!("{rules}\n[Patterns]\n{patterns}"))
    };
    assert_eq!(result(&with("context").unwrap(), "1..2 3. 4..x"), "W(..)(2)(3.)L");
    assert_eq!(result(&with("before").unwrap(), "1..2"), "(1.)(.)(2)");
    assert!(with("before /a/ context").is_err_and(|error| error.to_string().contains("after `before`")));
}
