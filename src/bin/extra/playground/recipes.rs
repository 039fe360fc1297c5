//! The entries of the page's menu, which are read from the cookbook.

use extra::editing::Draft;
use serde::Serialize;

const COOKBOOK: &str = include_str!("../../../../docs/cookbook.md");

#[derive(Serialize)]
pub struct Recipe {
    pub title: String,
    /// Plain text, but for code in backticks.
    pub about: String,
    pub draft: Draft,
}

pub fn all() -> impl Iterator<Item = Recipe> {
    COOKBOOK.split("\n## ").skip(1).filter_map(recipe)
}

/// The section's first langfile, with the source that its first command reads.
fn recipe(section: &str) -> Option<Recipe> {
    let (title, text) = section.split_once('\n')?;
    let blocks: Vec<(&str, &str)> = text.split("```").skip(1).step_by(2).filter_map(|it| it.split_once('\n')).collect();
    let files = || blocks.iter().filter_map(|(info, text)| Some((info.split_once("file=")?.1, *text)));
    let (langfile_name, langfile) = files().find(|(name, _)| name.ends_with(".lng"))?;
    let mut draft = Draft { langfile_name: langfile_name.into(), langfile: langfile.into(), ..Draft::default() };

    let command = text.lines().find_map(|line| line.strip_prefix("$ "))?;
    let piped = |program: &str| Some(command.strip_prefix(program)?.strip_prefix(" '")?.rsplit_once("' | extra")?.0);
    if let Some(line) = piped("echo") {
        draft.source = format!("{line}\n");
    } else if let Some(format) = piped("printf") {
        draft.source = format.replace("\\n", "\n").replace("\\t", "\t");
    } else {
        let (name, text) = files().find(|(name, _)| *name != langfile_name && command.contains(name))?;
        (draft.source_name, draft.source) = (name.into(), text.into());
    }
    let about = crate::markdown::without_links(&text.split("```").next()?.trim().replace('\n', " "));
    Some(Recipe { title: title.into(), about, draft })
}
