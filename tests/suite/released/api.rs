//! A program against every public item of release 0.1. It must go on compiling and passing as it is, so add nothing.

use std::collections::HashSet;
use std::fmt::{Debug, Display};
use std::io::{ErrorKind, Write};
use std::path::Path;

use extra::{
    Call, Code, Diagnostic, DumpFormat, Encoder, Encoding, Error, Event, Exe, Inspection, Language, Limits, Loader,
    Options, Place, Summary, Trace, Value,
};

const WORDS: &str = r#"[Language]
Name = Words
Description = Some words
OutExtension = txt
StartingSymbol = S
IdName = word
[Productions]
S ::= ((word) {: twice $, 7; warn "seen"; pragma-stack "stack"; pragma-breakpoint "here"; pop r1; put r0 :})*
"#;

#[test]
fn types_keep_their_traits() {
    fn shared<T: Clone + Debug + Send + Sync + Unpin + 'static>() {}
    fn plain<T: Copy + Debug + Eq + Send + Sync>() {}
    fn compared<T: PartialEq>() {}
    fn equal<T: Eq>() {}
    fn shown<T: Display>() {}
    fn made<T: Default>() {}
    fn error<T: std::error::Error + From<Diagnostic>>() {}
    fn unwinds<T: std::panic::UnwindSafe + std::panic::RefUnwindSafe>() {}
    fn sent<T: Send + Sync>() {}
    _ = [shared::<Loader>, shared::<Language>, shared::<Options>, shared::<Limits>, shared::<Value>];
    _ = [shared::<Diagnostic>, shared::<Error>, shared::<Place>];
    _ = [plain::<Code>, plain::<DumpFormat>, plain::<Encoding>, plain::<Exe>, plain::<Summary>, plain::<Trace>];
    _ = [compared::<Value>, equal::<Limits>, equal::<Place>, error::<Error>];
    _ = [shown::<Code>, shown::<Diagnostic>, shown::<Encoding>, shown::<Place>];
    _ = [made::<Loader>, made::<Options>, made::<Limits>, made::<Summary>, made::<Trace>];
    _ = [unwinds::<Options>, unwinds::<Error>, sent::<Inspection>, sent::<Event<'_>>, sent::<Encoder<Vec<u8>>>];
}

#[test]
fn codes_keep_their_numbers() {
    use Code::*;
    #[rustfmt::skip]
    let numbered: [(u8, &[Code]); 11] = [
        (1, &[Recovered, CommandLine]),
        (5, &[CannotOpen, CannotWrite, Encoding]),
        (10, &[Section, MalformedLine, Setting, ForbiddenCharacter, DefinedTwice]),
        (20, &[UnknownCharacter, UnknownWord, NotClosed, NumberRange, BadDedent]),
        (30, &[UnexpectedInput, NoRules, RuleRemoved]),
        (43, &[UnknownTerminal, UnknownNonterminal, UnknownOutput, UnknownAction, NothingToRemove]),
        (50, &[Conflict, LeftRecursion, EmptyDecides]),
        (60, &[NotExtensible, ChangeOrder, StillInUse]),
        (73, &[UnknownInstruction, TooFewOperands, TooManyOperands, BadOperand]),
        (80, &[StackEmpty, WrongType, Arithmetic, NothingToFetch, JumpRange, ProgramFailed, ProgramNotAllowed, Failed]),
        (90, &[Limit]),
    ];
    let all: HashSet<Code> = Code::ALL.iter().copied().collect();
    for (code, number) in numbered.iter().flat_map(|(first, codes)| codes.iter().zip(*first..)) {
        assert_eq!((code.number(), code.to_string()), (number, format!("E{number}")));
        assert!(all.contains(code) && !code.explanation().is_empty());
    }
    assert_eq!(Conflict.title(), "Grammar is not kind.");
}

fn twice(call: &mut Call<'_>) -> Result<(), String> {
    assert_eq!(call.operands()[1], Value::Int(7));
    let text = call.operands()[0].as_str().ok_or("no text")?.repeat(2);
    for value in [Value::Empty, Value::Real(0.5), Value::Char('c'), Value::Str("s".into())] {
        call.push(value.clone());
        assert_eq!(call.pop(), Some(value));
    }
    call.push(Value::Int(1));
    assert_eq!((call.register(15), call.register(16)), (Some(Value::Empty), None));
    call.set_register(0, Value::Id(text))
}

#[test]
fn a_language_is_loaded_and_run() -> Result<(), Error> {
    let mut limits = Limits::default();
    let Limits { depth, stack, calls, nesting, steps, text, langfile, work, memory, .. } = &mut limits;
    [depth, stack, calls, nesting, steps, text, langfile, work, memory].into_iter().for_each(|it: &mut usize| *it /= 2);
    let language = Loader::new().limits(limits.clone()).instruction("twice", twice).load_text("words.lng", WORDS)?;
    assert_eq!((language.name(), language.description()), ("Words", "Some words"));
    assert_eq!((language.output_extension(), language.diagnostics().len()), (Some("txt"), 0));

    let mut options = Options::default();
    options.source_name = String::from("in");
    options.encoding = Some(Encoding::UTF_8);
    options.args = vec![(String::from("key"), String::from("value"))];
    (options.allow_trailing, options.optimise, options.limits) = (true, false, limits);
    (options.trace.tokens, options.trace.steps, options.trace.tree) = (true, true, true);
    for exe in [Exe::Never, Exe::Literal, Exe::Always] {
        options.exe = exe;
        let (mut output, mut heard) = (Vec::new(), Vec::new());
        let Summary { lines, recovered, .. } =
            language.translate_with("ab".as_bytes(), &mut output, &options, |event: Event<'_>| match event {
                Event::Diagnostic(warning) => heard.push(warning.to_string()),
                Event::Print(text) | Event::Breakpoint(text) => heard.extend(text.lines().take(1).map(String::from)),
                Event::Temporary(path) => heard.push(Path::display(path).to_string()),
                Event::Trace(line) => assert!(!line.ends_with('\n')),
                _ => {}
            })?;
        assert_eq!((&output[..], lines, recovered), (&b"abab"[..], 1u64, 0u64));
        assert_eq!(heard, ["in:1:1: warning: seen", "stack", "here"]);
    }
    Ok(())
}

