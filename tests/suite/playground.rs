//! The playground's server, of which each test starts its own. `.ci/checks/playground` drives the page.

use std::fs;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::process::{Child, Command, Stdio};

use serde_json::{Value, json};
use tempfile::TempDir;

use crate::support::project;

/// It stays within the limit on steps at each token, and takes minutes in all.
const SLOW: &str = "S ::= (/./ { let i = 0; while i < 100000 { i += 1 } })*";

struct Playground {
    process: Child,
    folder: TempDir,
    host: String,
    token: String,
}

impl Drop for Playground {
    fn drop(&mut self) {
        _ = self.process.kill().and_then(|()| self.process.wait());
    }
}

fn command(files: &[(&str, &[u8])], arguments: &[&str]) -> (TempDir, Command) {
    let folder = tempfile::tempdir().unwrap();
    for (name, bytes) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, bytes).unwrap();
    }
    let mut command = Command::new(env!("CARGO_BIN_EXE_extra"));
    command.args(arguments).arg("--playground").current_dir(&folder).env("TMPDIR", folder.path());
    (folder, command)
}

impl Playground {
    fn start(files: &[(&str, &[u8])], arguments: &[&str]) -> Playground {
        let (folder, mut command) = command(files, arguments);
        let (mut process, mut url) =
            (command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap(), String::new());
        BufReader::new(process.stdout.take().unwrap()).read_line(&mut url).unwrap();
        let parts = url.strip_prefix("http://127.0.0.1:").and_then(|rest| rest.strip_suffix("/\n")?.split_once('/'));
        let (port, token) = parts.unwrap_or_else(|| panic!("no address: {url}"));
        Playground { process, folder, host: format!("127.0.0.1:{port}"), token: token.into() }
    }

    /// `HOST` and `TOKEN` in the head stand for the right ones.
    fn send(&self, head: &str, body: &str) -> TcpStream {
        let head = head.replace("HOST", &self.host).replace("TOKEN", &self.token).replace('\n', "\r\n");
        let mut stream = TcpStream::connect(&self.host).unwrap();
        stream.write_all(format!("{head}\r\n\r\n{body}").as_bytes()).unwrap();
        stream
    }

    fn post(&self, name: &str, body: &Value) -> TcpStream {
        let body = body.to_string();
        let length = body.len();
        self.send(
            &format!("POST /TOKEN/{name} HTTP/1.1\nHost: HOST\nOrigin: http://HOST\nContent-Length: {length}"),
            &body,
        )
    }

    fn menu(&self) -> Value {
        json_of(self.send("GET /TOKEN/menu HTTP/1.1\nHost: HOST", ""))
    }

    fn run(&self, langfile: &str, source: &str) -> Value {
        json_of(self.post("run", &json!({"langfile": langfile, "source": source, "wantsDiagrams": true})))
    }
}

/// The status, the head and the body.
fn answer(mut stream: TcpStream) -> (u16, String, String) {
    let mut text = String::new();
    stream.read_to_string(&mut text).unwrap();
    let (head, body) = text.split_once("\r\n\r\n").unwrap();
    (head[9..12].parse().unwrap(), head.into(), body.into())
}

#[track_caller]
fn json_of(stream: TcpStream) -> Value {
    let (status, _, body) = answer(stream);
    assert_eq!(status, 200, "{body}");
    serde_json::from_str(&body).unwrap()
}

#[track_caller]
fn assert_fails(outcome: &Value, words: &[&str]) {
    let messages = outcome["messages"].to_string();
    assert!(outcome["finished"] == false && words.iter().all(|word| messages.contains(word)), "{messages}");
}

