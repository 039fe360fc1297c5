//! The edge cases and refusals of the example langfiles. Their ordinary work is in `samples/`.

use extra::{Code, Event, Loader, Options};

use crate::support::{project, run, run_with, shipped};
use crate::workspace::assert_holds;

#[track_caller]
fn gives(name: &str, cases: &[(&str, &str)]) {
    let language = shipped(name);
    for (input, output) in cases {
        assert_eq!(run(&language, input).unwrap_or_else(|error| panic!("{input:?}: {error}")), *output, "{input:?}");
    }
}

/// In each input, `‸` marks the place of the error.
#[track_caller]
fn refuses(name: &str, cases: &[(&str, Code)]) {
    let language = shipped(name);
    for (marked, code) in cases {
        let (before, after) = marked.split_once('‸').unwrap();
        let error = run(&language, &[before, after].concat()).expect_err(marked);
        let line = before.split('\n').count() as u64;
        let column = before.rsplit('\n').next().unwrap().chars().count() as u64 + 1;
        let place = error.place().map(|place| (place.line, place.column));
        assert_eq!((error.code(), place), (*code, Some((line, column))), "{error}");
    }
}

#[test]
fn ariexp1_nests_deeply_and_refuses_bad_arithmetic() {
    let deep = format!("{}7{}", "(".repeat(100_000), ")".repeat(100_000));
    gives("ariexp1", &[("8-2-1", "5\n"), ("-7/2", "-3\n"), ("2--2", "4\n"), (&deep, "7\n")]);
    refuses("ariexp1", &[("1/‸0", Code::Arithmetic), ("1 ‸2", Code::UnexpectedInput), ("‸", Code::UnexpectedInput)]);
}

#[test]
fn ariexp2_trades_the_operator_for_the_block_only() {
    gives("ariexp2", &[("", ""), ("begin begin 3-1 end 5-1 end 1+2", "2\n4\n3\n")]);
    refuses("ariexp2", &[("begin 1‸+2 end", Code::UnexpectedInput), ("begin end 3‸-1", Code::UnknownCharacter)]);
}

#[test]
fn extpas_knows_a_new_statement_only_inside_its_extension() {
    let define = r#"program p; begin langdef; termkwd "twice"; rule "STATEMENT ::= (twice) [STATEMENT]"; languse;"#;
    gives("extpas", &[(&format!("{define} twice twice x := 1 end."), "")]);
    refuses(
        "extpas",
        &[
            ("program p; begin twice ‸x := 1 end.", Code::UnexpectedInput),
            (&format!("{define} langend; twice ‸x := 1 end."), Code::UnexpectedInput),
            ("program p; begin if x < 1 ‸< 2 then end.", Code::UnexpectedInput),
        ],
    );
}

