//! The Lua and Python langfiles, beyond their samples.

use std::fs;

use extra::{Code, Language};

use crate::support::{project, run, shipped};
use crate::workspace::{Workspace, assert_holds};

/// Each source gives its output, which gives itself.
#[track_caller]
fn assert_written(language: &Language, cases: &[(&str, &str)]) {
    for (source, output) in cases {
        for text in [source, output] {
            let written = run(language, text).unwrap_or_else(|error| panic!("{text:?}: {error}"));
            assert_eq!(written.strip_suffix('\n').unwrap_or(&written), *output, "{text:?}");
        }
    }
}

fn assert_mistakes_are_found(name: &str) {
    let (language, file) = (shipped(name), project(&format!("tests/mistakes/{name}.txt")));
    let (cases, mut faults) = (fs::read_to_string(file).unwrap(), Vec::new());
    assert!(cases.contains("\n=== "));
    for case in cases.split("\n=== ").skip(1) {
        let (header, source) = case.split_once('\n').unwrap();
        let (place, part) = header.split_once(' ').unwrap_or((header, ""));
        let error = run(&language, &format!("{}\n", source.trim_end_matches('\n'))).expect_err(source);
        if error.place().unwrap().to_string() != format!("<input>:{place}") || !error.first().message().contains(part) {
            faults.push(format!("=== {case}\n{error}"));
        }
    }
    assert!(faults.is_empty(), "\n{}", faults.join("\n"));
}

#[test]
fn broken_lua_is_refused_at_its_line() {
    assert_mistakes_are_found("lua");
}

#[test]
fn broken_python_is_refused_at_its_line() {
    assert_mistakes_are_found("python");
}

#[test]
fn lua_comments_and_strings_end_where_they_should() {
    let cases = [
        ("", ""),
        ("--[[ a ]] a = 1 --[=[ ]] \n ]=] b = 2 --", "a=1 b=2"),
        ("--[ a\n--[==a\n--[=\na = 1", "a=1"),
        ("a = [==[ ]] ]=] -- ]==] .. '--' .. \"'\\\"\"", "a=[==[ ]] ]=] -- ]==]..'--'..\"'\\\"\""),
        ("a = '\\255\\0001\\u{7FFFFFFF}\\\n\\z \n b'", "a='\\255\\0001\\u{7FFFFFFF}\\\n\\z \n b'"),
        ("# any first line\n\x0c\x0breturn # t ;", "# any first line\nreturn#t"),
    ];
    assert_written(&shipped("lua"), &cases);
}

#[test]
fn lua_scopes_refuse_nothing_that_is_valid() {
    let lua = shipped("lua");
    for source in [
        "local a <const> = function() a = 1 end",
        "local a <const>, a = 1, 2; a = 3",
        "local a <const> = {} a.b = 1 for a = 1, 2 do a = 3 end local function f(a) a = 1 end",
        "do local a <const> = 1 end a = 2",
        "local a <close> = nil local b <close> = nil",
        "do goto a end goto b ::a:: ::b:: goto a",
        "while a do goto next; local b ::next:: ; ::last:: end f()",
        "do goto a; local b end ::a:: f()",
        "goto a; local b ::c:: goto c ::a::",
        "do ::a:: end ::a:: f(function() ::a:: end)",
        "while a do f(function() end) if a then break end end",
        "f(function() end, ...)",
    ] {
        run(&lua, source).unwrap_or_else(|error| panic!("{source}: {error}"));
    }
}

#[test]
fn lua_keeps_every_byte_of_a_string_under_latin_1() {
    let workspace = Workspace::new();
    let bytes: Vec<u8> = (0x80..=0xff).collect();
    workspace.write("in.lua", [b"a = '", &bytes[..], b"'"].concat());
    workspace.run(&["--encoding", "latin1", "--output-encoding", "latin1", "lua", "in.lua", "out.lua"]).success();
    assert_eq!(fs::read(workspace.path("out.lua")).unwrap(), [b"a='", &bytes[..], b"'\n"].concat());
}

#[test]
fn python_lines_may_be_laid_out_in_any_way() {
    let cases = [
        ("", ""),
        ("  # only a comment", ""),
        ("\n \t\n\x0ca = 1 + \\\n  2", "a = 1 + 2"),
        ("if a:\n\tif b:\n\t  c\n   # note\n\x0c\td\n\x0c\ne", "if a:\n    if b:\n        c\n    d\ne"),
        ("if a:\n b = (\n1, # one\n\n '''\n x''')", "if a:\n    b = (1, '''\n x''')"),
    ];
    assert_written(&shipped("python"), &cases);
}