#[test]
fn only_its_own_page_is_answered() {
    let (server, other) = (Playground::start(&[], &[]), Playground::start(&[], &[]));
    assert!(server.token.len() == 32 && server.token != other.token);
    let by_name = format!("GET /TOKEN/ HTTP/1.1\nHost: {}", server.host.replace("127.0.0.1", "localhost"));
    let with_other_token = format!("GET /{}/ HTTP/1.1\nHost: HOST", other.token);
    let with_half_token = format!("GET /{}/ HTTP/1.1\nHost: HOST", &server.token[..16]);
    let from_other = format!("POST /TOKEN/run HTTP/1.1\nHost: HOST\nOrigin: http://{}\nContent-Length: 2", other.host);
    let long_head = format!("GET /TOKEN/ HTTP/1.1\nHost: HOST\nCookie: {}", "a".repeat(100_000));
    for (head, expected) in [
        ("GET /TOKEN/ HTTP/1.1\nHost: HOST", 200),
        (&by_name, 200),
        ("POST /TOKEN/run HTTP/1.1\nHost: HOST\nOrigin: http://HOST\nContent-Length: 2", 200),
        ("GET / HTTP/1.1\nHost: HOST", 403),
        ("GET //menu HTTP/1.1\nHost: HOST", 403),
        ("GET /page.js HTTP/1.1\nHost: HOST", 403),
        (&with_other_token, 403),
        (&with_half_token, 403),
        ("GET /TOKEN/ HTTP/1.1", 403),
        ("GET /TOKEN/ HTTP/1.1\nHost: other.invalid", 403),
        ("GET /TOKEN/ HTTP/1.1\nHost: HOST.other.invalid", 403),
        ("GET /TOKEN/ HTTP/1.1\nHost: HOST\nHost: other.invalid", 403),
        ("GET /TOKEN/menu HTTP/1.1\nHost: HOST\nOrigin: http://other.invalid", 403),
        ("POST /TOKEN/run HTTP/1.1\nHost: HOST\nContent-Length: 2", 403),
        ("POST /TOKEN/run HTTP/1.1\nHost: HOST\nOrigin: null\nContent-Length: 2", 403),
        (&from_other, 403),
        ("POST /run HTTP/1.1\nHost: HOST\nOrigin: http://HOST\nContent-Length: 999999999999999", 403),
        ("POST /TOKEN/run HTTP/1.1\nHost: HOST\nOrigin: http://HOST\nContent-Length: 999999999999999", 413),
        ("POST /TOKEN/run HTTP/1.1\nHost: HOST\nOrigin: http://HOST\nContent-Length: 1", 400),
        ("POST /TOKEN/run HTTP/1.1\nHost: HOST\nOrigin: http://HOST", 411),
        ("GET /TOKEN/run HTTP/1.1\nHost: HOST", 404),
        ("GET /TOKEN/../page.js HTTP/1.1\nHost: HOST", 404),
        (&long_head, 431),
        ("no request at all", 400),
    ] {
        let (status, answered_head, body) = answer(server.send(head, "{}"));
        assert_eq!(status, expected, "{head:.200}");
        assert!(answered_head.contains("default-src 'none'") && !body.contains(&server.token), "{head:.200}");
    }
}

#[test]
#[cfg(all(target_os = "linux", target_endian = "little"))]
fn it_listens_on_the_loopback_address_only() {
    let server = Playground::start(&[], &[]);
    let port: u16 = server.host.rsplit(':').next().unwrap().parse().unwrap();
    let listening = format!(" 0100007F:{port:04X} 00000000:0000 0A ");
    // The table can skip a row while other tests open sockets.
    assert!((0..5).any(|_| fs::read_to_string("/proc/net/tcp").unwrap().contains(&listening)));
}