#[test]
fn extpaspp_escapes_strings_and_comments() {
    let text = "</span><script>&amp; BEGIN end 007";
    let page = run(&shipped("extpaspp"), &format!("program p; {{{text}}} begin (*{text}*) f(\"{text}\") end."));
    assert_eq!(page.unwrap().matches("&lt;/span&gt;&lt;script&gt;&amp;amp; BEGIN end 007").count(), 3);
    refuses("extpaspp", &[("program p; begin x := ‸; end.", Code::UnexpectedInput)]);
    let error = run(&shipped("extpaspp"), "program p; begin { open\nx := 1\nend.\n").unwrap_err();
    assert_holds(&error.first().render(false), &[r#"a "{" is still open"#, "1 | program p; begin { open"]);
}

#[test]
fn extpaspp_takes_the_whole_subset_of_extpas() {
    let program = std::fs::read_to_string(project("samples/extpas/sieve.in")).unwrap();
    let page = run(&shipped("extpaspp"), &program).unwrap();
    let (_, body) = page.split_once("<body>").unwrap();
    let text: String = body.split('<').filter_map(|part| Some(part.split_once('>')?.1)).collect();
    let text = text.replace("&lt;", "<").replace("&gt;", ">").replace("&quot;", "\"");
    assert_eq!(text.split_whitespace().collect::<String>(), program.split_whitespace().collect::<String>());
}

#[test]
fn each_part_of_2lang_knows_only_its_own_language() {
    gives("2lang", &[("", ""), ("clike finish paslike finish", ""), ("clike begin = 1; finish", "1 begin !\n")]);
    refuses(
        "2lang",
        &[
            ("paslike x ‸= 1 finish", Code::UnexpectedInput),
            ("clike x ‸:= 1; finish", Code::UnknownCharacter),
            ("clike finish ‸x = 1;", Code::UnknownWord),
        ],
    );
}

#[test]
fn text2xml_keeps_as_text_whatever_is_not_a_tag() {
    let language = shipped("text2xml");
    for (input, elements) in [
        (" \n\n", ""),
        ("a\n \t\n\n b  c\u{c}\nd", "<p>a</p>\n<p>b c</p>\n<p>d</p>\n"),
        ("a <x>b <A60>c<> d <x>e", "<p>a</p>\n<x>b</x>\n<A60>c</A60>\n<p>d</p>\n<x>e</x>\n"),
        ("<1> <a-b> <a b> </a> <> ]]> <", "<p>&lt;1&gt; &lt;a-b&gt; &lt;a b&gt; &lt;/a&gt; &lt;&gt; ]]&gt; &lt;</p>\n"),
        ("<část_1>a", "<část_1>a</část_1>\n"),
        ("00099999999999999999999 &lt;", "<p>00099999999999999999999 &amp;lt;</p>\n"),
        ("🍵 80\u{202f}℃ 茶 <aµ> <茶>b", "<p>🍵 80\u{202f}℃ 茶 &lt;aµ&gt;</p>\n<茶>b</茶>\n"),
    ] {
        let document = format!("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<text>\n{elements}</text>\n");
        assert_eq!(run(&language, input).unwrap(), document);
    }
    refuses("text2xml", &[("a‸\u{1}", Code::UnknownCharacter), ("a\n‸\u{ffff}", Code::UnknownCharacter)]);
}

#[test]
fn text2xml_reads_prose_in_its_own_code_page() {
    for (prose, code_page) in [
        ("Příliš žluťoučký kůň úpěl ďábelské ódy.", encoding_rs::WINDOWS_1250),
        ("Très bien, la crème brûlée était déjà prête à être servie.", encoding_rs::WINDOWS_1252),
        ("Вечером мы пили чай и долго говорили о погоде.", encoding_rs::WINDOWS_1251),
    ] {
        let mut output = Vec::new();
        shipped("text2xml").translate(&*code_page.encode(prose).0, &mut output).unwrap();
        assert!(String::from_utf8(output).unwrap().contains(prose), "{prose}");
    }
}

#[test]
fn text2xml_takes_all_of_ascii_and_of_the_czech_code_page() {
    let bytes: Vec<u8> = (b'!'..=0xff).collect();
    let text = encoding_rs::WINDOWS_1250.decode(&bytes).0.replace(char::is_control, "");
    let escaped = text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
    assert!(run(&shipped("text2xml"), &text).unwrap().contains(&escaped));
}

#[test]
fn json_refuses_what_the_standard_does() {
    gives("json", &[(" -0.0e+00 ", "-0.0e+00\n"), ("[ [ ] ]", "[\n  []\n]\n")]);
    refuses(
        "json",
        &[
            ("‸", Code::UnexpectedInput),
            ("[1,‸]", Code::UnexpectedInput),
            ("0‸1", Code::UnexpectedInput),
            ("{} ‸{}", Code::UnexpectedInput),
            ("‸True", Code::UnknownWord),
        ],
    );
    for string in ["\"a\tb\"", r#""\x""#, r#""\u12""#, "\"a"] {
        assert!(run(&shipped("json"), string).is_err(), "{string}");
    }
}

#[test]
fn json_stops_indenting_at_a_hundred_levels() {
    let nested = "[".repeat(1000) + &"]".repeat(1000);
    let output = run(&shipped("json"), &nested).unwrap();
    assert_eq!(output.split_whitespace().collect::<String>(), nested);
    assert_eq!(output.lines().map(str::len).max(), Some(202));
    assert!(output.ends_with("\n  ]\n]\n"));
}

/// The rows, and the number of warnings.
fn csv(input: &str, separator: &str) -> (String, usize) {
    let (mut options, mut output, mut warnings) = (Options::default(), Vec::new(), 0);
    options.args.push(("separator".into(), separator.into()));
    let count = |event: Event| warnings += usize::from(matches!(event, Event::Diagnostic(_)));
    shipped("csv2json").translate_with(input.as_bytes(), &mut output, &options, count).unwrap();
    (String::from_utf8(output).unwrap().replace('\n', " ").trim_end().into(), warnings)
}

#[test]
fn csv2json_loses_nothing() {
    for (input, rows, warnings) in [
        ("", "", 0),
        ("a,b\r\n", "", 0),
        ("a,b\r\n\"x\r\ny\",\"\"\"\"\r\n", r#"{"a":"x\r\ny","b":"\""}"#, 0),
        ("\na,b\n\n,\n\n", r#"{"a":"","b":""}"#, 0),
        ("a\n1;2\n\n5\"", r#"{"a":"1;2"} {"a":""} {"a":"5\""}"#, 0),
        ("\"a,\"\"\"\tb\n1,5\t2", r#"{"a,\"":"1,5","b":"2"}"#, 0),
        ("a,b\n1\n1,2,3,4\n1,2", r#"{"a":"1","b":null} {"a":"1","b":"2","_3":"3","_4":"4"} {"a":"1","b":"2"}"#, 2),
        (",a_4,a,a,\n1,2,3,4,5", r#"{"_1":"1","a_4":"2","a":"3","a_4_4":"4","_5":"5"}"#, 2),
    ] {
        assert_eq!(csv(input, ""), (rows.into(), warnings), "{input:?}");
    }
    assert_eq!(csv("sep=;\r\na, b;c\r\n1;2", "").0, r#"{"a, b":"1","c":"2"}"#);
    assert_eq!(csv("a, b;c\n1;2", "semicolon").0, r#"{"a, b":"1","c":"2"}"#);
    refuses("csv2json", &[("a\n‸\"open\nb", Code::Failed), ("a\n\"x\"‸y", Code::UnexpectedInput)]);
}

#[test]
fn csv2json_says_when_a_file_can_be_read_in_two_ways() {
    for (input, separator, rows, warnings) in [
        ("Cost (net, EUR);Item\n3,5;tea", "", r#"{"Cost (net, EUR)":"3,5","Item":"tea"}"#, 1),
        ("Name, first;Age\nA, B;3", "", r#"{"Name, first":"A, B","Age":"3"}"#, 1),
        ("a;b,c,d\n;,2,3", "", r#"{"a;b":";","c":"2","d":"3"}"#, 1),
        ("a;b,c,d\n1;2", ";", r#"{"a":"1","b,c,d":"2"}"#, 0),
        ("\"a\nb\";c\n1;2", "", r#"{"a\nb":"1","c":"2"}"#, 0),
        ("a|b\n1,5|\"|\"", "", r#"{"a":"1,5","b":"|"}"#, 0),
        ("sep=:\na:b\n1,5:2\"\n1,5:", "", r#"{"a":"1,5","b":"2\""} {"a":"1,5","b":""}"#, 0),
        ("a b\n1 \"2 3\"", " ", r#"{"a":"1","b":"2 3"}"#, 0),
        ("Stock\n\na,b\n1,2", "", r#"{"a":"1","b":"2"}"#, 1),
        ("Stock;\r\n;\r\na;b\r\n1;2", ";", r#"{"a":"1","b":"2"}"#, 1),
        ("Stock\nin March\na;b\n1;2", "", r#"{"a":"1","b":"2"}"#, 1),
        ("price\n1,5\n2,5", ";", r#"{"price":"1,5"} {"price":"2,5"}"#, 0),
        ("a,b,c\n1, \"x, y\"", "", r#"{"a":"1","b":" \"x","c":" y\""}"#, 1),
    ] {
        assert_eq!(csv(input, separator), (rows.into(), warnings), "{input:?}");
    }
    let mut options = Options::default();
    options.args.push(("separator".into(), "pipe".into()));
    assert_eq!(run_with(&shipped("csv2json"), "a|b", &options).unwrap_err().code(), Code::Failed);
    let error = run(&shipped("csv2json"), "a,b\n\"x\";y,z").unwrap_err();
    assert_holds(error.first().message(), &["text follows a closing quote"]);
}

#[test]
fn a_power_binds_tightest_until_the_input_declares_another() {
    gives(
        "infix",
        &[
            ("2^3^2; -2^2; 2^-1; 3*2^2", "512\n-4\n0.5\n12\n"),
            ("infix left 5 a ~ b = -a^b*2 + 1; {infix left 5 a ^ b = 0; 2*3^2; 3~2}; 2*3^2", "0\n-17\n18\n"),
        ],
    );
    gives("template", &[("%calc((1+1)^(2*2))", "16")]);
    gives("mix", &[("%calc(2^3) %calc((-2)^%py(a))", "8 %calc((-2) ^ %py(a))")]);
    refuses("infix", &[("(-1)^‸0.5", Code::Arithmetic)]);
}

#[test]
fn infix_operators_keep_their_level_side_and_scope() {
    gives(
        "infix",
        &[
            ("x=-1; 2*-x; 0*x; 1e3/8", "2\n0\n125\n"),
            ("infix left 5 a ~ b = a-b; 9~3~1; infix right 5 a ~ b = a-b; 9~3~1", "5\n7\n"),
            ("infix left 5 a ~ b = a-b; infix left 5 b ? a = (a~b)*a + b; 1?5", "21\n"),
            ("k=2; infix left 5 a ~ b = k; k=3; a=7; 0~0; a", "2\n7\n"),
            ("{infix left 5 a ~ b = 1; {infix left 5 a ~ b = 2; 0~0}; 0~0}; infix left 5 a ~ b = 3; 0~0", "2\n1\n3\n"),
        ],
    );
    refuses(
        "infix",
        &[
            ("{infix left 5 a ~ b = a}; 1‸~2", Code::UnknownCharacter),
            ("infix none 5 a == b = a; 1==2‸==3", Code::UnexpectedInput),
            ("infix left 5 a ‸+ b = a", Code::Failed),
            ("infix left 5 a ~ b = ‸c", Code::Failed),
            ("1/‸0", Code::Arithmetic),
            ("1 +‸", Code::UnexpectedInput),
        ],
    );
}

#[test]
fn the_classic_examples_use_no_modern_syntax() {
    let modern_instructions = "write concat len substr split replace filter toint toreal chr ord store load has forget clear \
        line column indent dedent unread warn fail pushmode popmode setmode defprec defpat undefpat";
    for name in ["ariexp1", "ariexp2", "extpas", "extpaspp", "2lang", "edition1/text2xml", "exelib"] {
        let text = std::fs::read_to_string(project(&format!("langfiles/{name}.lng"))).unwrap();
        assert!(Loader::new().load_text(name, &text).unwrap().diagnostics().is_empty(), "{name}");
        assert!(["[Terminals]", "[Nonterminals]", "[Actions]"].iter().all(|header| text.contains(header)), "{name}");
        let (before, programs) = text.split_once("[Instructions]").unwrap();
        for line in before.lines().filter(|line| !line.starts_with(';')) {
            let is_modern_rule = line.contains("::=") && line.contains(['"', '|', '?', '*', '+', '$']);
            assert!(!is_modern_rule && !["[Patterns]", "[Precedence]", "[Embeds]"].contains(&line), "{name}: {line}");
        }
        for word in programs.lines().filter_map(|line| line.split_whitespace().next()) {
            let is_modern = word.ends_with(':') || modern_instructions.split(' ').any(|modern| modern == word);
            assert!(!is_modern, "{name}: {word}");
        }
    }
}

#[cfg(unix)]
#[test]
fn exelib_measures_strings_with_a_c_program() {
    let workspace = crate::workspace::Workspace::new();
    let sample = |name: &str| project("samples/exelib").join(name);
    let mut compiler = std::process::Command::new("cc");
    compiler.arg("-o").arg(workspace.path("strlen")).args([sample("strlen.c"), sample("exelib.c")]);
    let input = std::fs::read_to_string(sample("strings.in")).unwrap();
    let translate = || workspace.pipe(&["exelib", "-", "-"], &input);
    translate().code(85);
    // With no C compiler, only the missing program can be tested.
    if let Ok(status) = compiler.status() {
        assert!(status.success());
        translate().success().stdout(std::fs::read_to_string(sample("strings.out")).unwrap());
    }
}
