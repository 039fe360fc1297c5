use super::{language, reported, shown_pieces};
use crate::definition::{ActionId, OutputId, TerminalId};
use crate::definition::{Definition, Fixity, ModeChange, Name, Opcode, Operand};
use crate::value::Value;

fn terminal(definition: &Definition, name: &str) -> TerminalId {
    definition.terminals.find(&Name::new(name)).unwrap()
}

#[test]
fn settings_are_read_and_listed() {
    let definition = language(
        "numname = n\nIdName = id\nUseIds = no\nEdges = 5\nExtensible = YES\nOutIndent = 3\nOutExtension = .tex\nBrackets = () []\nCommentLine = ;\nOutStrDelim =\n[Productions]\nS ::=",
    );
    let listed = definition.settings.listed();
    let value = |name| listed.iter().find(|(known, _)| *known == name).unwrap().1.as_str();
    let names = [
        "IntName",
        "UseInts",
        "UseIds",
        "LocExtensible",
        "OutIndent",
        "OutExtension",
        "Brackets",
        "CommentLine",
        "OutStrDelim",
    ];
    assert_eq!(names.map(value), ["n", "Yes", "No", "Yes", "A32A32A32", "tex", "()[]", ";", ""]);
}

#[test]
fn listed_settings_read_back_the_same() {
    let listed = language("IdName = id\nLookahead = 3\nOutIndent = A9\n[Productions]\nS ::=").settings.listed();
    let lines: String = listed.iter().map(|(name, value)| format!("{name} = {value}\n")).collect();
    assert_eq!(language(&format!("{lines}[Productions]\nS ::=")).settings.listed(), listed);
}

#[test]
fn bad_settings() {
    for (line, mark) in [
        ("Colour = red", "E12 3 Colour"),
        ("Extended = maybe", "E12 3 maybe"),
        ("Lookahead = 9", "E12 3 9"),
        ("Edges = many", "E12 3 many"),
        ("StrDelim = \"'\"", "E12 3 \"'\""),
        ("Brackets = ()[", "E12 3 ()["),
        ("OutExtension = ../x", "E12 3 ../x"),
        ("UseReals = Yes", "E12 3 Yes"),
        ("IndentName = in\nNewLineName = nl", "E12 3 in"),
        ("IdName = a#b", "E13 3 #"),
        ("Extended", "E11 3 Extended"),
        ("Locale = klingon", "warning 3 klingon"),
        ("IdName = id\n[Terminals]", "E43 3 id"),
    ] {
        assert_eq!(reported(&format!("{line}\n[Productions]\nS ::=")), [mark], "{line}");
    }
}