#[test]
fn every_recipe_of_the_cookbook_gives_what_the_cookbook_shows() {
    let (server, cookbook) = (Playground::start(&[], &[]), fs::read_to_string(project("docs/cookbook.md")).unwrap());
    let (menu, sections) = (server.menu(), cookbook.split("\n## ").skip(1).collect::<Vec<_>>());
    assert_eq!(menu.as_array().unwrap().len(), sections.len());
    for (recipe, section) in menu.as_array().unwrap().iter().zip(sections) {
        assert_eq!(recipe["title"], section.lines().next().unwrap());
        let after_command = section.lines().skip_while(|line| !line.starts_with("$ ")).skip(1);
        let shown = after_command.take_while(|line| !line.starts_with(['$', '`', '…']));
        let outcome = json_of(server.post("run", &recipe["draft"]));
        assert_eq!(outcome["output"].as_str().unwrap().trim_end(), shown.collect::<Vec<_>>().join("\n"), "{outcome}");
    }
}

#[test]
fn nodes_and_mistakes_have_their_places_in_utf16() {
    let server = Playground::start(&[], &[]);
    let langfile = "# 🙂\nS ::= W+ \";\"\nW ::= /[^\\s;!]+/ <$>";
    let outcome = server.run(langfile, "🙂\né;");
    let nodes =
        outcome["tree"].as_array().unwrap().iter().map(|it| json!([it["depth"], it["text"], it["start"], it["end"]]));
    let expected =
        json!([[0, null, 0, 5], [1, null, 0, 2], [2, "🙂", 0, 2], [1, null, 3, 4], [2, "é", 3, 4], [1, ";", 4, 5]]);
    assert_eq!(nodes.collect::<Value>(), expected);
    assert_eq!([&outcome["output"], &outcome["parser"], &outcome["diagrams"][1]["name"]], ["🙂é", "kind", "W"]);

    let first_mark = |langfile: &str, source| server.run(langfile, source)["messages"][0]["marks"][0].clone();
    assert_eq!(first_mark(langfile, "🙂\n🙂 !;"), json!({"pane": "source", "start": 6, "end": 7}));
    assert_eq!(first_mark(langfile, "\u{feff}a !;"), json!({"pane": "source", "start": 3, "end": 4}));
    assert_eq!(first_mark(&langfile.replace("W+", "W NO"), ""), json!({"pane": "langfile", "start": 13, "end": 15}));
}

#[test]
fn a_draft_reaches_only_bundled_langfiles_and_those_of_the_named_one() {
    let main = "[Language]\nEdition = 2\nExtends = ../base.lng\n";
    let files: [(&str, &[u8]); 5] = [
        ("own/main.lng", main.as_bytes()),
        ("base.lng", b"S ::= (/\\w+/ <$> | inner)*\n[Embeds]\ninner = own/inner.lng from \"{\" to \"}\"\n"),
        ("own/inner.lng", b"I ::= /\\d/ <\"digit\">"),
        ("own/other.lng", b"S ::= /.*/ <\"private\">"),
        ("in.txt", b"\xff\xfea\0\r\0\n\0{\x001\0}\0"),
    ];
    let server = Playground::start(&files, &["own/main.lng", "in.txt"]);
    let mut draft = server.menu()[0]["draft"].take();
    assert_eq!([&draft["langfile"], &draft["source"]], [main, "a\n{1}"]);
    assert_eq!(json_of(server.post("run", &draft))["output"], "adigit");

    let absolute = server.folder.path().join("own/other.lng");
    for name in ["other.lng", "../own/other.lng", "../in.txt", "missing.lng", absolute.to_str().unwrap()] {
        for langfile in
            [main.replace("../base.lng", name), format!("S ::= e\n[Embeds]\ne = \"{name}\" from \"{{\" to \"}}\"")]
        {
            draft["langfile"] = langfile.into();
            let outcome = json_of(server.post("run", &draft));
            assert_fails(&outcome, &["E5", "the playground has only"]);
            assert!(!outcome.to_string().contains("private"));
        }
    }
    let by_name = json!({"langfileName": "own/other.lng", "langfile": "S ::= <\"typed\">"});
    assert_eq!(json_of(server.post("run", &by_name))["output"], "typed");
    assert_eq!(server.run(&main.replace("../base.lng", "infix"), "6 * 7\n")["output"], "42\n");
}

