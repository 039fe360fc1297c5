use super::*;
use crate::script::site_of;

fn block(text: &str) -> Result<Snippet> {
    read_block(&site_of(&format!("{{{text}}}")), 0).map(|(snippet, _)| snippet)
}

fn refusal(text: &str) -> String {
    block(text).expect_err(text).render(false)
}

#[test]
fn trees_are_equal_by_what_they_say() {
    for (left, right) in [
        ("x = 1 + 2 * 3", "x=1+(2*3) # note\n"),
        ("x = not a == b or c and d", "x = (not (a == b)) or (c and d)"),
        ("x = a.b[1]; y = $x", "x = a[\"b\"][1]\n; note\ny = x"),
        ("x = a +\n b\n  or c", "x = (a + b) or c"),
        ("if a { } \n else { b() }", "if a {} else {b()}"),
        ("x = -a.b..c - 1", "x = (-(a.b))..(c - 1)"),
        (r#"x = `\${a}"`"#, r#"x = "\\${a}\u{22}""#),
        ("x = [0xff, 1_000, 1e-1,]", "x = [255,\n1000, 0.1]"),
    ] {
        assert_eq!(block(left).unwrap(), block(right).unwrap(), "{left}");
    }
    assert_ne!(block("x = 1 - (2 - 3)").unwrap(), block("x = 1 - 2 - 3").unwrap());
}

#[test]
fn a_result_ends_where_its_alternative_does() {
    for rest in [" | B", ")", " ; note", "\n.x", " # note\n+ 1", ""] {
        let (snippet, end) = read_result(&site_of(&format!(" f(a,\n \"|\") +\n /x|y/{rest}")), 0).unwrap();
        assert_eq!((snippet.site.text(), end), ("f(a,\n \"|\") +\n /x|y/", 20), "{rest}");
    }
}

#[test]
fn a_section_ends_at_a_heading_outside_its_code() {
    let text = "let a = `\n[Next]\n`\n; note\nfn f(x) { return x }\n  [Next]\nrest";
    let (declarations, end) = read_section(&site_of(text), 0, &|line| line.starts_with("[Next]")).unwrap();
    assert_eq!((declarations.len(), &text[end..]), (2, "  [Next]\nrest"));
}

#[test]
fn output_is_one_flat_list() {
    let output = |text| read_output(&site_of(text), 0).unwrap().0;
    assert_eq!(output(r#"<"a" "b${x|xml}" \n $>"#), output(r#"<"ab" $x | xml "\n${$}">"#));
}

#[test]
fn habits_get_their_cures() {
    for (text, cure) in [
        ("if a && b { }", "write `and`"),
        ("x = a || b", "write `or`"),
        ("if !a { }", "write `not`"),
        ("if a { } elif b { }", "write `else if`"),
        ("if a = 1 { }", "compare with `==`"),
        ("x = 'a'", "double quotes"),
        ("var x = 1", "with `let`"),
        ("def f(x) { }", "fn name(a, b)"),
        ("x++", "x += 1"),
        ("print x", "print(x)"),
        ("x = 1 // note", "begins with `#`"),
        ("for (i = 0; i < 3; i += 1) { }", "for i in 0..n"),
        ("x = a if b else c", "condition ? this : that"),
        ("x = 1 < y < 3", "a < b and b < c"),
        (r#"x = "\d""#, "backticks"),
        ("x = /a/i", "(?i)"),
    ] {
        assert!(refusal(text).contains(cure), "{}", refusal(text));
    }
}

#[test]
fn depth_is_bounded_and_length_is_not() {
    for opener in ["(", "[", "-", "not ", "{a: ", "\"${", "f(", "a ? ", "a.b()."] {
        assert!(refusal(&format!("x = {}", opener.repeat(100_000))).contains("too deeply"), "{opener}");
    }
    assert!(refusal(&"if a { ".repeat(100_000)).contains("too deeply"));
    for (first, more) in [("x = 1", " + 1"), ("x = 1", " or 1"), ("x = 1", " ? 1 : 1"), ("if a { }", " else if a { }")]
    {
        assert!(block(&format!("{first}{}", more.repeat(20_000))).is_ok());
    }
}
