//! MediaWiki's XML exports, as a book and as a folder of files.

use extra::Options;

use super::{TEXT, XML, convert, words};
use crate::support::run_with;
use crate::workspace::{Printed, Workspace, assert_holds};

/// A page has a revision for each text between `⇒`.
fn export(pages: &[(&str, &str)]) -> String {
    let escaped = |text: &str| text.replace('&', "&amp;").replace('<', "&lt;");
    let mut xml = String::from(
        "<mediawiki version=\"0.11\" xml:lang=\"de\">\n<siteinfo><sitename>Probe</sitename><namespaces>\n\
         <namespace key=\"0\"/><namespace key=\"10\">Vorlage</namespace></namespaces></siteinfo>\n",
    );
    for (title, history) in pages {
        xml += &format!("<page>\n<title>{}</title>\n", escaped(title));
        for text in history.split('⇒') {
            xml += &format!("<revision><id>1</id><text xml:space=\"preserve\">{}</text></revision>\n", escaped(text));
        }
        xml += "</page>\n";
    }
    xml + "</mediawiki>\n"
}

#[test]
fn a_book_has_contents_and_the_last_revision_of_each_article() {
    let pages =
        [("A", "lost"), ("A", "old⇒{{hi|{{PAGENAME}}}} {{:B}}"), ("B", "b & c"), ("Vorlage:Hi", "Hi, {{{1}}}!")];
    assert_eq!(words(&convert(&TEXT, &export(&pages), &[])), "Probe ===== A B A = Hi, A! b & c B = b & c");
    assert_eq!(words(&convert(&TEXT, &export(&pages), &[("page", "b")])), "Probe ===== B B = b & c");
    roxmltree::Document::parse(&convert(&XML, &export(&pages), &[])).unwrap();
}

#[test]
fn each_article_gets_a_safe_file_and_links_follow_redirects() {
    let workspace = Workspace::new();
    let pages =
        [("Ab", "[[old]] [[../x]]"), ("AB", "b"), ("Old", "#REDIRECT [[AB#Part]]"), ("Con", "c"), ("a/../b", "d")];
    workspace.write("wiki.xml", export(&pages));
    workspace.run(&["wiki2html", "--split", "pages", "wiki.xml", "index.html"]).success();
    assert_eq!(workspace.names("pages"), ["AB~2.html", "A_.._b.html", "Ab.html", "_Con.html"]);
    assert_holds(&workspace.read("pages/Ab.html"), &["<html lang=\"de\"", "<a href=\"AB~2.html#Part\">old</a>"]);
    assert_holds(&workspace.read("index.html"), &["<a href=\"pages/Ab.html\">Ab</a>"]);
}

#[test]
fn a_page_of_context_is_known_but_not_converted() {
    let workspace = Workspace::new();
    let whole = export(&[("A", "[[B]] {{:B}}"), ("B", "b")]);
    workspace.write("wiki.xml", whole.replace("B</title>", "B</title><context/>"));
    workspace.run(&["wiki2md", "--split", "pages", "wiki.xml", "index.md"]).success();
    assert_eq!(workspace.names("pages"), ["A.md"]);
    assert_holds(&workspace.read("pages/A.md"), &["[B](B.md) b"]);
}

#[test]
fn a_cut_or_malformed_export_is_an_error_at_its_place() {
    let whole = export(&[("A", "a"), ("B", "b")]);
    let faults = [
        (whole[..whole.rfind("</text>").unwrap()].to_owned(), 10),
        (whole.replace("B</title>", "B</name>"), 9),
        (whole.replace(">b<", ">b & c<"), 10),
    ];
    for (source, line) in faults {
        let error = run_with(&TEXT, &source, &Options::default()).unwrap_err();
        assert_eq!(error.place().unwrap().line, line, "{error}");
    }
}

#[test]
fn threads_give_the_book_and_the_warning_of_one_thread() {
    let text = format!("{{{{hi|[[P7]]}}}}<ref>note</ref> {{{{odd|word}}}}\n{}", "Plain words. ".repeat(300));
    let titles: Vec<String> = (0..120).map(|number| format!("P{number}")).collect();
    let mut pages: Vec<(&str, &str)> = titles.iter().map(|title| (&**title, &*text)).collect();
    pages.extend([("Vorlage:Hi", "Hi, {{{1}}}!"), ("P70", "again")]);
    let workspace = Workspace::new();
    workspace.write("wiki.xml", export(&pages));
    let [one, two] = ["-j1", "-j2"].map(|jobs| workspace.run(&[jobs, "wiki2html", "wiki.xml", "-"]).success());
    assert!(one.out() == two.out() && one.out().matches("Hi, ").count() == 119);
    assert_eq!(one.err(), two.err());
    assert_holds(&two.err(), &["Odd (119)"]);
}
