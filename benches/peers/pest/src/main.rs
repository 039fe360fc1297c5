//! Usage: `pest-peer JOB < input`. The grammar is loaded at run time, as `extra` loads its own.

use std::error::Error;
use std::fmt::Write;

use pest::iterators::Pair;

const CALC: &str = r#"
    all = _{ SOI ~ (sum ~ ";")* ~ EOI }
    sum = { product ~ ((plus | minus) ~ product)* }
    product = { atom ~ ("*" ~ atom)* }
    atom = _{ number | "(" ~ sum ~ ")" }
    plus = { "+" }
    minus = { "-" }
    number = @{ ASCII_DIGIT+ }
    WHITESPACE = _{ " " | "\n" | "\t" }"#;

const JSON: &str = r#"
    all = _{ SOI ~ value* ~ EOI }
    value = _{ string | scalar | array | object }
    array = { "[" ~ (value ~ ("," ~ value)*)? ~ "]" }
    object = { "{" ~ (member ~ ("," ~ member)*)? ~ "}" }
    member = { string ~ ":" ~ value }
    string = @{ "\"" ~ (!("\"" | "\\" | '\u{00}'..'\u{1f}') ~ ANY | "\\" ~ escape)* ~ "\"" }
    escape = _{ "\"" | "\\" | "/" | "b" | "f" | "n" | "r" | "t" | "u" ~ ASCII_HEX_DIGIT{4} }
    scalar = @{ "true" | "false" | "null" | "-"? ~ ("0" | ASCII_DIGIT+) ~ ("." ~ ASCII_DIGIT+)? ~ exponent? }
    exponent = _{ ^"e" ~ ("+" | "-")? ~ ASCII_DIGIT+ }
    WHITESPACE = _{ " " | "\n" | "\t" }"#;

const MARKUP: &str = r#"
    all = _{ SOI ~ (emphasis | link | newline | !EOI ~ text)* ~ EOI }
    emphasis = { "*" ~ text ~ "*" }
    link = { "[" ~ text ~ "]" }
    newline = { "\n" }
    text = @{ (!("*" | "[" | "]" | "\n") ~ ANY)+ }"#;

fn main() -> Result<(), Box<dyn Error>> {
    let job = std::env::args().nth(1).ok_or("which job?")?;
    let grammar = [("calc", CALC), ("json", JSON), ("markup", MARKUP)].into_iter().find(|(name, _)| *name == job);
    let (_, rules) =
        pest_meta::parse_and_optimize(grammar.ok_or("unknown job")?.1).map_err(|all| all[0].to_string())?;
    let (machine, input) = (pest_vm::Vm::new(rules), std::io::read_to_string(std::io::stdin())?);
    let mut output = String::new();
    for pair in machine.parse("all", &input).map_err(|error| error.to_string())? {
        match pair.as_rule() {
            "EOI" => {}
            "sum" => writeln!(output, "{}", evaluate(pair))?,
            _ => {
                write(pair, &mut output);
                output += if job == "json" { "\n" } else { "" };
            }
        }
    }
    print!("{output}");
    Ok(())
}

fn evaluate(pair: Pair<'_, &str>) -> i64 {
    match pair.as_rule() {
        "number" => pair.as_str().parse().unwrap_or_default(),
        "product" => pair.into_inner().map(evaluate).product(),
        _ => {
            let add = |(sum, sign): (i64, i64), part: Pair<'_, &str>| match part.as_rule() {
                "plus" => (sum, 1),
                "minus" => (sum, -1),
                _ => (sum + sign * evaluate(part), sign),
            };
            pair.into_inner().fold((0, 1), add).0
        }
    }
}

fn write(pair: Pair<'_, &str>, output: &mut String) {
    let (open, between, close) = match pair.as_rule() {
        "array" => ("[", ",", "]"),
        "object" => ("{", ",", "}"),
        "member" => ("", ":", ""),
        "emphasis" => ("\\emph{", "", "}"),
        "link" => ("\\link{", "", "}"),
        "text" => return pair.as_str().chars().for_each(|character| write_tex(character, output)),
        _ => return output.push_str(pair.as_str()),
    };
    *output += open;
    for (index, part) in pair.into_inner().enumerate() {
        *output += if index == 0 { "" } else { between };
        write(part, output);
    }
    *output += close;
}

fn write_tex(character: char, output: &mut String) {
    match character {
        '\\' => *output += "\\textbackslash{}",
        '~' => *output += "\\textasciitilde{}",
        '^' => *output += "\\textasciicircum{}",
        '{' | '}' | '#' | '$' | '%' | '&' | '_' => output.extend(['\\', character]),
        _ => output.push(character),
    }
}
