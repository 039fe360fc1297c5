//! Running an external program for `exe`, with the registers and the stack in a JSON file.

mod wait;

use std::fs::File;
use std::io::{self, BufWriter, Read, Seek, SeekFrom, Write};
use std::path::Path;
use std::process::{Command, Stdio};

use serde::Deserialize;

use crate::definition::REGISTERS;
use crate::diagnostic::{Code, Diagnostic, Result};
use crate::limits::{Limit, Limits};
use crate::options::Event;
use crate::shutdown::{Program, Temporary};
use crate::value::{Text, Value};

const VARIABLE: &str = "EXTRA_EXCHANGE";
const VERSION: u32 = 1;
/// Programs written for classic EXTRA expect exactly these.
const CLASSIC_REGISTERS: usize = 3;
/// The bytes from the end of a program's standard error that are shown.
const STDERR_SHOWN: u64 = 1000;

#[derive(Deserialize)]
struct Exchange {
    version: u32,
    registers: Vec<Option<Typed>>,
    stack: Vec<Option<Typed>>,
}

#[derive(Deserialize)]
#[serde(tag = "type", content = "value", rename_all = "lowercase")]
enum Typed {
    Int(i64),
    Real(f64),
    Char(char),
    Str(String),
    Id(String),
}

/// Runs `program` and returns its standard output. The registers and the stack change only if all goes well.
pub(crate) fn run(
    program: &Path,
    registers: &mut [Value; REGISTERS],
    stack: &mut Vec<Value>,
    limits: &Limits,
    on_event: &mut dyn FnMut(Event<'_>),
) -> Result<String> {
    let failed = |what: &str, error: &dyn std::fmt::Display| {
        Diagnostic::error(Code::ProgramFailed, format!("{what} `{}`: {error}", program.display()))
    };
    let unprepared = |error: io::Error| failed("cannot write a temporary file for", &error);
    let (file, exchange_file) =
        Temporary::new(tempfile::Builder::new().prefix("extra-").suffix(".json")).map_err(unprepared)?;
    let path: &Path = &exchange_file.0;
    on_event(Event::Temporary(path));
    // This closes it, so that on Windows too the program is free to replace it.
    write_exchange(BufWriter::new(file), registers, stack).map_err(unprepared)?;
    // A file and not a pipe, which would need a thread to keep it from filling up.
    let mut stderr = tempfile::tempfile().map_err(unprepared)?;

    let (stdout, its_stdout) = io::pipe().map_err(|error| failed("cannot start", &error))?;
    let child = Program::start(
        // A bare name would be looked for on the PATH.
        Command::new(Path::new(".").join(program))
            .env(VARIABLE, path)
            .stdin(Stdio::null())
            .stdout(its_stdout)
            .stderr(stderr.try_clone().map_err(unprepared)?),
    )
    .map_err(|error| failed("cannot start", &error))?;
    let finished = wait::finish(&child, stdout, limits.text).map_err(|error| failed("cannot wait for", &error))?;
    drop(child);
    let (status, printed) = finished.ok_or_else(|| limits.passed(Limit::Text))?;
    if !status.success() {
        let error = Diagnostic::error(Code::ProgramFailed, format!("`{}` failed with {status}", program.display()));
        return Err(with_stderr(error, &mut stderr));
    }

    let mut unreadable =
        |error: &dyn std::fmt::Display| with_stderr(failed("bad exchange file from", error), &mut stderr);
    let json = File::open(path).and_then(|file| read_at_most(file, limits.memory)).map_err(|e| unreadable(&e))?;
    let exchange = parse(&json.ok_or_else(|| limits.passed(Limit::Memory))?).map_err(|error| unreadable(&error))?;
    if exchange.stack.len() > limits.stack {
        return Err(limits.passed(Limit::Stack));
    }
    let is_too_long = |typed: &Typed| matches!(typed, Typed::Str(text) | Typed::Id(text) if text.len() > limits.text);
    if exchange.registers.iter().chain(&exchange.stack).flatten().any(is_too_long) {
        return Err(limits.passed(Limit::Text));
    }
    if stderr.metadata().is_ok_and(|written| written.len() > 0) {
        let warning = Diagnostic::warning(format!("`{}` wrote to its standard error", program.display()));
        on_event(Event::Diagnostic(&with_stderr(warning, &mut stderr)));
    }
    // Registers that the program left out keep their values.
    registers.iter_mut().zip(exchange.registers).for_each(|(register, typed)| *register = to_value(typed));
    stack.clear();
    stack.extend(exchange.stack.into_iter().map(to_value));
    Ok(String::from_utf8_lossy(&printed).into_owned())
}

fn write_exchange(mut out: impl Write, registers: &[Value], stack: &[Value]) -> io::Result<()> {
    let in_use = registers.iter().rposition(|value| *value != Value::Empty).map_or(0, |last| last + 1);
    write!(out, r#"{{"version": {VERSION}, "registers": "#)?;
    write_values(&mut out, &registers[..in_use.max(CLASSIC_REGISTERS)])?;
    write!(out, r#", "stack": "#)?;
    write_values(&mut out, stack)?;
    writeln!(out, "}}")?;
    out.flush()
}

fn write_values(out: &mut impl Write, values: &[Value]) -> io::Result<()> {
    write!(out, "[")?;
    for (index, value) in values.iter().enumerate() {
        let separator = if index == 0 { "" } else { ", " };
        let (kind, json) = match value {
            Value::Empty => {
                write!(out, "{separator}null")?;
                continue;
            }
            Value::Int(number) => ("int", serde_json::Value::from(*number)),
            Value::Real(number) => ("real", (*number).into()),
            Value::Char(character) => ("char", character.to_string().into()),
            Value::Str(text) => ("str", text.as_str().into()),
            Value::Id(text) => ("id", text.as_str().into()),
            other => ("id", other.to_text('.').unwrap_or_default().as_str().into()),
        };
        write!(out, r#"{separator}{{"type": "{kind}", "value": {json}}}"#)?;
    }
    write!(out, "]")
}

fn parse(json: &[u8]) -> Result<Exchange, String> {
    let json = json.strip_prefix("\u{feff}".as_bytes()).unwrap_or(json);
    let exchange: Exchange = serde_json::from_slice(json).map_err(|error| error.to_string())?;
    if exchange.version != VERSION {
        return Err(format!("its version is {}, not {VERSION}", exchange.version));
    }
    if exchange.registers.len() > REGISTERS {
        return Err(format!("it has {} registers, and there are only {REGISTERS}", exchange.registers.len()));
    }
    Ok(exchange)
}

fn to_value(typed: Option<Typed>) -> Value {
    match typed {
        None => Value::Empty,
        Some(Typed::Int(number)) => Value::Int(number),
        Some(Typed::Real(number)) => Value::Real(number),
        Some(Typed::Char(character)) => Value::Char(character),
        Some(Typed::Str(text)) => Value::Str(Text::from(text.as_str())),
        Some(Typed::Id(text)) => Value::Id(Text::from(text.as_str())),
    }
}

/// `None` if there is more.
fn read_at_most(reader: impl Read, most: usize) -> io::Result<Option<Vec<u8>>> {
    let mut bytes = Vec::new();
    reader.take((most as u64).saturating_add(1)).read_to_end(&mut bytes)?;
    Ok((bytes.len() <= most).then_some(bytes))
}

fn with_stderr(diagnostic: Diagnostic, stderr: &mut File) -> Diagnostic {
    let mut tail = Vec::new();
    let read = stderr
        .seek(SeekFrom::End(0))
        .and_then(|length| stderr.seek(SeekFrom::Start(length.saturating_sub(STDERR_SHOWN))))
        .and_then(|_| stderr.take(STDERR_SHOWN).read_to_end(&mut tail));
    match String::from_utf8_lossy(&tail).replace("\r\n", "\n").trim() {
        text if read.is_ok() && !text.is_empty() => diagnostic.note(format!("its standard error ends with:\n{text}")),
        _ => diagnostic,
    }
}

#[cfg(all(test, unix))]
mod tests {
    use std::os::unix::fs::PermissionsExt;
    use std::sync::Mutex;

    use super::*;

    fn run_script(script: &str, registers: &mut [Value; REGISTERS], stack: &mut Vec<Value>) -> Result<String> {
        // A child forked by another test would hold the script open for writing, and then it cannot be run.
        static ONE_AT_A_TIME: Mutex<()> = Mutex::new(());
        let _turn = ONE_AT_A_TIME.lock();
        let folder = tempfile::tempdir().unwrap();
        let program = folder.path().join("program");
        std::fs::write(&program, format!("#!/bin/sh\n{script}\n")).unwrap();
        std::fs::set_permissions(&program, std::fs::Permissions::from_mode(0o755)).unwrap();
        run(&program, registers, stack, &Limits { text: 1000, ..Limits::default() }, &mut |_| {})
    }

    fn failure(script: &str) -> String {
        let mut stack = vec![Value::Int(1)];
        let error = run_script(script, &mut Default::default(), &mut stack).unwrap_err();
        assert_eq!(stack, [Value::Int(1)]);
        error.render(false)
    }

    #[test]
    fn the_file_has_three_registers_unless_more_are_in_use() {
        let mut registers: [Value; REGISTERS] = Default::default();
        registers[0] = Value::Str("abc".into());
        let show = r#"cat "$EXTRA_EXCHANGE""#;
        assert_eq!(
            run_script(show, &mut registers, &mut vec![Value::Int(3)]).unwrap().trim_end(),
            r#"{"version": 1, "registers": [{"type": "str", "value": "abc"}, null, null], "stack": [{"type": "int", "value": 3}]}"#
        );
        registers[4] = Value::Int(7);
        let shown = run_script(show, &mut registers, &mut Vec::new()).unwrap();
        assert!(shown.contains(r#"null, null, null, {"type": "int", "value": 7}], "stack": []"#));
    }

    #[test]
    fn every_type_comes_back_unchanged() {
        let (int, real) = (Value::Int(i64::MIN), Value::Real(2.638_344_616_030_823e-256));
        let values = vec![Value::Empty, int, real, Value::Char('ž'), Value::Str("\"\n".into()), Value::Id("x".into())];
        let mut stack = values.clone();
        run_script("", &mut Default::default(), &mut stack).unwrap();
        assert_eq!(stack, values);
    }

    #[test]
    fn the_end_of_the_program_counts_and_not_that_of_its_output() {
        let printed = |script| run_script(script, &mut Default::default(), &mut Vec::new()).unwrap();
        // What is left behind holds the pipe until the run has removed the file.
        assert_eq!(printed(r#"while [ -e "$EXTRA_EXCHANGE" ]; do sleep 0.1; done & echo said"#), "said\n");
        assert!(failure("exec >&-; sleep 0.1; exit 4").contains("status: 4"));
    }

    #[test]
    fn failures_say_what_went_wrong() {
        let exited = failure("echo no such table >&2; exit 3");
        assert!(exited.contains("E85") && exited.contains("status: 3") && exited.contains("no such table"));
        assert!(failure(r#"echo '{"version": 1}' > "$EXTRA_EXCHANGE""#).contains("missing field `registers`"));
        assert!(failure(r#"rm "$EXTRA_EXCHANGE""#).contains("E85"));
        assert!(failure("exec yes").contains("--max-text"));
    }
}
