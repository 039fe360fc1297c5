//! Puts every langfile of `langfiles/` and of its folders inside the library, each with the digest of its scripts.

mod diagnostic;
mod digest;

/// The library's own reader of scripts.
#[allow(dead_code, unused_imports)]
#[path = "../src/script"]
mod script {
    pub mod digest;
    pub mod read;
    pub mod tree;
}

#[allow(dead_code)]
#[path = "../src/text/byteset.rs"]
mod text;

use std::path::{Path, PathBuf};
use std::{env, fs, io};

use diagnostic::Diagnostic;

fn main() -> io::Result<()> {
    let folder_of = |variable| env::var_os(variable).map(PathBuf::from).ok_or(io::ErrorKind::NotFound);
    println!("cargo::rerun-if-changed=langfiles");
    let langfiles = folder_of("CARGO_MANIFEST_DIR")?.join("langfiles");
    let mut names = names_under(&langfiles)?;
    // `bundled.rs` relies on the top folder coming first.
    names.sort_by_key(|name| (name.contains('/'), name.clone()));
    let row =
        |name| format!("({name:?}, include_str!(concat!(env!(\"CARGO_MANIFEST_DIR\"), \"/langfiles/\", {name:?})))");
    let rows: Vec<String> = names.iter().map(row).collect();
    fs::write(folder_of("OUT_DIR")?.join("bundled.rs"), format!("&[{}]", rows.join(",\n")))?;

    let (mut digester, mut digests) = (digest::Digester::default(), Vec::new());
    for name in &names {
        let digest = digester.digest(&fs::read_to_string(langfiles.join(name))?);
        digests.push(digest.map_or("None".into(), |digest| format!("Some({digest})")));
    }
    fs::write(folder_of("OUT_DIR")?.join("digests.rs"), format!("&[{}]", digests.join(",\n")))
}

/// The paths from `folder`, with `/` on every system.
fn names_under(folder: &Path) -> io::Result<Vec<String>> {
    let mut names = Vec::new();
    for entry in fs::read_dir(folder).into_iter().flatten() {
        let path = entry?.path();
        match path.file_name().and_then(|name| name.to_str()).filter(|name| !name.starts_with('.')) {
            Some(name) if path.is_dir() => names.extend(names_under(&path)?.iter().map(|it| format!("{name}/{it}"))),
            Some(name) if name.ends_with(".lng") => names.push(name.to_owned()),
            _ => {}
        }
    }
    Ok(names)
}
