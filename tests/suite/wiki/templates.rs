//! Transclusion, parser functions, and what stands in for the templates that a wiki lacks.

use super::{assert_all, text, words, xml};
use crate::workspace::{Printed, Workspace, assert_holds};

/// The words and the warnings for a page of a wiki that has these templates.
fn with_templates(templates: &[(&str, &str)], page: &str) -> (String, String) {
    let workspace = Workspace::new();
    workspace.write("data/empty", "");
    for (name, source) in templates {
        workspace.write(&format!("data/Template/{name}.wiki"), source);
    }
    let run = workspace.pipe(&["--data", "data", "wiki2text", "-", "-"], page).success();
    (words(&run.out()), run.err())
}

#[test]
fn templates_take_arguments_as_in_mediawiki() {
    let templates = [
        ("Pair", "({{{1}}},{{{b|{{{2|none}}}}}})<noinclude>Its manual.</noinclude>"),
        ("Only", "a<onlyinclude>b</onlyinclude>c"),
        ("Alias", "#REDIRECT [[Template:Pair]]"),
        ("Call", "{{{{{1}}}|x}}"),
    ];
    let cases = [
        ("{{pair| a | b = c }}", "( a ,c)"),
        ("{{Pair|[[a|b=c]]|{{only}}}}", "(b=c,b)"),
        ("{{pair|1=a=b|2=}}", "(a=b,)"),
        ("{{alias}}", "({{{1}}},none)"),
        ("{{call|pair}}", "(x,none)"),
        ("{{pair|a<!-- | -->b|<nowiki>|</nowiki>}}", "(ab,|)"),
        ("<includeonly>a</includeonly><noinclude>b</noinclude>", "b"),
    ];
    let (page, expected): (Vec<_>, Vec<_>) = cases.into_iter().unzip();
    assert_eq!(with_templates(&templates, &page.join("\n")), (expected.join(" "), String::new()));
}

#[test]
fn the_wikis_own_template_comes_first_unless_it_needs_lua() {
    let templates = [("Frac", "own {{{1}}}"), ("Convert", "{{#invoke:convert|convert}}")];
    assert_eq!(with_templates(&templates, "{{frac|2}}, {{convert|1|mi|km}}").0, "own 2, 1 mile (1.6 km)");
}

#[test]
fn a_template_that_is_built_on_lua_modules_shows_its_data() {
    let lake = "{{Infobox|above={{#invoke:If empty|main|{{{name|}}}|Lake}}|label1=Depth|data1={{{depth}}}|label2=Area}}\
                {{#invoke:Check for unknown parameters|check|name|depth}}";
    let templates =
        [("Lake", lake), ("Infobox", "{{#invoke:Infobox|infobox}}"), ("Tag", "{{#invoke:Unsubst||$B=kept}}")];
    assert_eq!(
        with_templates(&templates, "{{lake|depth=41 m}} {{tag}}"),
        ("Lake Depth | 41 m kept".into(), String::new())
    );
}

#[test]
fn a_loop_or_a_blow_up_leaves_a_mark_and_the_run_goes_on() {
    let (shown, warnings) = with_templates(&[("A", "{{B}}"), ("B", "{{A}}")], "{{A}} after");
    assert_eq!(shown, "Template loop detected: Template:A after");
    assert_holds(&warnings, &["Template loop detected"]);
    let page = format!("{}text{} after", "{{ten|".repeat(12), "}}".repeat(12));
    assert_eq!(with_templates(&[("Ten", &"{{{1}}}".repeat(10))], &page).0, "Templates expand to too much after");
}

#[test]
fn parser_functions_and_magic_words() {
    assert_all(
        text,
        &[
            ("{{#if: |a|b}}{{#if:0|c}}{{#ifeq:01|1.0|d|e}}{{#ifeq:a|A|f|g}}", "bcdg"),
            ("{{#switch:b|a=1|b|c=2|3}}{{#switch:z|a=1|#default=4|b=2}}{{#switch:z|a=1|5}}", "245"),
            ("{{#expr:2+3*4^2}} {{#expr:1/3}} {{#expr:-7 mod 3}} {{#expr:2.5 round 0}}", "50 0.33333333333333 -1 3"),
            ("{{#expr:1/0}} {{#iferror:{{#expr:1+}}|bad|good}} {{#ifexpr:1>2|a|b}}", "Division by zero. bad b"),
            ("{{#time:l, j F Y|2000-02-28 +2 days}} {{CURRENTYEAR}}", "Wednesday, 1 March 2000 2020"),
            ("{{#titleparts:a/b/c|1|2}} {{uc:a}} {{padleft:7|3}} {{formatnum:1234567.891}}", "b A 007 1,234,567.891"),
            ("{{urlencode:a b&c}} {{ns:10}} {{#ifexist:Nothing|a|b}}", "a+b%26c Template b"),
        ],
    );
}

#[test]
fn stand_ins_keep_values() {
    assert_all(
        text,
        &[
            ("{{convert|5|to|8|km|mi|0}}", "5 to 8 kilometres (3 to 5 mi)"),
            ("{{convert|20|C|F}}, {{cvt|6|ft|2|in|m}}", "20 °C (68 °F), 6 ft 2 in (1.88 m)"),
            ("2{{frac|3|4}}, {{sfrac|p + q|2}}, {{radic|27|3}}", "2 3/4, (p + q)/2, ³√27"),
            ("{{val|7.1|0.2|e=3|u=m|up=s}}", "(7.1 ± 0.2)×10³ m/s"),
            ("{{birth date|1950|03|02}}, {{age|1950|3|2}}", "2 March 1950, 69"),
            ("{{Nowrap|{{lang|fr|a}}}} {{lang-de|c}} {{nowrap|1=d=e}}", "a c d=e"),
            ("{{lang|fr| TEXT = a |text=}} {{nowrap|b\n==c}}", "a b ==c"),
        ],
    );
    assert_all(
        xml,
        &[
            (
                "{{cite web|last=Roe|first=J.|year=2001|title=A [b]|url=http://a.b|access-date=May}}",
                "Roe, J. (2001). <url href=http://a.b>A [b]</url>. Retrieved May.",
            ),
            (
                "{{unknown|flag=A.png}}",
                "<table border=yes><row><cell colspan=2 align=center><figure file=A.png></figure></cell></row></table>",
            ),
            ("{{quote|a|b}}", "<quotation><p>a</p><p>— b</p></quotation>"),
            (
                "{{Infobox lake|max_depth=41 m|image_size=9}}",
                "<table border=yes><row><header align=left>Max depth</header><cell>41 m</cell></row></table>",
            ),
        ],
    );
}

#[test]
fn unknown_templates_keep_their_text_and_are_named_once() {
    let (shown, warnings) = with_templates(&[], "Bees {{rare|make}} {{common|sweet}} {{common|honey|style=x}}.");
    assert_eq!(shown, "Bees make sweet honey.");
    assert_eq!(warnings.matches("warning").count(), 1, "{warnings}");
    assert_holds(&warnings, &["Common (2), Rare (1)"]);
}

#[test]
fn a_banner_leaves_no_empty_item_note_or_section() {
    let page =
        "a<ref>{{dead link|date=x}}</ref>\n* b\n* {{commons}}\n== Notes ==\n{{reflist}}\n== Links ==\n{{lake-stub}}";
    assert_eq!(xml(page), "<p>a</p><bullets><item>b</item></bullets>");
}
