use std::io;
use std::path::{Path, PathBuf};

use super::{Load, Resolver, Root, load};
use crate::diagnostic::Code;
use crate::limits::Limits;

/// Files that are on no disk, as an editor's are before they are saved.
struct Buffers<'a>(&'a [(&'a str, &'a str)]);

impl Resolver for Buffers<'_> {
    fn is_file(&self, path: &Path) -> bool {
        self.read(path, usize::MAX).is_ok()
    }

    fn canonical(&self, path: &Path) -> PathBuf {
        path.into()
    }

    fn read(&self, path: &Path, _: usize) -> io::Result<Vec<u8>> {
        let found = self.0.iter().find(|(name, _)| Path::new(name) == path);
        found.map(|(_, text)| text.as_bytes().into()).ok_or(io::ErrorKind::NotFound.into())
    }
}

fn load_first(buffers: &[(&str, &str)]) -> Load {
    load(Root::Path(Path::new(buffers[0].0)), &Buffers(buffers), &super::Additions::default(), &Limits::default())
}

#[test]
fn bases_and_embeds_come_from_the_resolver_and_then_from_the_bundle() {
    let loaded = load_first(&[
        ("open/top.lng", "[Language]\nExtends = base.lng\n[Embeds]\ndata = json.lng from \"<\" to \">\"\n"),
        ("open/base.lng", "[Language]\nStartingSymbol = S\n[Productions]\nS ::= (data)\n"),
    ]);
    assert!(loaded.usable, "{:?}", loaded.diagnostics);
    let names: Vec<&str> = loaded.files.iter().map(|file| &*file.name).collect();
    assert_eq!(names[..3], ["open/top.lng", "open/base.lng", "edition1/json.lng"]);
}

#[test]
fn a_file_that_the_resolver_lacks_is_not_looked_for_on_disk() {
    let manifest = concat!(env!("CARGO_MANIFEST_DIR"), "/Cargo.toml");
    let loaded = load_first(&[("top.lng", &format!("[Language]\nExtends = {manifest}\n"))]);
    assert_eq!(loaded.diagnostics[0].code(), Some(Code::CannotOpen));
}