#[test]
fn a_run_has_no_programs_and_no_files() {
    let server = Playground::start(&[("data.txt", b"private")], &[]);
    let files = r#"S ::= { print([read("data.txt"), locate("data.txt"), open("new.txt")]) }"#;
    assert_eq!(server.run(files, "")["output"], "[null,null,false]\n");
    assert_fails(&server.run(r#"S ::= {: exe "./program" :}"#, ""), &["E86", "the playground starts no program"]);
    assert_eq!(fs::read_dir(&server.folder).unwrap().count(), 1);
}

#[test]
fn the_limits_are_tight() {
    let server = Playground::start(&[], &[]);
    let grow = |rounds, then| format!("S ::= {{ let t = \"ab\"; for i in 0..{rounds} {{ t = t + t }}; {then} }}");
    assert_fails(
        &server.run("S ::= { f() }\n[Script]\nfn f() { return f() + 1 }", ""),
        &["E90", "10000 nested", "tight"],
    );
    assert_fails(&server.run(&grow(24, "print(len(t))"), ""), &["E90", "tight"]);
    assert_fails(&server.run(&grow(20, "print(t)"), ""), &["E90", "the output is longer"]);
    assert_fails(&server.run("S ::= /.*/", &"a".repeat((1 << 20) + 1)), &["E90", "the source is longer"]);

    let noisy = server.run("S ::= (\"a\" { warn(\"one more\") })* \"b\"", &"a ".repeat(150));
    assert_fails(&noisy, &["E30"]);
    assert_eq!((noisy["messages"].as_array().unwrap().len(), &noisy["messagesLeftOut"]), (101, &json!(50)));
}

#[test]
fn a_run_ends_when_its_client_leaves_or_its_time_is_up() {
    let server = Playground::start(&[], &[]);
    let slow = json!({"langfile": SLOW, "source": "a".repeat(100_000)});
    let (waiting, leaving) = (server.post("run", &slow), server.post("run", &slow));
    leaving.shutdown(Shutdown::Write).unwrap();
    assert_eq!(answer(leaving).2, "The run was cancelled.");
    assert_eq!(server.run("S ::= <\"still here\">", "")["output"], "still here");
    assert_eq!(answer(waiting).2, "The run was ended after 5 seconds.");
}

#[test]
fn any_half_typed_langfile_has_colours_and_can_be_opened() {
    let server = Playground::start(&[("bad.lng", b"S ::= (\"")], &["bad.lng"]);
    let menu = server.menu();
    assert_eq!(menu[0]["draft"]["langfile"], "S ::= (\"");
    let whole = format!("# é\n{}", menu[1]["draft"]["langfile"].as_str().unwrap());
    for (count, (end, _)) in whole.char_indices().enumerate() {
        let colours = json_of(server.post("colours", &json!({"langfile": &whole[..end]})));
        let ends = colours.as_array().unwrap().iter().flat_map(|it| [&it[0], &it[1]]).map(|it| it.as_u64().unwrap());
        assert!(ends.chain([count as u64]).is_sorted(), "{}", &whole[..end]);
    }
}

#[test]
fn it_does_not_start_with_files_or_options_that_it_cannot_use() {
    let long = vec![b'a'; 2 << 20];
    for (arguments, status, words) in [
        (&["missing.lng"][..], 5, "missing.lng"),
        (&["json", "missing.txt"], 5, "missing.txt"),
        (&["json", "long.txt"], 90, "`long.txt` is longer"),
        (&["json", "long.txt", "out.txt"], 2, "--playground"),
        (&["json", "--allow-exe"], 2, "--playground"),
    ] {
        let (_folder, mut command) = command(&[("long.txt", &long)], arguments);
        let output = command.output().unwrap();
        assert_eq!(output.status.code(), Some(status), "{arguments:?}");
        assert!(output.stdout.is_empty() && String::from_utf8_lossy(&output.stderr).contains(words), "{arguments:?}");
    }
}
