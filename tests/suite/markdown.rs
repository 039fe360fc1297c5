//! `markdown2html`. The examples of the CommonMark spec and the check of linear time are in `.ci/checks/markdown`.

use extra::Options;

use crate::support::{result, run, run_with, shipped};

#[test]
fn blocks_and_inlines() {
    let language = shipped("markdown2html");
    for (markdown, html) in [
        ("", ""),
        ("Title\r\n===\r\n## Two ##", "<h1>Title</h1>\n<h2>Two</h2>\n"),
        ("> a\nlazy\n\n---", "<blockquote>\n<p>a\nlazy</p>\n</blockquote>\n<hr />\n"),
        ("- a\n  3. b", "<ul>\n<li>a\n3. b</li>\n</ul>\n"),
        (
            "7) a\n   - b\n\n8) c",
            "<ol start=\"7\">\n<li>\n<p>a</p>\n<ul>\n<li>b</li>\n</ul>\n</li>\n<li>\n<p>c</p>\n</li>\n</ol>\n",
        ),
        (">\t\ta<\n", "<blockquote>\n<pre><code>  a&lt;\n</code></pre>\n</blockquote>\n"),
        (" ~~~ c&#35; x\n  a\n\n", "<pre><code class=\"language-c#\"> a\n\n</code></pre>\n"),
        ("<!-- a\n\n*b* -->\n*c*", "<!-- a\n\n*b* -->\n<p><em>c</em></p>\n"),
        ("***a** b_c_*  \n`` ` ``", "<p><em><strong>a</strong> b_c_</em><br />\n<code>`</code></p>\n"),
        ("[ẞ] [x][no]\n\n[SS]: <é b> 'T'", "<p><a href=\"%C3%A9%20b\" title=\"T\">ẞ</a> [x][no]</p>\n"),
        ("![*a* [b](c)](d(e))", "<p><img src=\"d(e)\" alt=\"a b\" /></p>\n"),
        (
            "```\n a<\n\n`b\n```\n- c\n      `d`\n  [e](f)",
            "<pre><code> a&lt;\n\n`b\n</code></pre>\n<ul>\n<li>c\n<code>d</code>\n<a href=\"f\">e</a></li>\n</ul>\n",
        ),
        (
            "[a]: b\n  'T'\n[c]: d\n\n[a] [[c](e)](f)",
            "<p><a href=\"b\" title=\"T\">a</a> [<a href=\"e\">c</a>](f)</p>\n",
        ),
        ("&NotEqualTilde; &#0; &none; \\&amp;", "<p>≂̸ \u{fffd} &amp;none; &amp;amp;</p>\n"),
    ] {
        assert_eq!(result(&language, markdown), html, "{markdown:?}");
    }
}

#[test]
fn containers_and_emphasis_nest_to_any_depth() {
    const DEPTH: usize = 5000;
    let markdown = format!("{}{}b{}", "> - ".repeat(DEPTH), "*a ".repeat(DEPTH), " a*".repeat(DEPTH));
    let html = run(&shipped("markdown2html"), &markdown).unwrap();
    assert_eq!(["</blockquote>", "</li>", "</em>"].map(|tag| html.matches(tag).count()), [DEPTH; 3]);
}

fn safe() -> Options {
    let mut options = Options::default();
    options.args.push(("safe".into(), "yes".into()));
    options
}

#[test]
fn safe_output_has_no_address_that_runs_code() {
    let language = shipped("markdown2html");
    let links = |address: &str| format!("[a]({address}) ![b](<{address}>) <{address}> [c]\n\n[c]: {address}");
    let addresses = |markdown: String| {
        let html = run_with(&language, &markdown, &safe()).unwrap();
        let values = html.split("href=\"").skip(1).chain(html.split("src=\"").skip(1));
        values.map(|rest| rest.split('"').next().unwrap().to_string()).collect::<Vec<_>>()
    };
    for scheme in [
        "javascript:",
        "JaVaScRiPt:",
        "&#106;avascript&colon;",
        "java&Tab;script\\:",
        "&#1;javascript:",
        "data:text/html,",
    ] {
        let found = addresses(links(&format!("{scheme}x")));
        assert!(found.len() >= 3 && found.iter().all(String::is_empty), "{scheme}: {found:?}");
    }
    assert_eq!(addresses(links("HTTPS://a.example/b:c")), ["HTTPS://a.example/b:c"; 4]);
    assert_eq!(addresses(links("./a:b")), ["./a:b"; 3]);
}

#[test]
fn safe_output_is_well_formed_and_has_only_its_own_tags() {
    const PIECES: [&str; 30] = [
        "<x>",
        "<div on=\"",
        "<script>",
        "<!--",
        "-->",
        "<?",
        "<",
        ">",
        "\"",
        "'",
        "&quot;",
        "&#60;",
        "[",
        "![",
        "]",
        "](",
        ")",
        "](a \"",
        "[a]: ",
        "[a]",
        "*",
        "__",
        "`",
        "```",
        "\\",
        "\n",
        "\n\n",
        "- ",
        " ",
        "<ab:",
    ];
    const TAGS: &str = "all p a img em strong code pre ul li blockquote h2 hr br";
    let (language, mut rng) = (shipped("markdown2html"), fastrand::Rng::with_seed(1));
    for _ in 0..300 {
        let markdown: String = (0..40).map(|_| PIECES[rng.usize(..PIECES.len())]).collect();
        let html = format!("<all>{}</all>", run_with(&language, &markdown, &safe()).unwrap());
        let document = roxmltree::Document::parse(&html).unwrap_or_else(|error| panic!("{markdown:?}: {error}"));
        for node in document.root_element().descendants().filter(|node| !node.is_text()) {
            assert!(TAGS.split(' ').any(|tag| tag == node.tag_name().name()), "{markdown:?}");
            assert!(node.attributes().all(|it| ["href", "src", "alt", "title", "class"].contains(&it.name())));
        }
    }
}
