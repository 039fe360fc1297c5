//! The langfiles that ship inside the library.

const FILES: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/bundled.rs"));

/// Each one's file name and text, in the order of the names.
pub(crate) fn all() -> &'static [(&'static str, &'static str)] {
    FILES
}

/// The file name and text of the one so named, with or without `.lng`.
pub(crate) fn find(name: &str) -> Option<(&'static str, &'static str)> {
    FILES.iter().copied().find(|(file, _)| *file == name || file.strip_suffix(".lng") == Some(name))
}

/// If the text is that of a bundled file which is only a part: what follows "Part of " in its description.
pub(crate) fn part_of(text: &str) -> Option<&'static str> {
    let (_, bundled) = FILES.iter().find(|(_, bundled)| *bundled == text)?;
    let mut settings =
        bundled.lines().skip_while(|line| *line != "[Language]").skip(1).take_while(|line| !line.starts_with('['));
    settings.find_map(|line| line.strip_prefix("Description = Part of "))
}

/// The name and the text of each langfile that ships inside the library.
///
/// ```
/// let (name, _text) = extra::bundled().find(|(name, _)| *name == "json").expect("it is bundled");
/// let language = extra::Loader::new().load_path(name)?;
/// assert_eq!(language.output_extension(), Some("json"));
/// # Ok::<(), extra::Error>(())
/// ```
pub fn bundled() -> impl Iterator<Item = (&'static str, &'static str)> {
    all().iter().map(|&(file, text)| (file.strip_suffix(".lng").unwrap_or(file), text))
}
