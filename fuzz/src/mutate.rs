//! Changes to a case that often leave its langfile valid. A change of bytes seldom does, and then nothing runs.

use fastrand::Rng;

use crate::{DIVIDER, Subject, parts, with_setting};

// White space parts the entries of these lists.

const ITEMS: &str = r#"
    "a" "b" "," "(" ")" "\n" "é" "ab" /\w+/ /\d+/ /./ /(?s)./ /[a-z]*b/ /\s+/ "a"? "b"* error <$> <"x"> x=/\w+/ xs[]="a"*
    y:=("a"|"b") &"a" !"b" &{$!="a"} &{line()>1} {write($)} {write(line(),column(),offset())} {warn($)} {indent()}
    {dedent()} {unread("a")} {popmode()} {leave()} {enter(`S::="z"`)} {extend(`S::="y"`)} {write(parse(S,$))} | ()
    =>$ =>[$] %weak
"#;
const REPETITIONS: &[&str] = &["?", "*", "+", " ** \",\"", " ++ \",\"", "{2}", "{0,2}"];
const SETTINGS: &str = "
    ErrorRecovery=Yes SkipWhiteChars=No Extended=Yes Conflicts=yacc Lexer=longest Unmatched=copy Unmatched=drop Passes=2
    CaseSensitive=No Lookahead=2 KeepLineEnds=Yes AllowTrailing=Yes EofName=END
";
const VALUES: &str = r#"
    null true 0 1 -1 2 37 64 1114112 9223372036854775807 (-9223372036854775807-1) 0.5 -0.0 1e308 "" "a" "žluť" "1" "$1"
    "${$}" repeat("é",40) $ [] [1,"a"] [[2],[1]] {} {a:1} (0..3) /a*/ /(.)(x)?/ /\b/ len args
"#;
const FUNCTIONS: &str = "
    write print len upper lower trim starts ends find repeat pad chr ord split join replace test match matches regex
    isregex int real text fixed abs sqrt exp ln pow min max floor round keys values reverse sort push pop remove type
    tojson fromjson xml attr html tex json url field csv shell literal warn fail unread extend enter call
";
const OPERATORS: &[&str] = &["+", "-", "*", "/", "%", "==", "!=", "<", ">=", "in", "not in", "and", "or", ".."];
const SOURCE_PIECES: &[&str] = &["a", "b", ",", "(", ")", " ", "\n", "\r\n", "\n  ", "\t", "é", "1", "#", "\0"];

/// `None` leaves the turn to the fuzzer's own changes of bytes.
pub fn mutate(subject: Subject, case: &[u8], seed: u32) -> Option<Vec<u8>> {
    let rng = &mut Rng::with_seed(seed.into());
    let (langfile, source) = parts(case);
    let (mut langfile, mut source) = (tokens(str::from_utf8(langfile).ok()?), tokens(str::from_utf8(source).ok()?));
    // Of ten turns: those for the source, for rules, for scripts, and for any token of the langfile.
    let shares = match subject {
        Subject::Langfile => [0, 1, 1, 3],
        Subject::Script => [1, 0, 6, 2],
        Subject::Parser(_) => [4, 4, 0, 1],
    };
    match (0..shares.len()).flat_map(|kind| std::iter::repeat_n(kind, shares[kind])).nth(rng.usize(..10))? {
        0 => change_source(&mut source, &langfile, rng),
        1 => change_rule(&mut langfile, rng),
        2 => change_script(&mut langfile, rng),
        _ => shuffle(&mut langfile, rng),
    }?;
    Some([langfile.concat().as_bytes(), DIVIDER, source.concat().as_bytes()].concat())
}

/// Words, quoted texts and single characters, which together are the whole text.
fn tokens(mut text: &str) -> Vec<String> {
    let mut tokens = Vec::new();
    while let Some(first) = text.chars().next() {
        let length = match first {
            '"' => text[1..].find(['"', '\n']).map_or(1, |end| end + 2),
            _ if is_word(first) => text.find(|next| !is_word(next)).unwrap_or(text.len()),
            _ => first.len_utf8(),
        };
        tokens.push(text[..length].into());
        text = &text[length..];
    }
    tokens
}

