use std::path::Path;

use super::{marks, rules, shown_pieces};
use crate::definition::{ActionId, Name, Opcode, OutputId};
use crate::diagnostic::Code;
use crate::limits::Limits;
use crate::load::{Disk, Reading, Root, read};

fn load_path(path: &Path, limits: &Limits) -> Reading {
    read(Root::Path(path), &Disk, &crate::load::Additions::default(), limits)
}

/// Loads the first of these files.
fn load_files(files: &[(&str, impl AsRef<[u8]>)]) -> Reading {
    let folder = tempfile::tempdir().unwrap();
    for (name, bytes) in files {
        let path = folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, bytes).unwrap();
    }
    load_path(&folder.path().join(files[0].0), &Limits::default())
}

const BASE: &str = "[Language]\nStartingSymbol = S\nName = base\n[Productions]\nS ::= [X] \"+\" {a}\nX ::= <o>\n\
                    [OutShapes]\no = 1\n[Instructions]\n#a\nreturn\n#b\npragma-noreturn\n[Precedence]\nleft 1 \"+\"";

#[test]
fn an_extension_replaces_and_adds() {
    let top = "[Language]\nName = top\nExtends = sub/middle.lng\n[Productions]\noverride X ::= <o> <o>\nS ::=\n[Symbols]\nplus = +\n\
               [OutShapes]\no = 2\n[Instructions]\n#a\nreturn\n[Precedence]\nright 5 (plus)";
    let loaded =
        load_files(&[("top.lng", top), ("sub/middle.lng", "[Language]\nExtends = base.lng"), ("sub/base.lng", BASE)]);
    assert_eq!(marks(&loaded.diagnostics), [""; 0]);
    let unit = &loaded.units[0];
    assert_eq!(unit.settings.name, "top");
    assert_eq!(rules(unit, "S"), ["«[X] (plus) {a}»", "«»"]);
    assert_eq!(rules(unit, "X"), ["«<o> <o>»"]);
    assert_eq!(shown_pieces(&unit.out_shapes[&OutputId::new(0)].pieces), "\"2\"");
    assert_eq!(unit.infix.values().map(|level| level.level).collect::<Vec<_>>(), [5]);
    assert_eq!(
        (unit.stream[2].opcode, unit.programs[&ActionId::new(0)].start),
        (Opcode::Return, 3),
        "the base must not run on"
    );
    assert!(unit.folders[2].1.ends_with("sub"));
}

#[test]
fn a_circle_or_a_missing_base_is_one_error() {
    let extending = |base| format!("[Language]\nExtends = {base}\n[Productions]\nS ::= [Lost]");
    let circle = load_files(&[("a.lng", extending("b.lng")), ("b.lng", extending("./a.lng"))]);
    assert_eq!(marks(&circle.diagnostics), ["E90 2 ./a.lng"]);
    assert_eq!(marks(&load_files(&[("a.lng", extending("nope.lng"))]).diagnostics), ["E5 2 nope.lng"]);
}

#[test]
fn languages_that_embed_each_other_are_loaded_once() {
    let file =
        |embeds| format!("[Language]\nStartingSymbol = S\n[Productions]\nS ::= x=(e)\nT ::=\n[Embeds]\n{embeds}");
    let outer =
        file("e = in ner.lng from \"<\" to \">\" start T raw ; why\nf = \"./in ner.lng\" from \"[\" to \"]\" start T");
    let loaded = load_files(&[("outer.lng", outer), ("in ner.lng", file("e = outer.lng from \"(\" to \")\""))]);
    assert_eq!(marks(&loaded.diagnostics), [""; 0]);
    let [outer, inner] = &loaded.units[..] else { panic!("{} units", loaded.units.len()) };
    assert_eq!([outer.embeds[0].unit, outer.embeds[1].unit, inner.embeds[0].unit], [1, 1, 0]);
    assert!(outer.embeds[0].raw && outer.symbols.contains_key("<"));
    assert_eq!(inner.entries.iter().map(|entry| entry.name.clone()).collect::<Vec<_>>(), [Name::new("T")]);
    assert_eq!(rules(outer, "S"), ["«x.Output=(e)»"]);

    for (line, mark) in [
        ("e = a.lng from \"<\" to \">\" start Q", "E44 7 Q"),
        ("e = b.lng from \"<\" to \">\"", "E5 7 b.lng"),
        ("e = a.lng from \"<\"", "E11 7"),
        ("e = a.lng from \"\" to \">\"", "E11 7 \""),
        ("e = a.lng from \"<\" to \">\" row", "E11 7 row"),
    ] {
        assert_eq!(marks(&load_files(&[("a.lng", file(line))]).diagnostics), [mark], "{line}");
    }
}

#[test]
fn a_file_means_the_same_however_it_was_saved() {
    let text = "[Language]\nStartingSymbol = S\nUseLocale = Yes\nLocale = czech\n[Productions]\nS ::= \"když\" \\\n <\"příliš\">";
    let saved: [Vec<u8>; 6] = [
        format!("\u{feff}{}\r\n\x1a", text.replace('\n', "\r\n")).into(),
        text.replace('\n', "\r").into(),
        text.replace('\n', " \t\n\t").into(),
        encoding_rs::WINDOWS_1250.encode(text).0.into(),
        format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        format!("\u{feff}{text}").chars().flat_map(|character| u32::from(character).to_be_bytes()).collect(),
    ];
    for bytes in saved {
        let loaded = load_files(&[("á b.lng", bytes)]);
        assert_eq!(marks(&loaded.diagnostics), [""; 0]);
        assert_eq!(rules(&loaded.units[0], "S"), [r#"«("když") <:"příliš">»"#]);
    }
}

#[test]
fn invalid_bytes_have_their_place() {
    let loaded = load_files(&[("a.lng", b"\xef\xbb\xbf[Language]\nName = \xff")]);
    let error = &loaded.diagnostics[0];
    assert_eq!(
        (error.code(), error.place().map(|place| (place.line, place.column))),
        (Some(Code::Encoding), Some((2, 8)))
    );
}

#[test]
fn what_cannot_be_read_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    let long = folder.path().join("long.lng");
    std::fs::write(&long, BASE).unwrap();
    let limits = Limits { langfile: BASE.len() - 1, ..Limits::default() };
    for (path, code) in
        [(Path::new("nope.lng"), Code::CannotOpen), (folder.path(), Code::CannotOpen), (&long, Code::Limit)]
    {
        let loaded = load_path(path, &limits);
        assert_eq!((loaded.usable, loaded.diagnostics[0].code()), (false, Some(code)));
        assert_eq!(loaded.diagnostics[0].details(), [format!("Filename: {}", path.display())]);
    }
}

#[test]
fn each_bundled_langfile_loads_by_name_and_as_the_base_of_its_namesake() {
    for (name, _) in crate::bundled::all().iter().filter(|(_, text)| !text.contains("Description = Part of ")) {
        let by_name = load_path(Path::new(name.trim_end_matches(".lng")), &Limits::default());
        let as_base = load_files(&[(name, format!("[Language]\nExtends = {name}"))]);
        assert_eq!(marks(&by_name.diagnostics), [""; 0], "{name}");
        assert_eq!(marks(&as_base.diagnostics), [""; 0], "{name}");
        assert_ne!(as_base.files[0].name, as_base.files[1].name);
    }
}
