use super::{language, load_rest, reported, rules};
use crate::definition::{Expr, Item, Operand};
use crate::diagnostic::Code;
use crate::value::Value;

fn alternatives(text: &str) -> Vec<String> {
    rules(&language(&format!("IdName = id\n[Productions]\nS ::= {text}")), "S")
}

#[test]
fn alternatives_groups_and_repetitions() {
    assert_eq!(
        alternatives(r#"( id )*[S] | | ("a" | (id)+)? ((id))"#),
        ["«(id)* [S]»", "«»", r#"««("a")»|«(id)+»? «(id)»»"#]
    );
}

#[test]
fn a_literal_in_parentheses_is_a_group_even_once_its_terminal_is_made() {
    assert_eq!(alternatives(r#""+" ("+") ("+"|"-")"#), [r#"«("+") «("+")» «("+")»|«("-")»»"#]);
}

#[test]
fn what_a_capture_takes() {
    assert_eq!(
        alternatives("a=(id) b+=(id)* c=((id)) d=[S]? e:=(id) f=(id)*?"),
        ["«a.Token=(id) b+Token=(id)* c.Output=«(id)» d.Output=[S]? e.Span=(id) f.Output=(id)*?»"]
    );
}

#[test]
fn output_joins_its_text_and_keeps_other_backslashes() {
    assert_eq!(
        alternatives(r#"x=(id) <"\a" "\"" \n $ | tex|trim "" $x\t>"#),
        [r#"«x.Token=(id) <:"\\a\"\n" $|Tex|Trim $x "\t">»"#]
    );
}

#[test]
fn a_rule_goes_on_after_a_backslash_or_before_a_bar() {
    let text = "\";\" \\ ; why\n; note\n\n[S] ; not on \\\n; note\n | {: put ';'; \\\n; note\n nop; \\\n nop :} <\"a\" \\\n\"b\">";
    assert_eq!(alternatives(text), [r#"«(";") [S]»"#, r#"«{:put;nop;nop} <:"ab">»"#]);
    assert_eq!(rules(&language("[Productions]\nS ::= \"\\\\\" ; \\\nT ::= \\\n[Symbols]\nx = +"), "T"), ["«»"]);
}

#[test]
fn a_literal_finds_the_terminal_of_its_shape() {
    let definition = language(
        "SpaceName = sp\n[Productions]\nS ::= \"IF\" \"++\" \" \"\n[Keywords]\nif = if\n[Symbols]\npp = A43A43",
    );
    assert_eq!(rules(&definition, "S"), ["«(if) (pp) (sp)»"]);
}

#[test]
fn declared_names_win_over_new_syntax() {
    let definition = language(
        "[Terminals]\n\"a\"\n[Nonterminals]\nS\n|B\noverride\n[OutTerms]\n$x\n[Productions]\nS ::= (\"a\") <$x> <$|tex>\n\
         |B ::= [S]\noverride ::= [|B]\n[OutShapes]\n$x = x\n[Instructions]\n#tex\nreturn",
    );
    assert_eq!(rules(&definition, "S"), [r#"«("a") <$x> <:$|#tex>»"#]);
    assert_eq!(rules(&definition, "|B"), ["«[S]»"]);
    assert_eq!(rules(&definition, "override"), ["«[|B]»"]);
}

#[test]
fn labels_in_place_become_distances() {
    let definition = language("[Productions]\nS ::= {: again: nop; eqt 1, 2, again; jmp done; nop; done::}");
    let mut jumps = Vec::new();
    definition.rules_of(Default::default()).next().unwrap().body.items(&mut |item, _| {
        if let Item::Program(program) = item {
            jumps.extend([program[1].operands[2].clone(), program[2].operands[0].clone()]);
        }
    });
    assert_eq!(jumps, [-1, 2].map(|distance| Operand::Literal(Value::Int(distance))));
}

#[test]
fn malformed_rules_are_marked_where_they_go_wrong() {
    for (rule, mark) in [
        ("S -> [S]", "E11 4 -"),
        ("S T ::= [S]", "E13 4"),
        ("S ::= [S", "E11 4"),
        ("S ::= ([S] | [S]", "E11 4"),
        ("S ::= [S])", "E11 4 )"),
        ("S ::= ()", "E11 4 ()"),
        ("S ::= word", "E11 4 word"),
        ("S ::= x=", "E11 4"),
        ("S ::= *", "E11 4 *"),
        ("S ::= \"\"", "E11 4 \"\""),
        ("S ::= \"open", "E11 4 \"open"),
        ("S ::= <$|txe>", "E11 4 txe"),
        ("S ::= <\"a\" b>", "E11 4 b"),
        ("S ::= {: put 1", "E11 4"),
        ("S ::= {: jmp out :}", "E76 4 out"),
        ("S ::= {: a: a: :}", "E14 4 a"),
        ("S ::= \"a\"\n | \"b\" | \"A\"", "E14 5 \"A\""),
        ("S ::= \"\\n\"", "warning 4 \"\\n\""),
        ("S ::= label=[S] <$lable>", "warning 4 $lable"),
    ] {
        assert_eq!(reported(&format!("[Productions]\n{rule}")), [mark], "{rule}");
    }
}

#[test]
fn nesting_is_bounded_in_every_form() {
    let forms = |depth: usize| {
        [
            format!("{}[S]{}", "(".repeat(depth), ")".repeat(depth)),
            format!("[S]{}", "?".repeat(depth)),
            format!("{}[S]", "x=".repeat(depth)),
            format!("{}[S]{}", "(".repeat(depth.div_ceil(2)), "|)".repeat(depth.div_ceil(2))),
        ]
    };
    let code = |body: &String| {
        load_rest(&format!("[Productions]\nS ::= {body}")).diagnostics.first().and_then(|found| found.code())
    };
    assert_eq!(forms(Expr::MAX_DEPTH - 2).each_ref().map(code), [None; 4]);
    assert_eq!(forms(Expr::MAX_DEPTH - 1).each_ref().map(code), [Some(Code::Limit); 4]);
    assert_eq!(forms(200_000).each_ref().map(code), [Some(Code::Limit); 4]);
}