#[test]
fn shapes_split_at_the_first_equals_sign() {
    let definition = language(
        "[Productions]\nS ::= x=(e)\n[Symbols]\ne = =\nnb = \u{a0}\n[OutShapes]\na = a = b; cA10\nb := <$x|xml \"=\"> ; why\nc =",
    );
    assert_eq!(definition.symbols.keys().map(|shape| &**shape).collect::<Vec<_>>(), ["=", "\u{a0}"]);
    let shapes = [0, 1, 2].map(|output| shown_pieces(&definition.out_shapes[&OutputId::new(output)].pieces));
    assert_eq!(shapes, [r#""a = b; c\n""#, r#"$x|Xml "=""#, ""]);
}

#[test]
fn operands_of_every_kind() {
    let definition = language(
        "[Productions]\nS ::=\n[Instructions]\n#a ; why\nmine r15, s0, $\nmine -3,1.5 , '\\'' ; why\nmine \"\\s;\\\\\"\ncopy g3, +1\ncopy $x, $x\nreturn",
    );
    let operands: Vec<_> = definition
        .stream
        .iter()
        .flat_map(|instruction| instruction.operands.clone())
        .filter(|operand| *operand != Operand::Absent)
        .collect();
    let literals =
        [Value::Int(-3), Value::Real(1.5), Value::Char('\''), Value::Str("\\s;\\".into())].map(Operand::Literal);
    let variable = || Operand::Variable(Name::new("x"));
    assert_eq!(operands[..3], [Operand::Register(15), Operand::Slot(0), Operand::Token]);
    assert_eq!(operands[3..7], literals);
    assert_eq!(operands[7..], [Operand::Generator, Operand::Literal(Value::Int(1)), variable(), variable()]);
    assert_eq!(definition.stream[0].opcode, Opcode::Custom(0));
}

#[test]
fn labels_belong_to_their_program() {
    let definition =
        language("[Productions]\nS ::=\n[Instructions]\n#a\nend:\nreturn\njmp end\n#b\njmp end\nnop\nend: return");
    assert_eq!(
        [1, 2].map(|number| definition.stream[number].operands[0].clone()),
        [-1, 2].map(|by| Operand::Literal(Value::Int(by)))
    );
    assert_eq!(definition.programs[&ActionId::new(1)].start, 2);
}

#[test]
fn bad_instructions() {
    for (line, mark) in [
        ("PUT 1", "E73 7 PUT"),
        ("add r0", "E74 7 add r0"),
        ("add r0,", "E74 7 add r0"),
        ("locdef junk", "E75 7 junk"),
        ("mine 1, 2, 3, 4", "E75 7 4"),
        ("put r0,", "E76 7"),
        ("add r0 r1", "E76 7 r1"),
        ("pop s0", "E76 7 s0"),
        ("inc 1", "E76 7 1"),
        ("put g0", "E76 7 g0"),
        ("copy $, 1", "E76 7 $"),
        ("put r16", "E76 7 r16"),
        ("put 'ab'", "E76 7 'ab'"),
        ("put \"open", "E76 7 \"open"),
        ("put 9223372036854775808", "E76 7 9223372036854775808"),
        ("jmp nowhere", "E76 7 nowhere"),
        ("r0: nop", "E76 7 r0"),
        ("replace r0, \"a(\", \"\"", "E76 7 ("),
        ("return\n#a", "warning 8 #a"),
        ("#b", "warning 6 #a"),
    ] {
        assert_eq!(reported(&format!("[Productions]\nS ::=\n[Instructions]\n#a\n{line}\nreturn")), [mark], "{line}");
    }
    assert_eq!(reported("[Productions]\nS ::=\n[Instructions]\nnop\nnop"), ["E11 6 nop"]);
}

#[test]
fn pattern_options() {
    let definition = language(
        "[Terminals]\na\n[Patterns]\na = /(\\/;)/ lazy until \"\\n$1\" before /$/ notbefore /x/ if ok in m, main push m ; why\njunk = / / skip pop\n[Productions]\nS ::=\n[Instructions]\n#ok\nreturn",
    );
    let (first, second) = (&definition.patterns[0], &definition.patterns[1]);
    assert!(first.lazy && !first.skip && first.before.is_some() && first.not_before.is_some() && first.guard.is_some());
    assert_eq!(
        (first.until.as_deref(), &first.modes[..], first.then),
        (Some("\n$1"), &[1, 0][..], Some(ModeChange::Push(1)))
    );
    assert_eq!((second.skip, &second.modes[..], second.then), (true, &[0][..], Some(ModeChange::Pop)));
}

#[test]
fn bad_patterns() {
    for (value, mark) in [
        ("abc", "E11 6 abc"),
        ("/abc", "E11 6"),
        (r"/abc\", "E11 6"),
        ("/ab(c/", "E11 6 ("),
        ("/a(?=b)/", "E11 6 (?="),
        (r"/(?-u:\xff)/", r"E11 6 \xff"),
        ("/a*/", "E11 6 /a*/"),
        (r"/^|[^\s\S]/", r"E11 6 /^|[^\s\S]/"),
        ("/a/ lasy", "E11 6 lasy"),
        ("/a/i", "E11 6 i"),
        ("/a/ pop goto m", "E11 6 goto"),
        ("/(a)/ until \"$1$2\"", "E11 6 $2"),
        ("/a/ in", "E11 6"),
        ("/a/ if nobody", "E46 6 nobody"),
        ("/a/ push nowhere", "warning 6 nowhere"),
        (&format!("/{}a{}/", "(".repeat(9_000), ")".repeat(9_000)), "E90 6 ((("),
        (&format!("/{}/", r"\w".repeat(100_000)), r"E90 6 \w\w"),
    ] {
        let marks = reported(&format!("[Productions]\nS ::= (p)\n[Patterns]\np = {value}"));
        assert!(
            marks.len() == 1 && (marks[0] == mark || (mark.starts_with("E90") && marks[0].starts_with(mark))),
            "{mark}: {marks:?}"
        );
    }
}

#[test]
fn precedence_lines() {
    let definition =
        language("[Precedence]\nleft 10 \"-\" ( p ) ; why\nprefix -2 \"-\"\n[Productions]\nS ::=\n[Symbols]\np = +");
    let (minus, plus) = (terminal(&definition, "\"-\""), terminal(&definition, "p"));
    assert_eq!(
        (definition.infix[&plus].fixity, definition.infix[&minus].level, definition.prefix[&minus].level),
        (Fixity::Left, 10, -2)
    );
    for (line, mark) in [
        ("lfet 1 \"+\"", "E11 6 lfet"),
        ("left high \"+\"", "E11 6 high"),
        ("left 1", "E11 6"),
        ("left 1 (q)", "E43 6 q"),
        ("left 1 \"+\"\nnone 2 \"+\"", "E14 7 \"+\""),
    ] {
        assert_eq!(reported(&format!("[Productions]\nS ::=\n[Precedence]\n{line}")), [mark], "{line}");
    }
}

#[test]
fn terminals_are_described_by_shape() {
    let definition = language(
        "IdName = id\nIntName = n\nEofName = eof\n[Productions]\nS ::= \"(\" \"\\\"\"\n[Keywords]\nk = rule\nk = production\n[Symbols]\nnl = A10\n[Patterns]\np = /p/",
    );
    assert_eq!(
        ["id", "n", "eof", "\"(\"", r#""\"""#, "k", "nl", "p"]
            .map(|name| definition.describe_terminal(terminal(&definition, name))),
        [
            "an identifier",
            "a number",
            "the end of input",
            "\"(\"",
            r#""\"""#,
            r#""production" or "rule""#,
            "a line end",
            "(p)"
        ]
    );
}
