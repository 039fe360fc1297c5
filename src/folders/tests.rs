use std::fs;
use std::path::PathBuf;

use super::*;
use crate::{Code, Encoding, Options};

/// A folder `in` that the options name, with `secret` beside it.
struct Folder {
    root: tempfile::TempDir,
    options: Options,
}

impl Folder {
    fn new() -> Folder {
        let root = tempfile::tempdir().unwrap();
        let folder = Some(root.path().join("in"));
        fs::create_dir_all(root.path().join("in/sub")).unwrap();
        fs::write(root.path().join("secret"), "secret").unwrap();
        Folder { root, options: Options { data: folder.clone(), split: folder, ..Options::default() } }
    }

    fn path(&self, name: &str) -> PathBuf {
        self.root.path().join("in").join(name)
    }

    fn text(&self, name: &str) -> Option<String> {
        fs::read_to_string(self.path(name)).ok()
    }

    fn read(&self, name: &str) -> Option<String> {
        Data::new(&self.options, None).read(name).unwrap()
    }

    fn split(&self) -> Split<'_> {
        Split::new(&self.options).unwrap()
    }

    #[track_caller]
    fn assert_refused(&self, name: &str) {
        assert_eq!(self.read(name), None, "{name}");
        assert_eq!(self.split().open(name).unwrap_err().code(), Some(Code::CannotWrite), "{name}");
    }
}

#[test]
fn without_the_options_nothing_is_read_or_written() {
    assert_eq!(Data::new(&Options::default(), None).read("Cargo.toml").unwrap(), None);
    assert!(Split::new(&Options::default()).is_none());
}

#[test]
fn data_is_decoded_as_a_source_is() {
    let mut folder = Folder::new();
    fs::write(folder.path("sub/a"), b"\xff\xfea\0\r\0\n\0b\0").unwrap();
    assert_eq!(folder.read("./sub/a").unwrap(), "a\nb");
    for absent in ["b", "sub/a/b", "sub", &"x".repeat(5000)] {
        assert_eq!(folder.read(absent), None);
    }
    fs::write(folder.path("guessed"), b"caf\xe9").unwrap();
    fs::write(folder.path("bad"), b"\xef\xbb\xbf\n\xff").unwrap();
    let mut data = Data::new(&folder.options, None);
    assert_eq!(data.read("guessed").unwrap().unwrap(), "café");
    assert!(data.take_warning().unwrap().render(false).contains("guessed`"));
    assert!(data.read("bad").unwrap_err().render(false).contains("bad`, at line 2"));
    folder.options.limits.text = 2;
    assert_eq!(Data::new(&folder.options, None).read("sub/a").unwrap_err().code(), Some(Code::Limit));
}

#[test]
fn names_that_leave_the_folder_are_refused() {
    let folder = Folder::new();
    let absolute = folder.root.path().join("secret");
    for name in ["../secret", "sub/../../secret", "sub/../a", absolute.to_str().unwrap(), "", ".", "a/", "sub", "a\0b"]
    {
        folder.assert_refused(name);
    }
}

#[cfg(unix)]
#[test]
fn links_are_followed_only_inside_the_folder() {
    let folder = Folder::new();
    let links = [("out", "../secret"), ("up", ".."), ("dangling", "../new"), ("circle", "circle"), ("near", "sub/a")];
    for (name, to) in links.into_iter().chain([("detour", "missing/../out"), ("detour2", "missing/../up/secret")]) {
        std::os::unix::fs::symlink(to, folder.path(name)).unwrap();
    }
    for name in ["out", "up/secret", "up/new/a", "dangling", "dangling/a", "circle", "detour", "detour2"] {
        folder.assert_refused(name);
    }
    fs::hard_link(folder.path("../secret"), folder.path("hard")).unwrap();
    let mut split = folder.split();
    for name in ["near", "hard"] {
        split.open(name).unwrap();
        split.write(b"mine").unwrap();
    }
    split.finish().unwrap();
    let texts = ["near", "sub/a", "hard"].map(|name| folder.read(name).unwrap());
    assert_eq!((texts, folder.text("../secret").unwrap()), (["mine"; 3].map(String::from), "secret".into()));
    assert_eq!(fs::read_dir(folder.root.path()).unwrap().count(), 2);
}

#[test]
fn a_file_appears_whole_or_not_at_all() {
    let folder = Folder::new();
    fs::write(folder.path("old"), "old").unwrap();
    let mut split = folder.split();
    split.open("new/deep/one").unwrap();
    split.write(b"first").unwrap();
    assert_eq!(folder.text("new/deep/one"), None);
    split.open("old").unwrap();
    split.write(b"second").unwrap();
    drop(split);
    assert_eq!([folder.text("new/deep/one").unwrap(), folder.text("old").unwrap()], ["first", "old"]);
    assert_eq!(fs::read_dir(folder.path("")).unwrap().count(), 3);
}

#[test]
fn a_file_that_is_in_use_is_refused() {
    let mut folder = Folder::new();
    let mut split = folder.split();
    split.open("a").unwrap();
    assert!(split.open("./a").unwrap_err().message().contains("opened before"));
    drop(split);

    let claims = folder.options.claims.insert(Claims::default()).clone();
    claims.claim(folder.path("a"), "the source");
    claims.claim(folder.path("not-yet"), "the target");
    folder.split().open("b").unwrap();
    for (name, role) in [("a", "the source"), ("not-yet", "the target"), ("b", "opened before")] {
        assert!(folder.split().open(name).unwrap_err().message().contains(role), "{name}");
    }
}

#[test]
fn each_file_has_the_encoding_and_the_line_ends() {
    let mut folder = Folder::new();
    (folder.options.split_encoding, folder.options.split_crlf) = (Encoding::from_label("latin1").unwrap(), true);
    let mut split = folder.split();
    split.open("good").unwrap();
    split.write("é\n".as_bytes()).unwrap();
    split.open("bad").unwrap();
    split.write("a€".as_bytes()).unwrap_err();
    let error = split.finish().unwrap_err().render(false);
    assert!(error.contains("E7") && error.contains("bad`"), "{error}");
    assert_eq!((fs::read(folder.path("good")).unwrap(), folder.text("bad")), (b"\xe9\r\n".to_vec(), None));
}

#[test]
fn ways_start_at_the_file_that_is_written_and_stay_in_the_folders() {
    let mut folder = Folder::new();
    fs::write(folder.path("sub/a.png"), "").unwrap();
    folder.options.target_path = Some(folder.root.path().join("out/index"));
    let from_target = Routes::new(&folder.options, None);
    assert_eq!(from_target.to_file("sub/a.png").as_deref(), Some("../in/sub/a.png"));
    assert_eq!(from_target.to_split_folder().as_deref(), Some("../in/"));
    assert_eq!(["../secret", "secret", "sub"].map(|name| from_target.to_file(name)), [None, None, None]);

    let page = folder.path("page");
    let from_page = Routes::new(&folder.options, Some(&page));
    assert_eq!(from_page.to_file("sub/a.png").as_deref(), Some("sub/a.png"));
    assert_eq!(from_page.to_split_folder().as_deref(), Some(""));

    folder.options.source_path = Some(folder.path("sub/source"));
    assert_eq!(Routes::new(&folder.options, None).to_file("a.png").as_deref(), Some("../in/sub/a.png"));
}