#[test]
fn errors_tell_what_and_where() {
    let error = Loader::new().load_path("json").unwrap().translate("[1\n 2]".as_bytes(), Vec::new()).unwrap_err();
    let Place { file, line, column, .. } = error.place().unwrap().clone();
    assert_eq!((error.code(), file.as_str(), line, column), (Code::UnexpectedInput, "<input>", 2u64, 2u64));
    assert_eq!((error.first().place(), error.diagnostics().len()), (error.place(), 1));

    let missing = Loader::new().load_path(Path::new("no/such.lng")).unwrap_err();
    assert_eq!(missing.first().io_kind(), Some(ErrorKind::NotFound));
    assert_eq!(missing.first().details(), [String::from("Filename: no/such.lng")]);

    let own = Diagnostic::error(Code::Failed, "mine").help("try again");
    assert_eq!((own.code(), own.message()), (Some(Code::Failed), "mine"));
    assert!(own.render(false).contains("try again"));
    assert_eq!(Error::from(own).to_string(), "error[E87]: mine");
}

#[test]
fn a_bundled_language_is_inspected() {
    let (name, text): (&'static str, &'static str) = extra::bundled().find(|(name, _)| *name == "ariexp1").unwrap();
    let inspection: Inspection = Loader::new().inspect(name);
    let (lints, files): (Vec<Diagnostic>, Vec<&Path>) = (inspection.lints(), inspection.files());
    assert!(
        inspection.language().is_ok() && inspection.diagnostics().is_empty() && lints.is_empty() && files.is_empty()
    );
    assert!(inspection.listing(true).contains(text.lines().next().unwrap()));
    for format in [DumpFormat::Text, DumpFormat::Json, DumpFormat::Dot, DumpFormat::Html] {
        assert!(inspection.dump(format).is_some_and(|dump| !dump.is_empty()));
    }
}

#[test]
fn output_is_encoded() {
    let encoding = Encoding::from_label("cp1250").unwrap();
    let mut encoder = Encoder::new(Vec::new(), encoding).crlf(true);
    encoder.write_all("ů\n".as_bytes()).unwrap();
    assert_eq!((encoding.name(), encoder.finish().unwrap()), ("windows-1250", b"\xf9\r\n".to_vec()));
}
