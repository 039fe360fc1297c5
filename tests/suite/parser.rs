//! Choices, precedence, captures and output.

use extra::{Code, Loader};

use crate::support::{check, language, run};

#[test]
fn the_parser_looks_only_as_far_as_it_must() {
    let text = r#"Lookahead = 3
        [Productions]
        S ::= <"1"> "a" "a" "a" | <"2"> "a" "a" "b" | <"3"> "a" "b" {: setmode "raw" :} (rest) <$>
        [Patterns]
        rest = /.+/ in raw"#;
    check(text, &[("a a a", "1"), ("a a b", "2"), ("a b §", "3 §"), ("a a", "E30 at 1:4"), ("a §", "E20 at 1:3")]);
}

#[test]
fn extended_gives_an_else_to_the_nearest_if_at_any_lookahead() {
    for lookahead in 1..=3 {
        let rules = r#"S ::= "if" <"("> [S] ("else" <"|"> [S])? <")"> | "x" <$>"#;
        let text = format!("Extended = Yes\nLookahead = {lookahead}\n[Productions]\n{rules}");
        check(&text, &[("if if x else x", "((x|x))"), ("if if x else x else x", "((x|x)|x)")]);
    }
}

#[test]
fn grammars_that_cannot_be_parsed_are_refused() {
    for (rules, code) in [
        (r#"S ::= <"x"> "a" | <"y"> "a""#, Code::Conflict),
        ("S ::= [A] \"a\"\nA ::= \"a\"?", Code::Conflict),
        ("S ::= [A] [S] \"a\" | \"b\"\nA ::= \"c\"?", Code::LeftRecursion),
        (r#"S ::= | [S] [S] "a""#, Code::LeftRecursion),
        (r#"S ::= "a" | [S] "b"?"#, Code::LeftRecursion),
        (r#"S ::= ("a"* <"x">)+"#, Code::LeftRecursion),
        ("S ::= \"a\" | [A]\nA ::= [A] \"b\"", Code::EmptyDecides),
    ] {
        let text = format!("[Language]\nStartingSymbol = S\n[Productions]\n{rules}");
        assert_eq!(
            Loader::new().load_text("test.lng", &text).map(drop).map_err(|error| error.code()),
            Err(code),
            "{rules}"
        );
    }
}

#[test]
fn precedence_groups_operators() {
    let text = r#"IdName = id
        [Productions]
        S ::= (id) <$> | "-" r=[S] <"(-" $r ")"> | [NOT] r=[S] <"(not " $r ")">
            | l=[S] o=[INFIX] r=[S] <"(" $l $o $r ")">
            | l=[S] "?" m=[S] ":" r=[S] <"(" $l "?" $m ":" $r ")">
            | l=[S] "!" <"(" $l "!)">
        NOT ::= "not"
        INFIX ::= ("+" | "*" | "^" | "<" | ">") <$>
        [Precedence]
        right 1 "?"
        prefix 2 "not"
        none 3 "<" ">"
        left 4 "+"
        left 5 "*"
        prefix 6 "-"
        right 7 "^"
        left 8 "!""#;
    check(
        text,
        &[
            ("a+b*c+d", "((a+(b*c))+d)"),
            ("a^b^c!", "(a^(b^(c!)))"),
            ("-a^b*c", "((-(a^b))*c)"),
            ("a^-b*c", "((a^(-b))*c)"),
            ("not a<b ? c?d:e : f?g:h", "((not (a<b))?(c?d:e):(f?g:h))"),
            ("a<b+c>d", "E30 at 1:6"),
        ],
    );
}

#[test]
fn captures_of_tokens_do_not_part_rules() {
    let text = r#"IdName = id
        [Productions]
        S ::= (x=(id) "=" | y=(id) "(" | (id) ":" | z+=(id) ",")* <$x "|" $y "|" $z>"#;
    check(text, &[("a= b( c: d, e,", "a|b|de"), ("a: b:", "||"), ("a, b= c( d:", "b|c|a")]);
    let repeated = r#"IdName = id
        [Productions]
        S ::= ((x=(id)* "." | (id)* "!") <"[" $x "]">)*"#;
    check(repeated, &[("a b. c! . d.", "[ab][ab][][d]")]);
}

#[test]
fn a_span_is_the_source_from_its_first_token_to_its_last() {
    let text = r##"IdName = id
        CommentLine = #
        [Productions]
        S ::= (x:=[L] ";" <"[" $x "]">)*
        L ::= | "(" (id)* ")" <"lost"> | l:=[L] "!" {: warn $l :}"##;
    check(text, &[("  ( a # b\n c ) ! ; ;", "[( a # b\n c ) !][]")]);
}

#[test]
fn lines_are_indented_once_and_never_inside_a_token() {
    let text = r#"IdName = id
        StrName = str
        [Productions]
        S ::= ([LINE] | "{" {: indent :} [S] "}" {: dedent :} | "[" x=({: indent :} [S] {: dedent :}) "]" <$x>)*
        LINE ::= [SUM] <\n> | (str) <$ \n> | ";" <\n>
        SUM ::= (id) <$> | l=[SUM] "+" (id) <"(" $l "+" $ ")">"#;
    check(
        text,
        &[
            ("a { b ; [ c+d e ] \"x\ny\" } f", "a\n  b\n\n    (c+d)\n    e\n  \"x\ny\"\nf\n"),
            ("[ [ a b ] ] } ", "E30 at 1:13"),
            ("[ [ a b ] ]", "    a\n    b\n"),
        ],
    );
}

#[test]
fn depth_and_long_chains_need_no_native_stack() {
    let nested = language("[Productions]\nS ::= \"(\" x=[S] \")\" <\"[\" $x \"]\"> | \"a\" <$>");
    let depth = 200_000;
    let output = run(&nested, &format!("{}a{}", "(".repeat(depth), ")".repeat(depth))).unwrap();
    assert!(output == format!("{}a{}", "[".repeat(depth), "]".repeat(depth)));

    let chain = language("[Productions]\nS ::= \"a\" <$> | l=[S] \"-\" <\"(\" $l \")\">");
    let output = run(&chain, &format!("a{}", "-".repeat(depth))).unwrap();
    assert!(output == format!("{}a{}", "(".repeat(depth), ")".repeat(depth)));
}

#[test]
fn terminals_past_the_width_of_a_table_are_told_apart() {
    let rules: Vec<String> = (0..700).map(|index| format!("\"k{index}\" <\"{index};\">")).collect();
    check(
        &format!("[Productions]\nS ::= ({})*", rules.join(" | ")),
        &[("k0 k699 k510 k600 k699", "0;699;510;600;699;")],
    );
}

#[test]
fn captured_lines_keep_their_indentation_when_written_further_out() {
    let rules = r#"S ::= {: indent :} x=(<"b" \n "c" \n>) y=(<"}">) {: dedent :} <"{" \n $x $y>"#;
    check(&format!("[Productions]\n{rules}"), &[("", "{\n  b\n  c\n}")]);
}

#[test]
fn literals_go_with_the_rules_that_are_overridden() {
    let text = r#"IdName = id
        [Productions]
        S ::= [A]*
        A ::= "if" | "++" | "do"
        override A ::= (id) <$> | "+" <"p"> | "do" <"D">"#;
    check(text, &[("if ++ do", "ifppD")]);
}
