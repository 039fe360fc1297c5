//! `ErrorRecovery`: each mistake is one message, the output stays whole, and every run ends.

use std::fs;
use std::io::Read;

use extra::{Code, Diagnostic, Event, Language, Loader, Options};
use rayon::prelude::*;

use crate::random_grammar::{Grammar, TERMINALS};
use crate::support::{Trickle, language, project, run, shipped};

fn load(settings: &str, rest: &str) -> Language {
    let language = language(&format!("ErrorRecovery = Yes\n{settings}\n[Productions]\n{rest}\n"));
    assert!(language.diagnostics().iter().all(|it| it.code().is_none()), "{:?}", language.diagnostics());
    language
}

fn extpas() -> Language {
    Loader::new().load_text("test.lng", "[Language]\nExtends = extpas\nErrorRecovery = Yes\n").unwrap()
}

/// The output, all errors with a fatal one last, and whether the run finished.
fn attempt(language: &Language, input: impl Read, optimise: bool) -> (String, Vec<Diagnostic>, bool) {
    let (mut options, mut output, mut errors) = (Options::default(), Vec::new(), Vec::new());
    options.optimise = optimise;
    let result = language.translate_with(input, &mut output, &options, |event| match event {
        Event::Diagnostic(error) if error.code().is_some() => errors.push(error.clone()),
        _ => {}
    });
    match &result {
        Ok(summary) => assert_eq!(summary.recovered, errors.len() as u64),
        Err(error) => {
            output.clear();
            errors.push(error.first().clone());
        }
    }
    (String::from_utf8(output).unwrap(), errors, result.is_ok())
}

/// Also checks that neither the optimiser nor the sizes of reads make a difference.
fn recover(language: &Language, input: &str) -> (String, Vec<Diagnostic>, bool) {
    let (quick, slow) =
        (attempt(language, input.as_bytes(), true), attempt(language, Trickle(input.as_bytes(), 1), false));
    // With small reads the rest of a marked line may not have come yet.
    let wording = |errors: &[Diagnostic]| -> Vec<String> {
        let notes = |error: &Diagnostic| error.render(false).lines().filter(|it| it.trim().starts_with("= ")).collect();
        errors.iter().flat_map(|error| [error.to_string(), notes(error)]).collect()
    };
    assert_eq!((&quick.0, wording(&quick.1), quick.2), (&slow.0, wording(&slow.1), slow.2), "{input}");
    quick
}

#[track_caller]
fn check(language: &Language, input: &str, output: &str, places: &[&str]) {
    let (written, errors, has_finished) = recover(language, input);
    let found: Vec<String> =
        errors.iter().filter_map(Diagnostic::place).map(|at| format!("{}:{}", at.line, at.column)).collect();
    assert!(has_finished, "{input}: {errors:?}");
    assert_eq!((written.as_str(), found.join(" ")), (output, places.join(" ")), "{input}");
}

