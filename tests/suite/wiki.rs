//! `wiki2tex` and `wiki2xml`. What needs TeX is in `.ci/checks/wiki`.

use std::sync::LazyLock;

use extra::{Language, Options};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::support::{run_with, shipped};

static TEX: LazyLock<Language> = LazyLock::new(|| shipped("wiki2tex"));
static XML: LazyLock<Language> = LazyLock::new(|| shipped("wiki2xml"));

fn convert(language: &Language, input: &str, args: &[(&str, &str)]) -> String {
    let mut options = Options::default();
    options.args.extend(args.iter().map(|&(key, value)| (key.into(), value.into())));
    run_with(language, input, &options).unwrap_or_else(|error| panic!("{input:?}: {error}"))
}

fn tex(input: &str) -> String {
    convert(&TEX, input, &[("body", "yes")]).trim().into()
}

/// What the article holds, without line ends and the tags of a lone paragraph.
fn xml(input: &str) -> String {
    let whole = convert(&XML, input, &[("body", "yes")]).replace('\n', "").replace("&apos;", "'").replace('"', "");
    let inside = whole.strip_prefix("<article title=>").and_then(|rest| rest.strip_suffix("</article>")).unwrap();
    let lone = inside.strip_prefix("<p>").and_then(|rest| rest.strip_suffix("</p>"));
    lone.filter(|text| !text.contains("<p>")).unwrap_or(inside).into()
}

#[track_caller]
fn assert_all(convert: fn(&str) -> String, cases: &[(&str, &str)]) {
    for (input, expected) in cases {
        assert_eq!(convert(input), *expected, "{input:?}");
    }
}

#[test]
fn quote_marks_keep_their_spaces_and_apostrophes() {
    assert_all(
        xml,
        &[
            ("'' spaced ''", "<i> spaced </i>"),
            ("''Hamlet'''s end", "<i>Hamlet'</i>s end"),
            ("l'''amour'' fou", "l'<i>amour</i> fou"),
            ("'''Ann''''s", "<b>Ann'</b>s"),
            ("''''''a'''''", "'<b><i>a</i></b>"),
            ("''a '''b''' c''", "<i>a <b>b</b> c</i>"),
            ("'''a ''b''' c''", "<b>a <i>b</i></b><i> c</i>"),
            ("<b>a<sup>b</b>c</sup>", "<b>a<sup>b</sup></b><sup>c</sup>"),
        ],
    );
}

#[test]
fn lists_nest_and_mix() {
    assert_all(
        xml,
        &[
            (":*a", "<definitions><meaning><bullets><item>a</item></bullets></meaning></definitions>"),
            (
                "::#a",
                "<definitions><meaning><definitions><meaning><numbers><item>a</item></numbers></meaning></definitions>\
                 </meaning></definitions>",
            ),
            (
                "#a\n<!-- -->\n#b\n*c",
                "<numbers><item>a</item><item>b</item></numbers><bullets><item>c</item></bullets>",
            ),
            ("; term : meaning: too", "<definitions><term>term</term><meaning>meaning: too</meaning></definitions>"),
            (";[[a:b]]", "<definitions><term><link target=a:b>a:b</link></term></definitions>"),
            ("<ol>\n<li>a</li>\n<li>b</li>\n</ol>", "<numbers><item>a</item><item>b</item></numbers>"),
        ],
    );
    assert_eq!(tex("*******deep").matches("\\begin{WikiBullets}").count(), 7);
}

#[test]
fn cells_hold_what_they_seem_to() {
    let cells = |row: &str| {
        xml(&format!("{{|\n\n|-----\n{row}\n|}}")).replace("<table><row>", "").replace("</row></table>", "")
    };
    for (row, expected) in [
        ("| * star", "<cell>* star</cell>"),
        ("| [[a|b]] || c", "<cell><link target=a>b</link></cell><cell>c</cell>"),
        ("| a<br/>b || c", "<cell>a<br/>b</cell><cell>c</cell>"),
        ("! a !! b || c", "<header>a</header><header>b</header><header>c</header>"),
        ("| a !! {{lang|de|b}}", "<cell>a !! b</cell>"),
        ("| colspan='2' rowspan=3 colspan=4 | a | b", "<cell colspan=4 rowspan=3>a | b</cell>"),
        ("| style=\"text-align: right; background:#FED\" | a", "<cell align=right background=fed>a</cell>"),
        ("| rowspan=2 {{yes}}", "<cell rowspan=2>Yes</cell>"),
        ("| <center>a</center> || b", "<cell><center><p>a</p></center></cell><cell>b</cell>"),
        ("loose", "<cell><p>loose</p></cell>"),
    ] {
        assert_eq!(cells(row), expected, "{row}");
    }
    assert_eq!(xml("<table><tr><td>a<td>b</table>"), "<table><row><cell>a</cell><cell>b</cell></row></table>");
}

