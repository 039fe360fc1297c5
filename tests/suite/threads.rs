//! `Records`: many threads give just what one does.

use std::collections::HashSet;
use std::sync::{Arc, Mutex};
use std::thread::ThreadId;

use extra::{Language, Loader, Options};

use crate::support::{Trickle, outcome};
use crate::workspace::{Printed, Workspace, assert_holds};

/// Long enough for several stretches.
const SIZE: usize = 600_000;

type Threads = Arc<Mutex<HashSet<ThreadId>>>;

/// With a function `seen()` that notes the threads that call it.
fn load(text: &str) -> (Language, Threads) {
    let threads = Threads::default();
    let noted = threads.clone();
    let loader = Loader::new().function("seen", move |_| {
        noted.lock().unwrap().insert(std::thread::current().id());
        Ok(serde_json::Value::Null)
    });
    (loader.load_text("test.lng", text).unwrap_or_else(|error| panic!("{}", error.first().render(false))), threads)
}

fn source(mut record: impl FnMut(usize, &mut fastrand::Rng) -> String) -> String {
    let (mut text, mut random) = (String::new(), fastrand::Rng::with_seed(7));
    for number in 1.. {
        if text.len() > SIZE {
            break;
        }
        text += &record(number, &mut random);
    }
    text
}

fn word(random: &mut fastrand::Rng) -> String {
    (0..random.usize(20..200)).map(|_| ['a', 'b', 'ř', 'z'][random.usize(..4)]).collect()
}

/// Gives what is seen of the run.
#[track_caller]
fn same_on_threads(text: &str, source: &str) -> String {
    let (language, threads) = load(text);
    let mut options = Options::default();
    let alone = outcome(&language, source.as_bytes(), &options);
    for (count, optimise, chunk) in [(2, true, usize::MAX), (3, false, 4093)] {
        (options.threads, options.optimise) = (count, optimise);
        threads.lock().unwrap().clear();
        let shared = outcome(&language, Trickle(source.as_bytes(), chunk), &options);
        let difference = alone.lines().zip(shared.lines()).find(|(one, many)| one != many);
        assert!(alone == shared, "on {count} threads: {difference:?}");
        assert!(threads.lock().unwrap().len() > 1, "no worker read a record");
    }
    alone
}

#[test]
fn output_results_and_places_are_those_of_one_thread() {
    let text = r#"
FILE ::= "head" "\n" (n=LINE { total += n })* <"${total} ${line()}">
LINE ::= w=/\p{L}+/ /\d+/ { seen() } <"${line()}:${column()}:${offset()} ${len(w)}\n"> { let n = int($) } "\n" => n
[Script]
let total = 0
[Language]
Records = LINE"#;
    for end in ["\n", "\r\n"] {
        let lines = source(|number, random| format!("{} {number}{end}", word(random)));
        let count = lines.lines().count();
        let seen = same_on_threads(text, &format!("head{end}{}", lines.trim_end()));
        assert_holds(&seen, &[&format!("\n{} {}\n", count * (count + 1) / 2, count + 1)]);
    }
}