fn is_word(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

fn is_symbol(token: &str) -> bool {
    token.starts_with(|first: char| first == '"' || first.is_uppercase())
}

fn entry(list: &str, rng: &mut Rng) -> Option<String> {
    rng.choice(Vec::from_iter(list.split_whitespace())).map(String::from)
}

/// The index of a random token among those that fit.
fn pick(tokens: &[String], rng: &mut Rng, fits: impl Fn(&str) -> bool) -> Option<usize> {
    rng.choice(Vec::from_iter((0..tokens.len()).filter(|&at| fits(&tokens[at]))))
}

/// Drops, repeats or copies a few tokens, or puts one in the place of another of its sort.
fn shuffle(tokens: &mut Vec<String>, rng: &mut Rng) -> Option<()> {
    let (from, to) = (pick(tokens, rng, |_| true)?, pick(tokens, rng, |_| true)?);
    let run = from..tokens.len().min(from + rng.usize(1..8));
    let text = tokens[run.clone()].concat();
    match rng.u8(..5) {
        0 => _ = tokens.drain(run),
        1 => tokens.insert(from, text.repeat(1 << rng.u8(..6))),
        2 => tokens.insert(to, text),
        _ => {
            let sort = |token: &str| (is_symbol(token), token.starts_with(is_word));
            let other = pick(tokens, rng, |token| sort(token) == sort(&tokens[to]))?;
            tokens[to] = tokens[other].clone();
        }
    }
    Some(())
}

fn change_source(source: &mut Vec<String>, langfile: &[String], rng: &mut Rng) -> Option<()> {
    let at = rng.usize(..=source.len());
    match rng.u8(..8) {
        0 => source.truncate(at),
        1 => source.insert(at, rng.choice(SOURCE_PIECES)?.to_string()),
        2 | 3 => {
            let literal = &langfile[pick(langfile, rng, |token| token.starts_with('"'))?];
            source.insert(at, literal.trim_matches('"').replace("\\n", "\n"));
        }
        _ => shuffle(source, rng)?,
    }
    Some(())
}

fn change_rule(langfile: &mut Vec<String>, rng: &mut Rng) -> Option<()> {
    let at = pick(langfile, rng, is_symbol)?;
    let item = if rng.bool() { entry(ITEMS, rng)? } else { langfile[pick(langfile, rng, is_symbol)?].clone() };
    let (old, repetition) = (&langfile[at], rng.choice(REPETITIONS)?);
    langfile[at] = match rng.u8(..9) {
        0 => item,
        1 | 2 => format!("{old} {item}"),
        3 => format!("{item} {old}"),
        4 => format!("({old} | {item})"),
        5 => format!("({old} {item}){repetition}"),
        6 => format!("{old}{repetition}"),
        7 => format!("kept={old} <$kept>"),
        _ => {
            *langfile = vec![with_setting(&langfile.concat(), &entry(SETTINGS, rng)?)];
            return Some(());
        }
    };
    Some(())
}

fn change_script(langfile: &mut [String], rng: &mut Rng) -> Option<()> {
    let is_name = |token: &str| token.starts_with(char::is_lowercase);
    let declared = Vec::from_iter(langfile.windows(3).filter(|three| three[0] == "let").map(|three| three[2].clone()));
    let start = langfile.iter().position(|token| token == "{" || token == "Script")?;
    let script = &mut langfile[start..];
    if rng.u8(..3) == 0 {
        let at = pick(script, rng, |token| token == "{" || token == ";")?;
        script[at] += &format!(" {}; ", statement(&declared, rng)?);
    } else {
        let is_operand = |token: &str| token.starts_with(|first: char| first == '"' || first.is_ascii_digit());
        let at =
            pick(script, rng, |token| is_operand(token) || (is_name(token) && declared.iter().any(|it| it == token)))?;
        script[at] = expression(&declared, rng.u8(..3), rng)?;
    }
    Some(())
}

fn statement(declared: &[String], rng: &mut Rng) -> Option<String> {
    let (a, b) = (expression(declared, 2, rng)?, expression(declared, 0, rng)?);
    let variable = rng.choice(declared).map_or("v", String::as_str);
    let assignment = rng.choice(["=", "+=", "-=", "*=", "%="])?;
    Some(match rng.u8(..9) {
        0 | 1 => format!("let v = {a}; print([v])"),
        2 => format!("{variable} {assignment} {a}; print([{variable}])"),
        3 => format!("{variable}[{b}] {assignment} {a}; print([{variable}])"),
        4 => format!("for i, v in {a} {{ {} }}", statement(declared, rng)?),
        5 => format!("if {a} {{ {} }}", statement(declared, rng)?),
        6 => rng.choice(["break", "continue", "return"])?.into(),
        _ => format!("print([{a}])"),
    })
}

fn expression(declared: &[String], depth: u8, rng: &mut Rng) -> Option<String> {
    if depth == 0 {
        return rng.choice(declared).cloned().filter(|_| rng.bool()).or_else(|| entry(VALUES, rng));
    }
    let mut operand = || expression(declared, rng.u8(..depth), rng);
    let [a, b, c] = [operand()?, operand()?, operand()?];
    Some(match rng.u8(..10) {
        0 | 1 => format!("({a} {} {b})", rng.choice(OPERATORS)?),
        2 => format!("({a} ? {b} : {c})"),
        3 => format!("{a}[{b}]"),
        4 => format!("{a}[{b}:{c}]"),
        5 => format!("[{a}, {{k: {b}}}]"),
        _ => format!("{}({})", entry(FUNCTIONS, rng)?, [a, b, c][..rng.usize(1..=3)].join(", ")),
    })
}