#[test]
fn links_lead_to_their_exact_addresses() {
    assert_all(
        xml,
        &[
            ("[[bus]]es, [[a|''b'']]c", "<link target=bus>buses</link>, <link target=a><i>b</i>c</link>"),
            ("[[:Category:A&amp;B]]", "<link target=Category:A&amp;B>Category:A&amp;B</link>"),
            ("(http://a.b/c_(d)).", "(<url href=http://a.b/c_(d)>http://a.b/c_(d)</url>)."),
            ("[[Media:a.ogg|b]]", "<link target=Media:a.ogg>b</link>"),
            ("file://a", "file://a"),
            ("[[Datei:a.png|mini|9px|[//a.b c]]]", "<figure file=a.png><url href=//a.b>c</url></figure>"),
            ("[[File:a.png|20px|alt=b]]", "<image file=a.png></image>"),
        ],
    );
    assert_eq!(
        tex("[http://example.org/a%20b#c~d label]"),
        r"\WikiUrl{http://example.org/a\%20b\#c\textasciitilde{}d}{label}"
    );
}

#[test]
fn a_note_is_written_once_wherever_it_is_defined() {
    assert_all(
        xml,
        &[
            ("<ref name=a>x</ref><ref name='a'/>", "<note number=1>x</note><note-mark number=1/>"),
            ("<ref name=a/><ref name=\"a\">x</ref>", "<note-mark number=1/><note number=1>x</note>"),
            ("<ref name=a>x</ref><ref name=a>yz</ref>", "<note number=1>x</note><note number=2>yz</note>"),
            ("{{box|<ref name=a>x</ref>}}<ref name=a/>", "<note number=1>x</note>"),
            (
                "<ref name=a/><references><ref name=a>x</ref></references>",
                "<p><note-mark number=1/></p><late-note number=1>x</late-note>",
            ),
            ("{{efn|a<ref>b</ref>}}", "<note number=2>a<note number=1>b</note></note>"),
            ("==a<ref>b</ref>==", "<heading level=2>a<note number=1>b</note></heading>"),
        ],
    );
}

#[test]
fn templates_show_their_text_or_nothing() {
    assert_all(
        xml,
        &[
            ("a{{unknown|{{b|c}}|[[d|e]]|<math>}}</math>}}f", "af"),
            ("{{Nowrap|{{lang|fr|[[a|b]]}}}} {{lang-de|c}} {{nowrap|1=d=e}}", "<link target=a>b</link> c d=e"),
            ("{{convert|5|to|8|km|mi|0}}", "5\u{a0}to 8\u{a0}km"),
            ("a<ref>{{dead link|date=x}}</ref>", "a"),
            ("{{cite book|title=a}}]]", "a.]]"),
            ("{{birth date|1950|03|02}}", "2 March 1950"),
            (
                "{{cite web|last=Roe|first=J.|year=2001|title=A\n b|url=http://a.b|access-date=x}}",
                "Roe, J. (2001). <url href=http://a.b>A b</url>.",
            ),
            ("{{quote|a}}", "<quotation><p>a</p></quotation>"),
            ("{{quote|a|b}}", "<quotation><p>a</p><p>— b</p></quotation>"),
        ],
    );
}

#[test]
fn verbatim_text_and_entities() {
    assert_all(
        xml,
        &[
            ("<nowiki>''[[a]]'' &lt;</nowiki>", "''[[a]]'' &lt;"),
            ("<source>&lt; {{a}}</source>", "<pre>&amp;lt; {{a}}</pre>"),
            ("a-{zh-hans:b; zh-hant:c}-d", "abd"),
            (" a  ''b''", "<pre>a  <i>b</i></pre>"),
            ("&eacute;&#233;&#xE9;&#0;&nope;<nope>", "ééé&amp;#0;&amp;nope;&lt;nope&gt;"),
        ],
    );
}

#[test]
fn markup_left_open_does_not_swallow_the_page() {
    let openers = "'' ''' <b> <sup> [[ [[a| [[File:a.png| [//a.b {{ {{a| {{a|{{b| {{{ <!-- <ref> <nowiki> <pre> <math> \
                   <source> <gallery> <blockquote> <ul><li> <table><td> \n{|\n| \n==";
    for opener in openers.split(' ') {
        let page = xml(&format!("{opener} kept\n\n== Next ==\nplain"));
        assert!(page.contains("kept") && page.ends_with("<heading level=2>Next</heading><p>plain</p>"), "{page}");
    }
    assert_eq!(xml("''a\nb {{c|''d''"), "<i>a</i> b {{c|<i>d</i>");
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
        ("^^5c", "^{}{}^{5}c"),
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
    let pieces = include_str!("wiki_pieces.txt").split_whitespace();
    let pieces: Vec<String> = pieces.map(|piece| piece.replace('␣', " ").replace('␤', "\n")).collect();
    let piece = prop_oneof![20 => prop::sample::select(pieces), 1 => any::<char>().prop_map(String::from)];
    // The letter keeps a first character from being taken for a byte-order mark, or for UTF-16.
    prop::collection::vec(piece, 0..400).prop_map(|pieces| format!("mix\n{}", pieces.concat()))
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 48, rng_seed: RngSeed::Fixed(4), failure_persistence: None, ..Default::default() })]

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
}