#[test]
fn python_tokens_part_where_they_should() {
    let cases = [
        ("1if 1.else.5or 0x1for 1e5j", "1 if 1. else .5 or 0x1f or 1e5j"),
        ("0_0,09.5,09j,1_0E+1_0,0B1,0O7", "0_0, 09.5, 09j, 1_0E+1_0, 0B1, 0O7"),
        ("1 .a,1..a,1 ( ),1 [0]", "1 .a, 1..a, 1(), 1[0]"),
        ("a if\"b\"else'c'Fr'\\x'U\"\"\"\"\\\"\"\"\"", "a if \"b\" else 'c' Fr'\\x' U\"\"\"\"\\\"\"\"\""),
        ("ifé·2=rb+℘", "ifé·2 = rb + ℘"),
        ("from....a import b", "from ....a import b"),
        ("a@=b@c**-d;a//=~b", "a @= b @ c ** -d\na //= ~b"),
        ("a[::],a[b:],a[:,...],a[lambda:b:c]", "a[::], a[b:], a[:, ...], a[lambda: b:c]"),
        ("()=[]=(a),[*b,c.d]=yield*e,", "() = [] = (a), [*b, c.d] = yield *e,"),
    ];
    assert_written(&shipped("python"), &cases);
}

#[test]
fn python_keeps_f_strings_and_the_first_line_as_they_are() {
    let kept = [
        "#!/usr/bin/env python3\nx = 1",
        "if a:\n    f'''\nb{\nc}\\\n'''",
        r#"f"{"-".join( a )}{a = !r:>{ w }.{p}f} {{ }} ' \N{BULLET}\"" rf'\{a}\N{b}'"#,
        r#"f"{ {"a": f"{"}"}"}["a"] :(^9}" f'' F"{a:=5}{(b:=5)}{a!=b}{lambda_[1:]}""#,
        "f\"\"\"a\"b\"\"{\n  c # }\"\n}\n\"\"\"\nf'{a +\n b}'",
    ];
    assert_written(&shipped("python"), &kept.map(|it| (it, it)));
    assert_written(&shipped("python"), &[("#!a\n\n  # b\nc", "#!a\nc"), ("#!a", "#!a"), ("\n#!a\nb", "b")]);
}

#[test]
fn python_reads_the_statements_of_3_12() {
    let cases = [
        ("type A[T:int,*U,**P]=b\ntype=type in[a]", "type A[T: int, *U, **P] = b\ntype = type in [a]"),
        ("class A[T](B):\n def f[U](a:U):b", "class A[T](B):\n    def f[U](a: U):\n        b"),
        ("try:a\nexcept*(B,C)as d:e", "try:\n    a\nexcept* (B, C) as d:\n    e"),
        ("with(a,b as c,\n d,):e\nwith(a,b)as c:e", "with (a, b as c, d,):\n    e\nwith (a, b) as c:\n    e"),
        ("match(a)\nmatch[a]:b\nif match(a):\n case=1", "match(a)\nmatch[a]: b\nif match(a):\n    case = 1"),
        (
            "match re.match(a),:\n case-1+2j|'a'as b,*_:c",
            "match re.match(a),:\n    case -1 + 2j | 'a' as b, *_:\n        c",
        ),
        (
            "match(a, # (\n b):\n\n case A.B([],c={1:_,**d})if(e:=1):f",
            "match (a, b):\n    case A.B([], c={1: _, **d}) if (e := 1):\n        f",
        ),
    ];
    assert_written(&shipped("python"), &cases);
}

#[test]
fn a_bracket_is_blamed_long_after_its_text_was_read() {
    let (python, elements) = (shipped("python"), "(1, 2),\n".repeat(30_000));
    let error = run(&python, &format!("a = 1\nb = [{elements}c = 2\n{elements}")).unwrap_err();
    assert_eq!(error.code(), Code::UnexpectedInput);
    assert_holds(&error.first().render(false), &[":2:5", "`[` is never closed", "b = [(1, 2),", "c = 2"]);

    let closed_later = run(&python, &format!("b = [{elements}c = 2\n{elements}]")).unwrap_err();
    assert_eq!(closed_later.place().unwrap().line, 30_001);
    let closed_wrongly = run(&python, "a = {\n1: f(2,\n3: 4}\n").unwrap_err();
    assert_eq!(closed_wrongly.place().unwrap().line, 3);
}

#[test]
fn depth_costs_no_native_stack() {
    let nested = format!("a = {}1{}\n", "(".repeat(50_000), ")".repeat(50_000));
    assert_eq!(run(&shipped("python"), &nested).unwrap(), nested);
    assert_eq!(run(&shipped("lua"), &nested).unwrap(), nested.replace(' ', ""));
}
