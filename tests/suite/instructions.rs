//! What the instructions do, and how they fail.

use extra::{Code, Loader, Options, Value};

use crate::support::{check, language, result, run, run_with};

fn program(instructions: &str) -> String {
    let text = format!("[Productions]\nS ::= {{: {instructions} :}}\n[Instructions]\n#double\nconcat r0, r0\nreturn");
    result(&language(&text), "").replace(" at 1:1", "")
}

#[test]
fn instructions_give_their_results() {
    for (instructions, expected) in [
        ("copy r0, -7; div r0, 2; put r0; copy r0, -7; mod r0, 2; put r0", "-3-1"),
        ("copy r0, -9223372036854775807; dec r0; mod r0, -1; put r0", "0"),
        ("copy r0, 6; and r0, 3; or r0, 8; xor r0, 1; put r0; not r0; shr r0, 1; put r0", "11-6"),
        ("copy r0, 3; shl r0, 63; put r0", "-9223372036854775808"),
        ("convitor r0, 1; rdiv r0, 8.0; put r0; rmul r0, 16.0; put r0; convrtoi r1, -2.9; put r1", "0.1252.0-2"),
        ("push 1; push 2; push 3; add s2, s0; pop g0; pop r0; put s0; put r0", "42"),
        ("copy r0, \"a\"; put r0; convstrtoid r0, r0; put r0; put 'c'; write 'c'", "\"a\"a'c'c"),
        ("copy r0, 3; top: put r0; dec r0; gtt r0, 0, top; lef 1, 2, 2; put 0", "3210"),
        ("ltt \"ab\", \"b\", 2; put 0; eqt 'a', \"a\", 2; put 0; gtt 1.5, 1.0, 2; put 0; put 1", "1"),
        ("copy r0, \"žluť\"; len r1, r0; put r1; substr r0, 1, 2; put r0; substr r0, 5, 1; put r0", "4\"lu\"\"\""),
        ("copy r0, 12; concat r0, 'x'; replace r0, \"(\\d)(?<b>\\d)\", \"${b}$1$$\"; put r0", "21$x"),
        (
            "copy r1, \"a\"; filter r1, \"double\"; filter r1, \"upper\"; write r1; copy r0, 1; call \"double\"; put r0",
            "AA11",
        ),
        (
            "toint r0, \"-12\"; toreal r1, \"1e3\"; chr r2, 382; ord r3, r2; put r0; put r1; write r2; put r3",
            "-121000.0ž382",
        ),
        (
            r#"store "t", 1, 1; store "u", 1, 2; clear "t"; clear "v"; has r0, "t", 1; put r0; load r0, "u", 1; put r0"#,
            "02",
        ),
        (r#"copy r0, "ž::b::c"; split r0, r1, "::"; put r0; put r1"#, "\"ž\"b::c"),
        (r#"copy r0, 12; copy r1, 3; split r0, r1, ","; put r0; put r1"#, "12"),
        ("store \"t\", 1, 2.5; load r0, \"t\", \"1\"; put r0; forget \"t\", 1; has r0, \"t\", 1; put r0", "2.50"),
        ("spaces -1; spaces 2; spaces 9; writeln", "           \n"),
    ] {
        assert_eq!(program(instructions), expected, "{instructions}");
    }
}

#[test]
fn instructions_fail_with_their_codes() {
    for (instructions, expected) in [
        ("pop r0", "E80"),
        ("push 1; put s1", "E80"),
        ("put r0", "E81"),
        ("copy r0, 1; move r1, r0; inc r0", "E81"),
        ("push 1; push 1.0; pop r0; add s0, r0", "E81"),
        ("push \"a\"; pop r0; putm r0; put r0", "E81"),
        ("eqt 1, 1.0, 1", "E81"),
        ("toint r0, \"1x\"", "E81"),
        ("chr r0, 55296", "E81"),
        ("push 9223372036854775807; push 2; pop r0; mul s0, r0", "E82"),
        ("copy r0, 1; div r0, 0", "E82"),
        ("copy r0, 1; shl r0, 64", "E82"),
        ("copy r0, 1.0; rdiv r0, 0.0", "E82"),
        ("convrtoi r0, 9223372036854775808.0", "E82"),
        ("fetch r0", "E83"),
        ("jmp -1", "E84"),
        ("jmp 2", "E84"),
        ("call \"nobody\"", "E46"),
        ("exe \"anything\"", "E86"),
        ("fail \"no\"", "E87"),
    ] {
        assert_eq!(program(instructions), expected, "{instructions}");
    }
}

#[test]
fn filters_keep_text_as_text() {
    for (filter, input, expected) in [
        ("tex", "\\{#$%&_~^}|", "\\textbackslash{}\\{\\#\\$\\%\\&\\_\\textasciitilde{}\\textasciicircum{}\\}|"),
        ("xml", "<&\"'>\u{1}\u{ffff}\u{fffc}", "&lt;&amp;&quot;&apos;&gt;\u{fffd}\u{fffd}\u{fffc}"),
        ("json", "\"\\\t\u{1f}ž", "\\\"\\\\\\t\\u001fž"),
        ("url", "a-._~ /ž", "a-._~%20%2F%C5%BE"),
        ("csv", "=1+1", "'=1+1"),
        ("csv", "-1.5", "-1.5"),
        ("csv", "a,\"b\"", "\"a,\"\"b\"\"\""),
        ("shell", "it's $x", "'it'\\''s $x'"),
        ("trim|upper", " straße ", "STRASSE"),
    ] {
        let rules = format!("S ::= x=(all) <$|{filter}> <\" \" $x|{filter}>");
        let text = format!("SkipWhiteChars = No\n[Productions]\n{rules}\n[Patterns]\nall = /(?s).+/");
        check(&text, &[(input, &format!("{expected} {expected}"))]);
    }
}

#[test]
fn a_guard_may_change_only_registers() {
    let text = |guard: &str| {
        format!(
            "[Productions]\nS ::= {{: copy r1, 5 :}} (w) {{: put r1 :}}\n[Patterns]\nw = /\\w+/ if g\n[Instructions]\n#g\n{guard}\nreturn"
        )
    };
    check(&text("len r1, $\ncopy r0, r1\ndec r0"), &[("ab", "5"), ("a", "E21 at 1:1")]);
    check(&text("push 1"), &[("a", "E76 at 1:1")]);
}

#[test]
fn args_fill_a_table() {
    let mut options = Options::default();
    options.args.push(("title".into(), "A".into()));
    let language = language("[Productions]\nS ::= {: load r0, \"args\", \"title\"; put r0 :}");
    assert_eq!(run_with(&language, "", &options).unwrap(), "A");
}

#[test]
fn a_closure_is_an_instruction() {
    let loader = Loader::new().instruction("swap", |call| {
        let (top, next) = call.pop().zip(call.pop()).ok_or("two values are needed")?;
        call.push(top);
        call.push(next);
        call.set_register(1, call.register(0).unwrap_or(Value::Empty))
    });
    let load = |program: &str| {
        loader.load_text("test.lng", &format!("[Language]\nStartingSymbol = S\n[Productions]\nS ::= {{: {program} :}}"))
    };
    let swapped = load("copy r0, 'c'; push 1; push \"a\"; swap; put s0; put s1; put r1").unwrap();
    assert_eq!(run(&swapped, "").unwrap(), "1\"a\"'c'");
    let error = run(&load("swap").unwrap(), "").unwrap_err();
    assert_eq!((error.code(), error.first().message()), (Code::ProgramFailed, "`swap` failed: two values are needed"));
}
