//! The built-in functions of scripts.

use std::fs;

use extra::{Code, Error, Language, Loader, Options};

use crate::support::{language, run_with};

const HELPERS: &str = "fn shout(found) { return upper(found[0]) }\nfn nothing(x) { }";

#[track_caller]
fn loaded(text: &str) -> Language {
    Loader::new().load_text("test.lng", text).unwrap_or_else(|error| panic!("{}", error.first().render(false)))
}

#[track_caller]
fn script(statements: &str, options: &Options) -> Result<String, Error> {
    run_with(&loaded(&format!("S ::= {{ {statements} }}\n[Script]\n{HELPERS}")), "", options)
}

/// Each line is `expression -> its value as JSON`.
#[track_caller]
fn check_values(table: &str) {
    for (expression, expected) in table.trim().lines().map(|line| line.split_once(" -> ").unwrap()) {
        let value = script(&format!("write(tojson({expression}))"), &Options::default());
        assert_eq!(value.map_err(|error| error.to_string()).as_deref(), Ok(expected), "{expression}");
    }
}

#[test]
fn texts() {
    check_values(
        r#"
        [len("né😀"), len([1]), len({})] -> [3,1,0]
        [upper("straße"), lower("ÉA"), upper(true)] -> ["STRASSE","éa","TRUE"]
        [trim("\u{a0} a b\n"), trim("é-aé-", "-é"), trim("--", "-"), trim(" a", "")] -> ["a b","a",""," a"]
        [starts("éa", "é"), starts("a", "ab"), ends("éa", "a"), ends("", "")] -> [true,false,true,true]
        [find("éaéa", "a"), find("éaéa", "a", 2), find("éaéa", "é", -2), find("a", "b")] -> [1,3,2,null]
        [find("a", "", 1), find("a", "", 2), find("é12", /\d/, 2), find("ab", /^b/, 1)] -> [1,null,2,1]
        [repeat("ab", 2), repeat("a", -1), repeat("", 9223372036854775807)] -> ["abab","",""]
        [pad(7, 3, "0"), pad(-7, 3, 0), pad("-a", 3, "0"), pad("é", -3, "…"), pad(-7, 3, ".")] -> ["007","-07","0-a","é……",".-7"]
        [pad("é", 3), pad(1, -3), pad("abc", 2)] -> ["  é","1  ","abc"]
        [chr(233), ord("éa")] -> ["é",233]
        "#,
    );
}

#[test]
fn pieces_and_matches() {
    check_values(
        r#"
        [split(",a,", ","), split("", ","), split("aé", ""), split("", "")] -> [["","a",""],[""],["a","é"],[]]
        [split("a 1b", / *\d/), split("a b", / */)] -> [["a","b"],["a","b"]]
        [join([1, "a", [2]], ", "), join([], "-")] -> ["1, a, [2]",""]
        [replace("a.a", ".", "$0"), replace("aé", "", "-"), replace("a", "b", "c")] -> ["a$0a","-a-é-","a"]
        replace("k=1", /(?<key>\w)=(\d)(x)?/, "$2$3\${key}$$") -> "1k$"
        [replace("a\nb", /^.|.$/, "-"), replace("a\nb", /(?m)$/, ";")] -> ["-\n-","a;\nb;"]
        [replace("ab cd", /\b\w/, shout), replace("", /a/, shout)] -> ["Ab Cd",""]
        match("x12", /(?<n>\d)(a)?/) -> {"0":"1","1":"1","2":"","n":"1"}
        [match("é1", /^\d/), match("é1", /^\d/, 1)[0], match("a", /a*/, 5)] -> [null,"1",null]
        [test("ab", /b/), test("ab", /a/, 1), test("ab", /\bb/, 1)] -> [true,false,false]
        matches("a1b22", /\d+/) -> [{"0":"1"},{"0":"22"}]
        [test("a\nb", regex("^b")), type(regex(/a/))] -> [false,"regex"]
        [isregex("a+"), isregex("a[")] -> [true,false]
        "#,
    );
}