fn numbers() -> Language {
    load("IntName = n", r#"S ::= ("(" (n) {: fetch r0; put r0 :} ")" <" ">)*"#)
}

#[test]
fn a_missing_terminal_is_taken_as_present() {
    check(&numbers(), "(1) (2 (3)", "1 2 3 ", &["1:8"]);
    check(&numbers(), "(1) 2) (3)", "1 2 3 ", &["1:5"]);
    check(&numbers(), "(1) () (3)", "1 0 3 ", &["1:6"]);
    check(&numbers(), "(1) (", "1 0 ", &["1:6"]);
}

#[test]
fn near_mistakes_are_each_repaired_without_losing_text() {
    check(&numbers(), "(1 (2 (3", "1 2 3 ", &["1:4", "1:7", "1:9"]);
    check(&numbers(), "(1 (2 (3) (4) (5) (6)", "1 2 3 4 5 6 ", &["1:4", "1:7"]);
}

#[test]
fn a_token_too_many_is_skipped_and_its_value_with_it() {
    check(&numbers(), "(1)) (2)", "1 2 ", &["1:4"]);
    check(&numbers(), "(1 7) (2)", "1 2 ", &["1:4"]);
}

#[test]
fn made_up_values_are_zero_or_empty() {
    let language = load(
        "IdName = id\nIntName = int\nRealName = real\nStrName = str",
        r#"S ::= "=" (id) {v} "," (int) {v} "," (real) {v} "," (str) {v} <"[" $ "]">
        [Instructions]
        #v
        fetch r0
        put r0
        return"#,
    );
    check(&language, "=", "00.0\"\"[]", &["1:2"]);
}

#[test]
fn no_action_runs_on_the_way_to_a_wrong_token() {
    let language = load("IdName = id", r#"S ::= "begin" ((id) <$> ";")* <"|done"> "end""#);
    check(&language, "begin a; ; b; end", "ab|done", &["1:10"]);
}

#[test]
fn completed_rules_leave_captures_and_the_stack_balanced() {
    let language = load(
        "IntName = n",
        r#"S ::= (text=[E] ";" <$text "="> {: pop r0; put r0 :} <" ">)*
        E ::= [T] | l=[E] "+" r=[T] <"(" $l "+" $r ")"> {: pop r0; add s0, r0 :}
        T ::= (n) {: fetch r0; put r0; push r0 :} | "(" [E] ")""#,
    );
    check(&language, "1 + ((2 + ; 4;", "(1+(2+0))=3 4=4 ", &["1:11"]);
    check(&language, "1 + (((", "(1+0)=1 ", &["1:8"]);
}

#[test]
fn the_wrong_token_may_be_deep_in_the_lookahead() {
    let language = load(
        "IdName = id\nLookahead = 3",
        r#"S ::= [LINE]*
        LINE ::= <"set "> (id) "." "=" (id) ";" | <"get "> (id) "." "?" ";""#,
    );
    check(&language, "a . b; c . ; d ? ;", "set get get ", &["1:5", "1:12", "1:16"]);
}

#[test]
fn operators_that_do_not_associate_are_recovered_from() {
    let language =
        load("IntName = n", "S ::= ([E] \";\" <\";\">)*\nE ::= (n) <$> | [E] \"<\" [E]\n[Precedence]\nnone 1 \"<\"");
    assert_eq!(recover(&language, "1 < 2 < 3; 4;").1.len(), 1);
}

#[test]
fn bad_text_and_the_gap_that_it_leaves_are_one_mistake() {
    let language = load("PutBadChar = No\nIntName = n", r#"S ::= ("let" (n) <$> "+" (n) <$> ";")*"#);
    check(&language, "let 1 ? 2; lte 3 + 4;", "1234", &["1:7", "1:12"]);
}

#[test]
fn a_run_of_bad_text_is_one_mistake() {
    check(&numbers(), "(1) ?!x (2) ?", "1 ?!2 ?", &["1:5", "1:13"]);
}

#[test]
fn text_that_another_mode_can_scan_is_no_mistake() {
    let language = load(
        "IdName = id",
        r#"S ::= {: setmode "top" :} [MARGIN] {: setmode "main" :} (id) <$> {: setmode "top" :} (margin) <"|">
        MARGIN ::= (margin)?
        [Patterns]
        margin = /-+/ in top"#,
    );
    check(&language, "word-", "word|", &[]);
    check(&language, "word??-", "word??|", &["1:5"]);
    check(&language, "word??", "word??|", &["1:5"]);
}

#[test]
fn looking_ahead_neither_reports_nor_writes() {
    check(&numbers(), "(1 (2) ? (3)", "1 2 ?3 ", &["1:4", "1:8"]);
}

#[test]
fn a_token_that_a_change_makes_right_is_no_mistake() {
    let rules = r#"S ::= "a" [B] [NEW] <"!">
        B ::= "b" | {: locdef; defprod "NEW ::= \"c\" \"c\""; locuse :}
        NEW ::= "d""#;
    let language = load("LocExtensible = Yes\nIdName = id", rules);
    check(&language, "a c c", "!", &[]);
    check(&language, "a x d", "!", &["1:3"]);
    check(&language, "a b c", "!", &["1:5"]);
}

#[test]
fn modes_are_as_they_were_after_a_look_ahead() {
    let language = load(
        "IdName = id",
        r#"S ::= ((id) "=" (open) (text) <$> (close) ";")*
        [Patterns]
        open = /</ push inside
        text = /[^>]+/ in inside
        close = />/ in inside pop"#,
    );
    check(&language, "a <1 2>; b = <3;>; c = = <4>;", "1 23;4", &["1:3", "1:24"]);
}

#[test]
fn indentation_goes_on_after_a_repair() {
    let language = load(
        "IdName = id\nNewLineName = nl\nIndentName = in\nDedentName = out\nBrackets = ()",
        r#"S ::= [LINE]*
        LINE ::= (id) <$> ("(" (id) ")")? (":" (nl) (in) <"{"> [LINE]+ (out) <"}"> | (nl))"#,
    );
    check(&language, "a:\n  b(x y)\n  c\nd\n", "a{bc}d", &["2:7"]);
    check(&language, "a:\n  b(x :\n    c\n  e\nd\n", "a{b{c}e}d", &["2:7"]);
    assert_eq!(recover(&language, "a\n  b\n  c\nd\n").1.len(), 1);
}

#[test]
fn a_block_is_completed_at_its_closer_and_closed_at_the_end() {
    let folder = tempfile::tempdir().unwrap();
    let sum = "[Language]\nStartingSymbol = E\nIntName = n\nErrorRecovery = Yes\n[Productions]\n\
        E ::= [T] (\"+\" <\"+\"> [T])*\nT ::= (n) {: fetch r0; put r0 :} | \"(\" [E] \")\"";
    let page = "[Language]\nStartingSymbol = S\n[Productions]\nS ::= ((id) <$> | (sum))*\n\
        [Patterns]\nid = /[a-z]/\n[Embeds]\nsum = sum.lng from \"$(\" to \")\"";
    fs::write(folder.path().join("sum.lng"), sum).unwrap();
    fs::write(folder.path().join("page.lng"), page).unwrap();
    let language = Loader::new().load_path(folder.path().join("page.lng")).unwrap();
    check(&language, "a $(1 +) b $((2 +) + 3) c", "a1+0b2+0+3c", &["1:8", "1:18"]);
    check(&language, "a $(1", "a1", &["1:6"]);
    check(&language, "a $(1 +", "a1+0", &["1:8"]);
}

#[test]
fn a_long_run_of_junk_is_one_mistake() {
    let language = load("IntName = n", r#"S ::= "[" ((n) <$>)* "]" | "!""#);
    check(&language, &format!("[1 {} 2]", "! ".repeat(1200)), "12", &["1:4"]);
    check(&language, &format!("[1] {}", "2 ".repeat(1200)), "1", &["1:5"]);
}

#[test]
fn deep_nesting_is_completed_at_the_end() {
    let language = load("", r#"S ::= "(" [S] ")" <")"> | "x""#);
    check(&language, &"(".repeat(3000), &")".repeat(3000), &["1:3001"]);
}

#[test]
fn a_rule_that_cannot_be_finished_ends_the_run() {
    let (_, errors, has_finished) = recover(&load("", r#"S ::= "a" [S]"#), "a a");
    assert!(!has_finished);
    assert_eq!(errors.iter().map(Diagnostic::code).collect::<Vec<_>>(), [Some(Code::UnexpectedInput)]);
}

#[test]
fn other_errors_still_stop_the_run_and_name_the_made_up_value() {
    let language = load("IntName = n", r#"S ::= (n) {: fetch r0 :} "/" (n) {: fetch r1; div r0, r1 :}"#);
    let (_, errors, has_finished) = recover(&language, "8 /");
    assert!(!has_finished && errors[1].code() == Some(Code::Arithmetic));
    assert!(errors[1].render(false).contains("that recovery made up at line 1, column 4"));
}

#[test]
fn five_mistakes_get_five_messages() {
    let program = "program Average;
var sum, count integer;
begin
  sum := 0
  count := (1 + 2;
  while count < 10 begin
    sum := sum + * count;
    count := count + 1
  end;
  writeln(sum div count)
end.";
    check(&extpas(), program, "", &["2:16", "5:3", "5:18", "6:20", "7:18"]);
}

/// SplitMix64, so that the figure does not move with a dependency.
struct Random(u64);

impl Random {
    fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((mixed ^ (mixed >> 31)) % bound as u64) as usize
    }
}

/// Each token of a program, with the white space and comments before it.
fn pascal_tokens(program: &str) -> Vec<(&str, &str)> {
    let pattern = r#"((?:\s|\{[^}]*\}|\(\*.*?\*\))*)("[^"]*"|\d+\.\d+|\w+|:=|<=|>=|<>|\.\.|\S)"#;
    let regex = regex_automata::meta::Regex::new(pattern).unwrap();
    let parts = regex.captures_iter(program).map(|found| [1, 2].map(|group| &program[found.get_group(group).unwrap()]));
    parts.map(|[gap, token]| (gap, token)).collect()
}

fn sample_programs() -> Vec<String> {
    ["sieve", "statements"]
        .map(|name| fs::read_to_string(project(&format!("samples/extpas/{name}.in"))).unwrap())
        .into()
}

/// The method behind the figure in `docs/recovery.md`.
#[test]
fn one_wrong_token_is_nearly_always_one_message() {
    let (strict, recovering, programs) = (shipped("extpas"), extpas(), sample_programs());
    let programs: Vec<_> = programs.iter().map(|program| pascal_tokens(program)).collect();
    let places: Vec<(usize, usize)> =
        programs.iter().enumerate().flat_map(|(program, it)| (0..it.len()).map(move |at| (program, at))).collect();
    let mut vocabulary: Vec<&str> = programs.iter().flatten().map(|(_, token)| *token).collect();
    vocabulary.sort_unstable();
    vocabulary.dedup();
    let mut random = Random(1);
    let mutate = |round| {
        let (program, at) = places[random.below(places.len())];
        let (mut tokens, other) = (programs[program].clone(), vocabulary[random.below(vocabulary.len())]);
        match random.below(3) {
            0 => tokens[at].1 = "",
            1 => tokens.insert(at, (" ", other)),
            _ => tokens[at].1 = other,
        }
        (round, tokens.iter().flat_map(|(gap, token)| [*gap, *token, " "]).collect())
    };
    let mutants: Vec<(usize, String)> = (0..1000).map(mutate).collect();
    let count_messages = |(round, mutant): &(usize, String)| {
        let (_, errors, _) =
            if round % 25 == 0 { recover(&recovering, mutant) } else { attempt(&recovering, mutant.as_bytes(), true) };
        let first = run(&strict, mutant).err();
        assert_eq!(errors.first().map(Diagnostic::place), first.as_ref().map(|it| it.place()), "{mutant}");
        errors.len()
    };
    let messages: Vec<usize> = mutants.par_iter().map(count_messages).collect();
    let invalid = messages.iter().filter(|&&count| count > 0).count();
    let single = messages.iter().filter(|&&count| count == 1).count();
    let figure = format!("{single} of the {invalid}");
    println!("{figure}");
    assert!(single * 100 >= invalid * 90, "{figure}");
}

#[test]
fn shuffled_tokens_are_always_finished() {
    let (language, programs, mut random) = (extpas(), sample_programs(), Random(2));
    let tokens = pascal_tokens(&programs[0]);
    for len in (0..8).chain([60]) {
        let soup: String = (0..len).flat_map(|_| [tokens[random.below(tokens.len())].1, " "]).collect();
        let (_, errors, has_finished) = recover(&language, &soup);
        assert!(has_finished && !errors.is_empty(), "{soup}");
    }
}

#[test]
fn any_input_is_finished_under_any_grammar() {
    let (mut rng, mut repaired) = (fastrand::Rng::with_seed(4), 0);
    for _ in 0..700 {
        let grammar = Grammar::random(&mut rng, false);
        let text = grammar.langfile();
        let Ok(strict) = Loader::new().load_text("random.lng", &text) else { continue };
        let lenient = text.replace("[Language]", "[Language]\nErrorRecovery = Yes");
        let lenient = Loader::new().load_text("random.lng", &lenient).unwrap();
        let used: Vec<char> = TERMINALS.into_iter().filter(|it| text.contains(&format!("\"{it}\""))).collect();
        for _ in 0..4 {
            let Some((mut input, _)) = grammar.derive(&mut rng).filter(|_| !used.is_empty()) else { continue };
            for _ in 0..rng.usize(..4) {
                let at = rng.usize(..=input.len());
                let other = rng.bool().then(|| used[rng.usize(..used.len())].to_string());
                input.replace_range(at..input.len().min(at + rng.usize(..2)), &other.unwrap_or_default());
            }
            let (output, errors, has_finished) = recover(&lenient, &input);
            match run(&strict, &input) {
                Ok(right) => assert_eq!((output, errors.len()), (right, 0), "{input}\n{text}"),
                Err(error) => assert_eq!(errors[0].to_string(), error.to_string(), "{input}\n{text}"),
            }
            // The mistake may have led into a rule that can never end.
            assert!(has_finished || errors.last().unwrap().render(false).contains("no recovery"), "{input}\n{text}");
            repaired += usize::from(has_finished && !errors.is_empty());
        }
    }
    assert!(repaired > 200, "only {repaired} inputs were repaired");
}

#[test]
fn bad_text_is_written_after_the_output_of_what_stands_before_it() {
    let rules = r#"E ::= E "*" E <"* "> | "-" E <"neg "> | /\d/ <$ " ">
[Precedence]
left 2 "*"
prefix 2 "-"
[Language]
Conflicts = yacc
ErrorRecovery = Yes"#;
    let language = extra::Loader::new().load_text("test.lng", &crate::support::with_parser(rules, "lr")).unwrap();
    assert_eq!(crate::support::result(&language, "--1**221*2"), "1 neg neg  221* 2 * ");
}
