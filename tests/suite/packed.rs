//! Sources in gzip and bzip2, and in archives that are not read.

use std::io::Write;

use crate::workspace::{Printed, Workspace, assert_holds};

fn packed(text: &[u8]) -> [(&'static str, Vec<u8>); 2] {
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    let mut bzip2 = bzip2::write::BzEncoder::new(Vec::new(), bzip2::Compression::fast());
    gzip.write_all(text).and(bzip2.write_all(text)).unwrap();
    [("gz", gzip.finish().unwrap()), ("bz2", bzip2.finish().unwrap())]
}

#[test]
fn a_file_a_pipe_and_a_batch_are_read_as_their_text() {
    for (extension, stream) in packed(b"one\r\n") {
        let (workspace, name, bytes) = (Workspace::new(), format!("a.txt.{extension}"), stream.repeat(2));
        workspace.write("in.txt", &bytes).write(&name, &bytes).translate(&[]).success().stderr("");
        assert_eq!(workspace.read("out.txt"), "ONE\nONE\n");
        let mut filter = assert_cmd::Command::from_std(workspace.command(&["lang.lng", "-", "-"]));
        filter.write_stdin(bytes).assert().success().stdout("ONE\nONE\n");
        workspace.run(&["lang.lng", "--out-dir", "o", &name]).success();
        assert_eq!(workspace.read("o/a.up"), "ONE\nONE\n");
    }
}

#[test]
fn a_cut_source_leaves_the_target_as_it_was() {
    let workspace = Workspace::new();
    workspace.write("first.lng", "[Language]\nStartingSymbol = S\n[Productions]\nS ::= \"some\"\n");
    for (_, bytes) in packed(&b"some words\n".repeat(20_000)) {
        workspace.write("out.txt", "old").write("in.txt", &bytes[..bytes.len() - 2]);
        assert_holds(&workspace.translate(&[]).code(5).err(), &["`in.txt` is cut short"]);
        workspace.run(&["--allow-trailing", "first.lng", "in.txt", "out.txt"]).code(5);
        assert_eq!(workspace.read("out.txt"), "old");
    }
}

#[test]
fn another_archive_is_named_with_a_pipe() {
    let workspace = Workspace::new();
    let refused = workspace.write("in.txt", b"\xfd7zXZ\0\0\x04").translate(&[]).code(5);
    assert_holds(&refused.err(), &["packed as xz", "xz -dc in.txt | extra"]);
}
