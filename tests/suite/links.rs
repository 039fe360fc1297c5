//! Every relative link in `README.md` and under `docs/` leads to a file, and every `#anchor` to a heading in it.

use std::fs;
use std::path::Path;

use crate::docs::files_under;
use crate::support::project;
use crate::workspace::Workspace;

#[test]
fn the_links_of_the_manual_resolve() {
    let files = files_under(&project("docs")).into_iter().chain([project("README.md")]);
    let pages: Vec<_> = files.filter(|path| is_page(path)).collect();
    let named = |page: &Path, link: &String| format!("{}: {link}", page.strip_prefix(project("")).unwrap().display());
    let mut dead = Vec::new();
    for page in &pages {
        dead.extend(dead_links(page).iter().map(|link| named(page, link)));
    }
    assert!(dead.is_empty(), "\n{}", dead.join("\n"));
    assert!(pages.len() > 1);
}

#[test]
fn a_dead_link_is_found() {
    let workspace = Workspace::new();
    workspace.write("b.md", "# The `lr` [parser](a.md), too\n## Twice\n## Twice\n```\n# Comment\n```\n");
    let sound = "# Top\n[a](#top) [b](b.md#the-lr-parser-too) [c](b.md#twice-1 \"title\") [d](https://example.org/x)\n\
                 `[e](code)` `` ` [f](code) ``\n````\n```\n[g](code)\n````\n";
    workspace.write("a.md", sound);
    assert_eq!(dead_links(&workspace.path("a.md")), [""; 0]);
    let dead = "[a](c.md) [`b`](b.md#comment) [c\nd](#none) <img src=\"e.png\">\n\n[f]: b.md#twice-2\n";
    workspace.write("a.md", format!("{sound}{dead}"));
    assert_eq!(dead_links(&workspace.path("a.md")), ["c.md", "b.md#comment", "#none", "e.png", "b.md#twice-2"]);
}

fn is_page(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == "md")
}

fn dead_links(page: &Path) -> Vec<String> {
    let resolves = |link: &str| {
        let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
        let target = if file.is_empty() { page.to_path_buf() } else { page.parent().unwrap().join(file) };
        target.exists() && (anchor.is_empty() || !is_page(&target) || anchors(&target).iter().any(|it| it == anchor))
    };
    let links = prose(page).into_iter().flat_map(|line| links_in(&without_code(&line)));
    links.filter(|link| !link.contains(':') && !resolves(link)).collect()
}

/// The lines outside fenced blocks.
fn prose(page: &Path) -> Vec<String> {
    let (text, mut fence, mut lines) = (fs::read_to_string(page).unwrap(), 0, Vec::new());
    for line in text.lines() {
        let ticks = ticks_at(line.trim_start());
        match fence {
            0 if ticks >= 3 => fence = ticks,
            0 => lines.push(line.to_string()),
            _ if ticks >= fence && ticks == line.trim().len() => fence = 0,
            _ => {}
        }
    }
    lines
}

fn ticks_at(text: &str) -> usize {
    text.len() - text.trim_start_matches('`').len()
}

fn without_code(mut line: &str) -> String {
    let mut plain = String::new();
    while let Some(start) = line.find('`') {
        plain += &line[..start];
        let (ticks, rest) = line[start..].split_at(ticks_at(&line[start..]));
        line = rest.split_once(ticks).map_or(rest, |(_, after)| after);
    }
    plain + line
}

fn links_in(line: &str) -> Vec<String> {
    let defined = line.strip_prefix('[').and_then(|rest| rest.split_once("]: ")).map(|(_, link)| link);
    let starts = ["](", "src=\"", "href=\""].into_iter().flat_map(|opener| line.split(opener).skip(1));
    starts.chain(defined).filter_map(|rest| rest.split([')', '"', ' ']).next()).map(String::from).collect()
}

/// As GitHub makes them of the headings.
fn anchors(page: &Path) -> Vec<String> {
    let mut anchors = Vec::new();
    for line in prose(page).iter().filter(|line| line.starts_with('#')) {
        let mut title = line.trim_start_matches('#').trim().to_string();
        for link in links_in(line) {
            title = title.replace(&format!("]({link})"), "");
        }
        let plain =
            title.to_lowercase().replace(' ', "-").replace(|it: char| !it.is_alphanumeric() && !"-_".contains(it), "");
        let mut candidates = std::iter::once(plain.clone()).chain((1..).map(|number| format!("{plain}-{number}")));
        let anchor = candidates.find(|candidate| !anchors.contains(candidate)).unwrap();
        anchors.push(anchor);
    }
    anchors
}
