//! What each target writes, and that text stays text in it.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::{HTML, MARKDOWN, TEX, XML, assert_all, convert, tex};
use crate::workspace::{Printed, Workspace, assert_holds};

fn html(input: &str) -> String {
    convert(&HTML, input, &[("body", "yes")]).replace('\n', "").replace("<article>", "").replace("</article>", "")
}

fn markdown(input: &str) -> String {
    convert(&MARKDOWN, input, &[]).trim().into()
}

#[test]
fn html_keeps_nothing_that_runs_or_fetches() {
    assert_all(
        html,
        &[
            ("<script>a()</script>", "<p>&lt;script&gt;a()&lt;/script&gt;</p>"),
            ("<b onclick='a()' title='\"'>b</b>", "<p><b title=\"&quot;\">b</b></p>"),
            ("<b style='color:red;background:URL(//a.b)'>b</b>", "<p><b style=\"color:red;\">b</b></p>"),
            ("[javascript:a() b]", "<p>[javascript:a() b]</p>"),
            ("[[javascript:a|b]]", "<p><a href=\"https://en.wikipedia.org/wiki/javascript:a\">b</a></p>"),
            ("{{#tag:script|a}}", "<p>&lt;script&gt;a&lt;/script&gt;</p>"),
        ],
    );
}

#[test]
fn html_has_formulas_in_mathml() {
    let page = html(r"a <math>\frac{12}{\alpha_i}<\R\nope</math>").replace("<mrow>", "").replace("</mrow>", "");
    let fraction = "<mfrac><mn>12</mn><msub><mi>α</mi><mi>i</mi></msub></mfrac>";
    assert_holds(&page, &[fraction, "&lt;</mo>", "<mi>ℝ</mi>", r">\nope</mtext>"]);
}

#[test]
fn markdown_uses_its_own_forms_where_it_has_them() {
    assert_all(
        markdown,
        &[
            ("== A ==\n''b'' '''c''' d''e''", "## A\n\n*b* **c** d<i>e</i>"),
            ("*a\n**b\n#c", "- a\n  - b\n\n1. c"),
            ("{|\n!a!!b\n|-\n|c||d&#124;e\n|}", "| a | b |\n| --- | --- |\n| c | d\\|e |"),
            ("{|\n|colspan=2|a\n|}", "<table>\n<tr>\n<td colspan=\"2\">a</td>\n</tr>\n</table>"),
            ("a<ref>b</ref>", "a[^1]\n\n[^1]: b"),
            ("<source lang=c>```</source>", "````c\n```\n````"),
            ("1. a_b *c* [d]", r"1\. a\_b \*c\* \[d\]"),
        ],
    );
}

#[test]
fn a_picture_that_is_there_is_shown_at_its_size() {
    let workspace = Workspace::new();
    workspace
        .write("data/Red_fox.png", "")
        .write("a.wiki", "[[File:red fox.png|thumb|90px|Fox]][[File:No.png|thumb|Gone]]");
    let converted = |target| workspace.run(&["--data", "data", target, "a.wiki", "-"]).success().out();
    assert_holds(
        &converted("wiki2html"),
        &["<img src=\"data/Red_fox.png\" alt=\"Fox\" style=\"width:90px;", "No.png</span>"],
    );
    assert_holds(&converted("wiki2tex"), &[r"\WikiFigure{data/Red\_fox.png}{90}", r"\WikiFigure{}{220}"]);
    assert_holds(&converted("wiki2md"), &["<img src=\"data/Red_fox.png\" alt=\"Fox\" width=\"90\">", "Gone"]);
}

#[test]
fn a_file_in_edition_1_extends_the_converter_of_edition_1() {
    let workspace = Workspace::new();
    workspace.write("mine.lng", "[Language]\nExtends = wiki2tex.lng\n");
    let printed = workspace.pipe(&["-D", "body=yes", "mine.lng", "-", "-"], "''a''{{unknown|b}}").success().out();
    assert_eq!(printed.trim(), r"\textit{a}");
}

#[test]
fn deep_nesting_is_cut_short() {
    for opener in
        ["{{nowrap|", "{{", "[[File:a.png|", "[//a.b ", "<efn>", "<sup>", "\n{|\n|", "<center>", "*", "{", r"\hat"]
    {
        for (before, after) in [("\n", "}}]]".repeat(300)), ("<math>", "</math>".into())] {
            let page = format!("{before}{}x{after}", opener.repeat(300));
            assert!(deepest_group(&tex(&page)).is_some_and(|depth| depth < 100), "{opener}");
        }
    }
}