#[test]
fn a_start_inside_a_record_misleads_no_one() {
    let text = r#"
FILE ::= ROW*
ROW  ::= (/"[^"]*"/ | /[^",\n]+/) { seen() } <"${len($)} "> ("," /[^",\n]+/ <"${len($)}">)? "\n" <"\n">
[Language]
Records = ROW
SkipWhiteChars = No"#;
    let rows = source(|_, random| match random.usize(..3) {
        0 => format!("{},{}\n", word(random), word(random)),
        _ => format!("\"{}\",x\n", format!("{},y\n", word(random)).repeat(random.usize(..30))),
    });
    assert!(!same_on_threads(text, &rows).contains("error"));
}

#[test]
fn warnings_and_errors_come_in_order() {
    let text = r#"
FILE ::= LINE*
LINE ::= /\p{L}+/ n=/\d+/ "\n" { seen(); if int(n) % 700 == 0 { warn("round ${n}") }; print(1000 / (3500 - int(n))) }
       | error "\n" <"bad\n">
[Language]
Records = LINE"#;
    let lines = source(|n, random| format!("{} {}{n}\n", word(random), if n % 900 == 0 { "?" } else { "" }));
    assert_holds(&same_on_threads(text, &lines), &["round 2800", ":2700:", "E82", ":3500:"]);
}

#[test]
fn records_are_found_by_their_start_and_see_an_earlier_pass() {
    let text = r#"
FILE ::= "<all>" { indent() } (id=PAGE { last = id })* { dedent() } "</all>" <"end\n">
PAGE ::= "<page>" id=/\d+/ /[^<]+/ "</page>" { seen(); notes.push(id); memo[id[0]] = 1 }
         <"${id} of ${earlier.last}\n"> { indent(); print(notes); dedent() } => id
[Script]
let last = ""
own let notes = ["first"]
cache let memo = {}
[Language]
Records = PAGE
RecordStart = /<page>/
Passes = 2"#;
    let pages = source(|number, random| format!("<page>{number} {}</page>", word(random)));
    let count = pages.matches("<page>").count();
    let seen = same_on_threads(text, &format!("<all>{pages}</all>"));
    assert_holds(&seen, &[&format!("\n  3000 of {count}\n    [\"first\",\"3000\"]\n")]);
}

#[test]
fn a_record_may_be_longer_than_a_stretch() {
    let text = "FILE ::= LINE*\nLINE ::= /.+/ { seen(); print(len($)) } \"\\n\"\n[Language]\nRecords = LINE";
    let lines = source(|n, random| if n == 2000 { "x".repeat(SIZE) + "\n" } else { word(random) + "\n" });
    assert_holds(&same_on_threads(text, &lines.repeat(2)), &[&format!("\n{SIZE}\n")]);
}

#[test]
fn files_are_those_of_one_thread() {
    let text = r#"
FILE ::= PAGE*
PAGE ::= n=/\d+/ { if int(n) % 100 == 1 { open("${int(n) / 1000}/${n}.txt") } } /.+/ <$ "\n"> "\n"
[Language]
Records = PAGE"#;
    let folder = Workspace::new();
    folder.write("lang.lng", text).write("in.txt", source(|number, random| format!("{number} {}\n", word(random))));
    let files = |jobs: &str| {
        folder.translate(&["-j", jobs, "--split", jobs]).success();
        let folders = folder.names(jobs).into_iter().map(|name| format!("{jobs}/{name}"));
        let paths = folders.flat_map(|at| folder.names(&at).into_iter().map(move |name| format!("{at}/{name}")));
        paths.map(|path| (path[1..].to_string(), folder.read(&path))).collect::<Vec<_>>()
    };
    let alone = files("1");
    assert!(alone.len() > 30 && alone == files("3"));
}

#[test]
fn records_that_depend_on_each_other_are_refused() {
    let cases = [
        ("S ::= R*\nR ::= /a/ { count() }\n[Script]\nlet n = 0\nfn count() { n += 1 }", "the global `n` ties them"),
        ("S ::= (R { n += 1 })*\nR ::= /a/ <\"${n}\">\n[Script]\nlet n = 0", "this changes it between records"),
        ("S ::= R*\nR ::= /a/ { parse(T, $) }\nT ::= /a/ { n += 1 }\n[Script]\nlet n = 0", "the global `n` ties them"),
        ("S ::= R*\nR ::= /a/ {: inc r1 :}", "a record cannot run instructions"),
        ("S ::= R*\nR ::= /a/ { extend($) }", "a language that changes"),
        ("S ::= R*\nR ::= /a/\n[Language]\nParser = peg", "another parser than `kind`"),
    ];
    for (text, cause) in cases {
        let folder = Workspace::new();
        let header = if text.contains("[Language]") { "" } else { "\n[Language]" };
        folder.write("lang.lng", format!("{text}{header}\nRecords = R\n"));
        assert_holds(&folder.run(&["--check", "lang.lng"]).failure().err(), &[cause]);
    }
}