#[test]
fn numbers() {
    check_values(
        r#"
        [int(" -12 "), int("+7"), int(-2.9), int("-9223372036854775808")] -> [-12,7,-2,-9223372036854775808]
        [int("ff", 16), int("-0x1F", 16), int("z", 36)] -> [255,-31,35]
        [real("2e3"), real(1), text(-255, 16), text(0, 2), text([1.5])] -> [2000.0,1.0,"-ff","0","[1.5]"]
        [fixed(2.678, 2), fixed(9007199254740993, 1), fixed(0.6, 0)] -> ["2.68","9007199254740993.0","1"]
        [abs(-1), abs(-1.5), min(2, 1.5), max("a", "b"), sqrt(9)] -> [1,1.5,1.5,"b",3.0]
        [pow(2, 62), pow(2, -1), pow(-1, 9223372036854775807)] -> [4611686018427387904,0.5,-1]
        [exp(0), ln(1), sin(0), cos(0), tan(0), asin(0), acos(1), fixed(4 * atan(1), 2)] -> [1.0,0.0,0.0,1.0,0.0,0.0,0.0,"3.14"]
        [floor(-1.5), round(-1.5), round(2.5), round(7)] -> [-2,-2,3,7]
        "#,
    );
}

#[test]
fn collections_and_escapes() {
    check_values(
        r#"
        [keys({b: 1, a: 2}), values({b: 1, a: 2}), sort({b: 1, a: 2})] -> [["b","a"],[1,2],{"a":2,"b":1}]
        [reverse([1, 2]), reverse("aé"), reverse({a: 1, b: 2})] -> [[2,1],"éa",{"b":2,"a":1}]
        [sort([2, 1.5, -1]), sort(["bb", "c", "aa"], len)] -> [[-1,1.5,2],["c","bb","aa"]]
        [type(null), type(1.0), type(shout), fromjson(`{"a": [1e0]}`)] -> ["null","real","function",{"a":[1.0]}]
        [html("<'\u{0}&"), xml("'"), attr("\n"), url("é ")] -> ["&lt;'�&amp;","&apos;","&#10;","%C3%A9%20"]
        [csv("=1"), field("=1"), shell("a'"), literal("$\n")] -> ["'=1","=1","'a'\\'''","\"\\$\\n\""]
        "#,
    );
    let changes = "let m = {}; m.xs.push(1); m.xs.push(2); let copy = m; write([m.xs.remove(0), m.xs.pop()], m, copy)";
    assert_eq!(script(changes, &Options::default()).unwrap(), r#"[1,2]{"xs":[]}{"xs":[1,2]}"#);
}

#[test]
fn an_error_shows_the_wrong_value_and_a_cure() {
    for (expression, code, value, cure) in [
        ("len(12)", Code::WrongType, "the integer 12", "help"),
        (r#"int("1.5")"#, Code::WrongType, r#"the text "1.5""#, "int(real(t))"),
        (r#"real("inf")"#, Code::WrongType, r#"the text "inf""#, "2e10"),
        (r#"repeat("a", "3")"#, Code::WrongType, "second argument", "int(t)"),
        (r#"match("a", "b")"#, Code::WrongType, r#"the text "b""#, "between slashes"),
        (r#"join([1, null], "")"#, Code::WrongType, "index 1", r#"x or """#),
        (r#"replace("a", /a/, "$1")"#, Code::WrongType, "no group `$1`", "$$"),
        (r#"replace("a", /a/, nothing)"#, Code::WrongType, "gave null", "return a value"),
        (r#"sort([1, "a"])"#, Code::WrongType, r#"the integer 1 and the text "a""#, "two texts"),
        ("chr(55296)", Code::WrongType, "55296", "1114111"),
        (r#"regex("a[")"#, Code::MalformedLine, "character 2", "close it"),
        ("pow(2, 63)", Code::Arithmetic, "pow(2, 63) overflows", "real(x)"),
        ("ln(0)", Code::Arithmetic, "ln(0)", "help"),
        ("sqrt(-1)", Code::Arithmetic, "sqrt(-1) is no real number", "negative"),
    ] {
        let error = script(&format!("write({expression})"), &Options::default()).unwrap_err();
        let message = error.first().render(false);
        assert!(error.code() == code && message.contains(value) && message.contains(cure), "{message}");
    }
}

#[test]
fn no_function_escapes_the_limits() {
    let mut options = Options::default();
    (options.limits.steps, options.limits.memory) = (300_000, 4 << 20);
    let once = [r#"repeat(t, 4611686018427387904)"#, "pad(1, -9223372036854775807)", "fixed(1.5, 99999999999)"];
    let growing =
        [r#"replace(t, "a", t)"#, r#"replace(t, /a/, "$0${t}")"#, "join(0..9999, t)", r#"split(repeat(t, 20), "")"#];
    let again_and_again =
        [r#"find(t, "b")"#, "test(t, /[^a]/)", "upper(t)", r#"trim(t, "a")"#, "reverse(t)", "tojson(t)"];
    let looped = again_and_again.map(|call| format!("0; for i in 0..1000 {{ x = {call} }}"));
    for call in once.into_iter().chain(growing).map(String::from).chain(looped) {
        let result = script(&format!(r#"let t = repeat("a", 20000); let x = {call}; write(len([x]))"#), &options);
        assert_eq!(result.map_err(|error| error.code()), Err(Code::Limit), "{call}");
    }
}

#[test]
fn replacing_in_a_long_run_takes_linear_steps_and_they_count() {
    let instruction = language(
        "IdName = id\n[Productions]\nS ::= (id) {: copy r0, $; replace r0, \".*[^A-Z]|[A-Z]\", \"x\"; put r0 :}",
    );
    let function = loaded(r#"S ::= /A+/ { write(replace($, /.*[^A-Z]|[A-Z]/, "x")) }"#);
    let (run, mut options) = ("A".repeat(20_000), Options::default());
    for language in [instruction, function] {
        options.limits.steps = 100 * run.len();
        assert_eq!(run_with(&language, &run, &options).unwrap().matches('x').count(), run.len());
        options.limits.steps = run.len();
        assert_eq!(run_with(&language, &run, &options).unwrap_err().code(), Code::Limit);
    }
}

#[test]
fn offset_counts_characters_in_the_source_and_in_a_parsed_text() {
    let language =
        loaded("S ::= (/\\S+/ { write(offset(), parse(INNER, $), \" \") })*\nINNER ::= /[^x]*/ \"x\" => [offset()]");
    let filler = "é".repeat(70_000);
    let output = run_with(&language, &format!("éx\r\n{filler}x x"), &Options::default());
    assert_eq!(output.unwrap(), "0[1] 3[70000] 70005[0] ");
}

#[test]
fn files_are_opened_in_the_last_pass_and_kept_if_the_run_ends_well() {
    let rules = r#"S ::= { write(splitpath()) } (/[a-z]/ { write(open($), lastpass(), read("d")) })*"#;
    let language = loaded(&format!("[Language]\nEdition = 2\nPasses = 2\n[Productions]\n{rules}"));
    let (root, mut options) = (tempfile::tempdir().unwrap(), Options::default());
    fs::write(root.path().join("d"), "!").unwrap();
    (options.data, options.split) = (Some(root.path().into()), Some(root.path().join("out")));
    options.target_path = Some(root.path().join("book/index"));
    let written = |name| fs::read_to_string(root.path().join("out").join(name)).ok();
    assert_eq!(run_with(&language, "a b", &options).unwrap(), "../out/");
    assert_eq!(run_with(&language, "c c", &options).unwrap_err().code(), Code::CannotWrite);
    assert_eq!(["a", "b"].map(written), ["truetrue!"; 2].map(|text| Some(text.into())));

    let failing = loaded(r#"S ::= "e" { open($); write(1) } "f""#);
    run_with(&failing, "e", &options).unwrap_err();
    assert_eq!(written("e"), None);
}
