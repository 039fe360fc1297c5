//! Wiki text without templates.

use super::{assert_all, tex, text, xml};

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
        ("| a !! b", "<cell>a !! b</cell>"),
        ("| colspan='2' rowspan=3 colspan=4 | a | b", "<cell colspan=4 rowspan=3>a | b</cell>"),
        ("| style=\"text-align: right; background:#FED\" | a", "<cell align=right background=fed>a</cell>"),
        ("| rowspan=2 {{yes}}", "<cell rowspan=2 background=9eff9e>Yes</cell>"),
        ("| <center>a</center> || b", "<cell><center><p>a</p></center></cell><cell>b</cell>"),
        ("|a\nb || c", "<cell>a<p>b || c</p></cell>"),
    ] {
        assert_eq!(cells(row), expected, "{row}");
    }
    assert_eq!(xml("{|\nloose\n|a\n|}"), "<p>loose</p><table><row><cell>a</cell></row></table>");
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
            ("[//a.b c\nd]", "[<url href=//a.b>//a.b</url> c d]"),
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
            (
                "{{about|<ref name=a>x</ref>}}<ref name=a/>",
                "<p><note-mark number=1/></p><late-note number=1>x</late-note>",
            ),
            (
                "<ref name=a/><references><ref name=a>x</ref></references>",
                "<p><note-mark number=1/></p><late-note number=1>x</late-note>",
            ),
            ("{{efn|a<ref>b</ref>}}", "<note number=1 group=lower-alpha>a<note number=1>b</note></note>"),
            ("==a<ref>b</ref>==", "<heading level=2>a<note number=1>b</note></heading>"),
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
fn groups_of_notes_are_numbered_apart() {
    let page = "a<ref group=n name=x>One</ref><ref name=x>Two</ref>{{efn|Three}}<ref group=n>Four</ref>\n<references/>";
    assert_eq!(text(page), "a[n 1][1][a][n 2] [1] Two [n 1] One [n 2] Four [a] Three");
}

#[test]
fn what_is_no_part_of_the_text_leaves_no_trace() {
    assert_all(
        text,
        &[
            ("__NOTOC__a [[Category:B]][[de:C]] [[mw:D]]", "a mw:D"),
            ("#a\n[[Category:B]]\n#c", "1. a 2. c"),
            ("a<span style='display:none'>b</span><div class='c<!-- d -->'>e</div>", "a e"),
            ("#REDIRECT [[Cr%C3%AApe]]", "→ Crêpe"),
            ("<ol start=7 type=i><li>a<li value=10>b</ol>", "vii. a x. b"),
        ],
    );
}