#[test]
fn formulas_hold_only_known_commands_with_their_arguments() {
    let math = |formula: &str| tex(&format!("<math>{formula}</math>")).replace(' ', "");
    for (formula, expected) in [
        (r"\input{x}", r"\text{\textbackslash{}input}{x}"),
        (r"$%#}", r"\text{\$}\text{\%}\text{\#}\text{\}}"),
        (r"\text{\input}", r"\mathrm{\text{\textbackslash{}input}}"),
        ("^^5c", "{}^{}{}^{5}c"),
        (r"\frac1", r"{\frac{1}{}}"),
        (r"\left(\R", r"\left({\mathbb{R}}\right."),
        (r"a\over b\over c", r"{a\overb/c}"),
    ] {
        assert_eq!(math(formula), format!(r"\WikiMath{{{expected}}}"), "{formula}");
    }
}

#[test]
fn arguments_choose_the_frame() {
    let whole = convert(&TEX, "a", &[("title", "A & B")]);
    assert!(whole.starts_with("\\documentclass") && whole.ends_with("\\WikiTitle{A \\& B}\n\n\na\n\\end{document}\n"));
    assert_eq!(tex("a"), "a");
    let definitions = convert(&TEX, "", &[("preamble", "only")]);
    assert!(whole.contains(definitions.trim()) && !definitions.contains("{document}"));
}

/// `None` if the braces and environments are not balanced.
fn deepest_group(tex: &str) -> Option<usize> {
    let (mut open, mut deepest, mut rest) = (Vec::new(), 0, tex);
    while let Some(at) = rest.find(['\\', '{', '}']) {
        let (mark, after) = rest[at..].split_at(1);
        let environment =
            |command: &str| Some(after.strip_prefix(command).filter(|_| mark == "\\")?.split_once('}')?.0);
        match (mark, environment("begin{"), environment("end{")) {
            ("{", ..) => open.push(""),
            ("}", ..) => drop(open.pop().filter(|name| name.is_empty())?),
            (_, Some(name), _) => open.push(name),
            (_, _, Some(name)) => drop(open.pop().filter(|&innermost| innermost == name)?),
            _ => {}
        }
        deepest = deepest.max(open.len());
        rest = if mark == "\\" { after.get(1..)? } else { after };
    }
    open.is_empty().then_some(deepest)
}

fn mixes() -> impl Strategy<Value = String> {
    let pieces = include_str!("pieces.txt").split_whitespace();
    let pieces: Vec<String> = pieces.map(|piece| piece.replace('␣', " ").replace('␤', "\n")).collect();
    let piece = prop_oneof![20 => prop::sample::select(pieces), 1 => any::<char>().prop_map(String::from)];
    // The letter keeps a first character from being taken for a byte-order mark, or for UTF-16.
    prop::collection::vec(piece, 0..400).prop_map(|pieces| format!("mix\n{}", pieces.concat()))
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 24, rng_seed: RngSeed::Fixed(4), failure_persistence: None, ..Default::default() })]

    #[test]
    fn any_mix_gives_balanced_tex_that_runs_nothing(page in mixes()) {
        let body = tex(&page);
        prop_assert!(deepest_group(&body).is_some(), "{body}");
        let unescaped = body.replace(r"\\", "");
        for command in [r"\input", r"\def", r"\csname", r"\write", r"\end{document}", "^^"] {
            prop_assert!(!unescaped.contains(command), "{body}");
        }
    }

    #[test]
    fn any_mix_gives_well_formed_xml(page in mixes()) {
        let document = convert(&XML, &page, &[("title", &page)]);
        prop_assert!(roxmltree::Document::parse(&document).is_ok(), "{document}");
    }

    #[test]
    fn any_mix_gives_html_that_runs_nothing(page in mixes()) {
        for language in [&HTML, &MARKDOWN] {
            let body = convert(language, &page, &[("body", "yes")]);
            prop_assert!(!body.replace(r"\<", "").contains("href=\"javascript:") && !body.contains("](javascript:"), "{body}");
        }
        prop_assert!(!html(&page).contains("<script"));
    }
}
