//! The langfiles that ship inside the library.
//!
//! Those at the top of `langfiles/` are the ones that users run. Its folders hold their parts, and `edition1/` holds
//! the last version in edition 1 of each file that was rewritten or retired, as users' files depend on their insides.

use crate::script::digest::Digest;

/// A path from `langfiles/`, and the text.
type File = (&'static str, &'static str);

/// Files in the order of their paths, those at the top first.
#[derive(Clone, Copy)]
struct Bundle(&'static [File]);

const BUNDLE: Bundle = Bundle(include!(concat!(env!("OUT_DIR"), "/bundled.rs")));
/// In the order of the files.
static DIGESTS: &[Option<Digest>] = {
    use crate::script::Lifetime::*;
    use crate::script::Span;
    use crate::script::digest::Mention::*;
    use crate::script::digest::{Entry, Symbol};
    include!(concat!(env!("OUT_DIR"), "/digests.rs"))
};
const EDITION1: &str = "edition1/";

impl Bundle {
    fn top(self) -> &'static [File] {
        &self.0[..self.0.partition_point(|(path, _)| !path.contains('/'))]
    }

    fn at(self, path: &str) -> Option<File> {
        self.0.iter().copied().find(|(file, _)| *file == path || without_extension(file) == path)
    }

    fn find(self, name: &str) -> Option<File> {
        self.at(name).or_else(|| self.at(&format!("{EDITION1}{name}")))
    }

    fn find_beside(self, holder: &str, name: &str) -> Option<File> {
        let mut parts: Vec<&str> = holder.split('/').collect();
        parts.pop();
        for part in name.split('/') {
            match part {
                "." => {}
                ".." => _ = parts.pop()?,
                _ => parts.push(part),
            }
        }
        self.at(&parts.join("/")).or_else(|| self.find(name))
    }

    /// The files that are left only in `edition1/`, under the names that they had at the top.
    fn retired(self) -> impl Iterator<Item = File> {
        let old = self.0.iter().filter_map(|&(path, text)| Some((path.strip_prefix(EDITION1)?, text)));
        old.filter(move |(name, _)| self.at(name).is_none())
    }
}

fn without_extension(path: &str) -> &str {
    path.strip_suffix(".lng").unwrap_or(path)
}

/// The file name and text of each one at the top, in the order of the names.
pub(crate) fn all() -> &'static [File] {
    BUNDLE.top()
}

/// The path and text of the one so named, with or without `.lng`.
pub(crate) fn find(name: &str) -> Option<File> {
    BUNDLE.find(name)
}

/// Like [`find`], but takes the last version in edition 1 of a file that was rewritten.
pub(crate) fn find_in_edition1(name: &str) -> Option<File> {
    BUNDLE.find_beside(EDITION1, name)
}

/// Like [`find`], but looks first in the folder of the bundled file `holder`.
pub(crate) fn find_beside(holder: &str, name: &str) -> Option<File> {
    BUNDLE.find_beside(holder, name)
}

/// That of the file with this path.
pub(crate) fn digest(path: &str) -> Option<&'static Digest> {
    DIGESTS[BUNDLE.0.iter().position(|(file, _)| *file == path)?].as_ref()
}

/// The path and text of each, in whatever folder.
#[cfg(all(test, feature = "cli"))]
pub(crate) fn every_file() -> &'static [File] {
    BUNDLE.0
}

/// If the text is that of a bundled file which is only a part: what follows "Part of " in its description.
pub(crate) fn part_of(text: &str) -> Option<&'static str> {
    let (_, bundled) = BUNDLE.0.iter().find(|(_, bundled)| *bundled == text)?;
    let mut settings =
        bundled.lines().skip_while(|line| *line != "[Language]").skip(1).take_while(|line| !line.starts_with('['));
    settings.find_map(|line| line.strip_prefix("Description = Part of "))
}

/// The name and the text of each langfile that ships inside the library: those of [`bundled_languages`], and then
/// those that stay only for the langfiles that name them.
///
/// ```
/// let (name, _text) = extra::bundled().find(|(name, _)| *name == "json").expect("it is bundled");
/// let language = extra::Loader::new().load_path(name)?;
/// assert_eq!(language.output_extension(), Some("json"));
/// # Ok::<(), extra::Error>(())
/// ```
pub fn bundled() -> impl Iterator<Item = (&'static str, &'static str)> {
    bundled_languages().chain(BUNDLE.retired().map(|(file, text)| (without_extension(file), text)))
}

/// The name and the text of each langfile that `extra --list` shows.
pub fn bundled_languages() -> impl Iterator<Item = (&'static str, &'static str)> {
    all().iter().map(|&(file, text)| (without_extension(file), text))
}

/// The text of a bundled langfile, also of a part in a folder. The name may end in `.lng`.
pub fn bundled_text(name: &str) -> Option<&'static str> {
    find(name).map(|(_, text)| text)
}

#[cfg(test)]
mod tests {
    use super::*;

    const SAMPLE: Bundle = Bundle(&[
        ("a.lng", "new a"),
        ("b.lng", "b"),
        ("edition1/a.lng", "old a"),
        ("edition1/gone.lng", "gone"),
        ("parts/c.lng", "c"),
    ]);

    #[test]
    fn only_the_top_is_listed_and_a_retired_name_still_resolves() {
        assert_eq!(SAMPLE.top(), [("a.lng", "new a"), ("b.lng", "b")]);
        assert_eq!(SAMPLE.retired().collect::<Vec<_>>(), [("gone.lng", "gone")]);
        let found = ["a", "edition1/a.lng", "gone", "gone.lng", "parts/c", "c"].map(|name| Some(SAMPLE.find(name)?.1));
        assert_eq!(found, [Some("new a"), Some("old a"), Some("gone"), Some("gone"), Some("c"), None]);
    }

    #[test]
    fn a_file_in_a_folder_sees_its_neighbours_first() {
        let found = ["a.lng", "./a", "../a.lng", "b", "parts/c", "../../a"]
            .map(|name| Some(SAMPLE.find_beside("edition1/gone.lng", name)?.1));
        assert_eq!(found, [Some("old a"), Some("old a"), Some("new a"), Some("b"), Some("c"), None]);
    }
}
