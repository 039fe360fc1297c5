//! The manual's own line for a setting or a function.

use extra::editing::Role;

use crate::markdown::without_links;

const SETTINGS: [&str; 2] =
    [include_str!("../../../../docs/langfile.md"), include_str!("../../../../docs/edition1/README.md")];
const FUNCTIONS: [&str; 1] = [include_str!("../../../../docs/scripts.md")];

/// The rows of tables whose first cell has the name in backticks, as lines of Markdown.
pub fn line(role: Role, name: &str) -> Option<String> {
    let is_named = |quoted: &str| match role {
        Role::Setting => quoted.eq_ignore_ascii_case(name),
        _ => quoted.split('(').next() == Some(name),
    };
    let (pages, heading): (&[&str], _) = match role {
        Role::Setting => (&SETTINGS, "## Settings"),
        Role::Function => (&FUNCTIONS, "## Functions"),
        _ => return None,
    };
    pages.iter().find_map(|page| {
        let rows = page.lines().skip_while(|line| *line != heading).filter(|line| line.starts_with("| `")).map(cells);
        let own = rows.filter(|cells| cells[0].split('`').skip(1).step_by(2).any(is_named));
        let lines = own.filter_map(|cells| match (role, &cells[..]) {
            (Role::Setting, [names, default, meaning]) if !default.is_empty() => {
                Some(format!("{names}: {meaning}\n\nDefault: {default}"))
            }
            (_, [names, .., meaning]) => Some(format!("{names}: {meaning}")),
            _ => None,
        });
        lines.reduce(|all, line| format!("{all}\n\n{line}"))
    })
}

/// Links are left out, as they lead nowhere from an editor.
fn cells(row: &str) -> Vec<String> {
    row.trim_matches(['|', ' ']).split(" |").map(|cell| without_links(cell.trim()).replace("\\|", "|")).collect()
}
