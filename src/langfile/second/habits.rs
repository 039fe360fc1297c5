//! What to say to those who write a rule as EBNF, yacc, ANTLR, Lark or a PEG would have it.

use regex_syntax::hir::Hir;

use super::head::{Head, foreign_head, name_length};
use crate::definition::{Definition, Name, Space, abridged, checked_name, is_setting};
use crate::diagnostic::{Code, Diagnostic, Site, did_you_mean};
use crate::langfile::cursor::{Cursor, malformed};
use crate::langfile::sections::Section;
use crate::script::{Builtin, read_literal};

const ITEMS: &str =
    r#"an item is a `NAME`, a `"literal"`, a `/pattern/`, a `( group )`, `<"output">` or `{ a script }`"#;
const SKIP: &str = r"white space is skipped by itself; for comments write `skip COMMENT ::= /#.*/`";

/// What stands where an item should, by how it begins.
const NOT_ITEMS: [(&[&str], &str); 14] = [
    (&["::="], "give each rule a line of its own, with a name before `::=`"),
    (&["&{"], "a guard stands straight after a terminal, before any `?`, `*` or `+`"),
    (&[".."], "a range of characters is a pattern, as in `/[a-z]/`"),
    (&["-"], "a range of characters is a pattern, as in `/[a-z]/`, and so is all but some, as in `/[^abc]/`"),
    (&["."], "a rule needs no mark at its end; any one character is `/(?s)./`"),
    (&[","], r#"items follow one another with only space between; for the character, write `","`"#),
    (&["~", "^"], "items follow one another with only space between; for any character but some, write `/[^abc]/`"),
    (&["$"], r#"to write a variable, put it in output: `<$x>`; the start rule ends with the input by itself"#),
    (&["?", "*", "+"], "a suffix follows its item, as in `ITEM*`; for the character, put it in quotes"),
    (&[":"], "a capture is written `name=item`, and a rule `NAME ::= items`"),
    (&["="], "a capture is written `name=item`, and a result `=> value`"),
    (&["\\"], r#"a line end is `"\n"`, and a class of characters a pattern such as `/\d+/`"#),
    (&["}", "]", ">"], "nothing here opens it; for the character, put it in quotes"),
    (&["“", "”", "„", "‘", "’"], r#"this is a curly quote; a literal stands between straight ones: `"text"`"#),
];

pub(super) fn no_item(cursor: &Cursor) -> Diagnostic {
    let rest = cursor.rest();
    let line = rest.split('\n').next().unwrap_or(rest);
    if let Some((text, _)) = line.strip_prefix('\'').and_then(|inside| inside.split_once('\'')) {
        let literal = if text.contains('"') { format!("`` `{text}` ``") } else { format!("`\"{text}\"`") };
        return malformed("a literal stands between double quotes or backticks")
            .at(&cursor.span(cursor.at, cursor.at + text.len() + 2), "single quotes")
            .help(format!("write {}", abridged(&literal)));
    }
    let known = NOT_ITEMS.iter().find(|(beginnings, _)| beginnings.iter().any(|beginning| rest.starts_with(beginning)));
    let help = match known {
        _ if rest.starts_with("->") => {
            "a result is written `=> value`; for what is to be skipped, begin the rule with `skip`"
        }
        _ if rest.starts_with('*') && cursor.passed().ends_with('(') => "a comment begins with `#`",
        Some((_, help)) => help,
        None if rest.starts_with(|first: char| first.is_ascii_digit()) => "to match these digits, put them in quotes",
        None => ITEMS,
    };
    cursor.expected("an item").help(help)
}

/// For a line among the rules that does not begin with a head.
pub(super) fn no_head(line: &Site) -> Diagnostic {
    let text = line.text();
    let first_line = line.part(0..text.find('\n').unwrap_or(text.len()));
    let (name, rest) = text.split_at(name_length(text));
    let assigned = ["=", ":="].into_iter().find(|sign| !name.is_empty() && rest.trim_start().starts_with(sign));
    let left = first_line.text().find("::=").map(|end| line.part(0..end).trimmed());
    match (foreign_head(text).or(assigned.map(|sign| (name, sign))), left) {
        (Some((name, "=")), _) if is_setting(name) => malformed("a setting stands among the rules")
            .at(&first_line, "not a rule")
            .help("put `[Language]` above it"),
        (Some((name, "::=")), _) => malformed("the name of a rule stands bare")
            .at(&line.part(0..name.len() + 2), "angle brackets are for output")
            .help(format!("write `{} ::= …`, and the bare name in other rules too", abridged(name))),
        (Some((name, sign)), _) => {
            let at = text.find(sign).unwrap_or(0);
            malformed(format!("a rule is written with `::=`, not `{sign}`"))
                .at(&line.part(at..at + sign.len()), "expected `::=`")
                .help(format!("write `{} ::= …`", abridged(name)))
        }
        (None, Some(left)) => {
            let error = checked_name(&left)
                .err()
                .filter(|_| !left.text().contains([' ', '(']))
                .unwrap_or_else(|| malformed("the left side of the rule is malformed").at(&left, "expected a name"));
            error.help("a rule begins `NAME ::=` or `NAME(a, b) ::=`, perhaps after `override`, `tight`, `loose` or `skip`")
                .help("a name is letters, digits, `_` and `-`, and does not begin with a digit or `-`")
        }
        (None, None) if text.starts_with('%') => unknown_directive(&line.part(0..1 + name_length(&text[1..]))),
        (None, None) => {
            let help = in_other_section(text).unwrap_or("a rule is written `NAME ::= items`");
            malformed("the line belongs to no rule").at(&first_line, "expected `NAME ::=` before this").help(help)
        }
    }
}

/// For what begins at `start`, and was read as an item with a mistake: the error, if it is a line of another section.
pub(super) fn stray_line(cursor: &Cursor, start: usize) -> Option<Diagnostic> {
    let from_start = cursor.span(start, cursor.at + cursor.rest().len());
    let line = from_start.part(0..from_start.text().find('\n').unwrap_or(from_start.range.len()));
    let (name, rest) = line.text().split_at(name_length(line.text()));
    let is_setting = is_setting(name) && rest.starts_with(" =");
    let is_stray = cursor.passed()[..start].ends_with('\n') && (is_setting || in_other_section(name).is_some());
    is_stray.then(|| no_head(&line))
}

/// Where a line belongs that begins so.
fn in_other_section(text: &str) -> Option<&'static str> {
    match &text[..name_length(text)] {
        "let" | "fn" => Some("globals and functions stand under `[Script]`, and a rule's own `let` in braces"),
        "left" | "right" | "none" | "prefix" => Some("levels stand under `[Precedence]`"),
        _ if text.starts_with("//") || text.starts_with("/*") => Some("a comment begins with `#`"),
        _ => None,
    }
}

pub(super) fn unknown_directive(site: &Site) -> Diagnostic {
    let help = match &site.text()[1..] {
        "empty" => "for an empty alternative, write no item",
        "left" | "right" | "nonassoc" | "precedence" => r#"levels stand under `[Precedence]`, as in `left 10 "+" "-"`"#,
        "ignore" => SKIP,
        "token" | "import" | "declare" => r"terminals need no declaration: write them in place, as in `/\d+/`",
        "start" => "the first rule is the start, unless `StartingSymbol` in [Language] names another",
        _ => r#"an alternative may have `%prec NAME` and `%weak`; for the character, write `"%"`"#,
    };
    malformed(format!("unknown directive `{}`", abridged(site.text()))).at(site, "not an item").help(help)
}

pub(super) fn after_result(cursor: &Cursor, result: &Site) -> Diagnostic {
    let error = cursor.expected("`|` or the end of the rule").at(result, "the result ends its alternative");
    match in_other_section(cursor.rest()) {
        Some(help) => error.help(help),
        None => error.help("put this before the `=>`; for a result that goes over lines, put parentheses around it"),
    }
}

/// The warning for a comment that is next, if it was meant for a character's code or to part two rules.
pub(super) fn doubtful_comment(cursor: &Cursor) -> Option<Diagnostic> {
    let code = cursor.rest().strip_prefix("#x").and_then(|rest| rest.split(|it: char| !it.is_alphanumeric()).next());
    if let Some(code) = code.filter(|code| u32::from_str_radix(code, 16).is_ok()) {
        let warning = Diagnostic::warning("`#` begins a comment").at(&cursor.here(), "all after it is passed over");
        return Some(warning.help(format!(r#"for the character, write `"\u{{{}}}"`"#, abridged(code))));
    }
    let comment = cursor.rest().strip_prefix(';')?.trim_start_matches(' ');
    let before = cursor.since(0);
    Head::of(comment).filter(|_| !before.text().trim_end_matches([' ', '\t']).ends_with('\n'))?;
    let warning = Diagnostic::warning("`;` begins a comment, which hides this rule");
    Some(warning.at(&cursor.here(), "all after it is passed over").help("give each rule a line of its own"))
}

pub(super) fn unknown_name(definition: &Definition, site: &Site, lookalike: Option<&Site>) -> Diagnostic {
    let (name, shown) = (site.text(), abridged(site.text()));
    let error = Diagnostic::error(Code::UnknownNonterminal, format!("unknown name `{shown}`"));
    let error = error.at(site, "neither a nonterminal nor a terminal").detail(format!("Nonterminal: {shown}"));
    if let Some(capture) = lookalike {
        return error
            .at(capture, "this is a capture in the rule above")
            .help(format!("a rule is written `{shown} ::= …`"));
    }
    let (before, after) = (&site.origin.text[..site.range.start], &site.origin.text[site.range.end..]);
    let is_function = Builtin::named(name).is_some() || definition.scripts.has_function(name);
    let habit = match name {
        _ if is_function && before.trim_end().ends_with('|') && before.contains("=>") => {
            return error.help(format!("`|` parts alternatives here; write `$.{shown}()` or `{shown}(x)`"));
        }
        _ if is_function && after.starts_with('(') => {
            Some("a call stands in a script, between `{` and `}`, or after `=>`")
        }
        "EOF" | "EOI" | "eof" | "SOI" => Some("the start rule spans the whole input by itself"),
        "NEWLINE" | "NL" | "EOL" | "newline" => Some(r#"a line end is `"\n"`"#),
        "WS" | "WHITESPACE" => Some(SKIP),
        "ε" | "epsilon" | "empty" => Some("for an empty alternative, write no item"),
        "NUMBER" | "INT" | "NUM" | "DIGIT" => Some(r"nothing is built in; a number is `/\d+/`"),
        "ID" | "IDENT" | "NAME" | "WORD" | "CNAME" => Some(r"nothing is built in; a word is `/\w+/`"),
        "i" if before.ends_with(['"', '`']) => Some("for either case, write `/(?i)word/`, or set `CaseSensitive = No`"),
        _ if after.starts_with(':') => Some("a capture is written `name=item`"),
        _ => None,
    };
    let guess = did_you_mean(name, definition.nonterminals.candidates().chain(definition.terminals.candidates()));
    let section = Section::named(name).map(|_| format!("a section begins with `[{shown}]` on a line of its own"));
    let cure = format!("give it a rule, `{shown} ::= …`, or write `\"{shown}\"` for that text");
    guess.into_iter().chain(section).chain([habit.map_or(cure, String::from)]).fold(error, Diagnostic::help)
}

/// Whether a rule could match something of this name.
fn is_matched(definition: &Definition, name: &Name) -> bool {
    definition.nonterminals.find(name).is_some() || definition.terminals.find(name).is_some()
}

pub(super) fn unknown_action(definition: &Definition, site: &Site) -> Diagnostic {
    let (name, shown) = (Name::new(site.text()), abridged(site.text()));
    let mut error = definition.unknown(Space::Action, &name, site);
    if is_matched(definition, &name) {
        error.0.helps = vec![format!("braces hold a script; for any number of `{shown}`, write `{shown}*`")];
    } else if Builtin::named(&name).is_some() || definition.scripts.has_function(&name) {
        error.0.helps =
            vec![format!("a lone name in braces is an action; to call the function, write `{{ {shown}() }}`")];
    } else {
        error.0.helps.insert(0, format!("a lone name in braces is an action; to write a variable, write `<${shown}>`"));
    }
    error
}

pub(super) fn unknown_output(definition: &Definition, site: &Site) -> Diagnostic {
    let (name, shown) = (Name::new(site.text()), abridged(site.text()));
    let mut error = definition.unknown(Space::Output, &name, site);
    if is_matched(definition, &name) {
        error.0.helps = vec![format!("angle brackets are for output; to match it, write `{shown}` bare")];
    } else {
        // `[OutShapes]` is of edition 1, and no cure for one who does not know it.
        error.0.helps.retain(|help| !help.contains("[OutShapes]"));
        error.0.helps.push(format!("to write a variable, write `<${shown}>`; for this text, `<\"{shown}\">`"));
    }
    error
}

/// A bare name that is no class of characters such as `a-z`.
pub(super) fn is_plain_name(name: &str) -> bool {
    let is_range =
        |(at, _)| matches!(name.as_bytes().get(at - 1..at + 2), Some(b"a-z" | b"A-Z" | b"0-9" | b"a-f" | b"A-F"));
    name_length(name) == name.len() && !name.match_indices('-').any(is_range)
}

/// For a `[` that is next, and that holds no name of a nonterminal.
pub(super) fn square_brackets(cursor: &Cursor) -> Diagnostic {
    let line = cursor.rest().split('\n').next().unwrap_or_default();
    let whole = &line[..line.find(']').map_or(1, |end| end + 1)];
    let inside = whole[1..].trim_end_matches(']');
    let is_class = !inside.is_empty()
        && !is_plain_name(inside)
        && !inside.starts_with(['"', '\'', ' ', '/', '`', '('])
        && !inside.contains(' ');
    let help = match is_class {
        true => format!("a class of characters is a pattern: `/{}/`", abridged(whole)),
        false if inside.is_empty() => r#"an optional part is written `( … )?`, and the character `"["`"#.into(),
        false => format!("an optional part is written `({})?`", abridged(inside.trim())),
    };
    malformed("square brackets hold only the name of a nonterminal")
        .at(&cursor.span(cursor.at, cursor.at + whole.len()), "not a nonterminal")
        .help(help)
}

const REPETITION: &str = "braces hold a script; a repetition is written `( … )*`";

const COUNT: &str = r"a count belongs in a pattern, as in `/\d{2,4}/`";

/// The error for a `{2}` that is next, which as a script would do nothing.
pub(super) fn count_in_braces(cursor: &Cursor) -> Option<Diagnostic> {
    let inside = &cursor.rest()[1..];
    let digits = inside.bytes().take_while(u8::is_ascii_digit).count();
    (digits > 0 && inside[digits..].starts_with('}')).then(|| {
        let site = cursor.span(cursor.at, cursor.at + digits + 2);
        malformed("braces hold a script, and this is only a number").at(&site, "this repeats nothing").help(COUNT)
    })
}

/// The error for `{ "text" }`, which as a script would do nothing.
pub(super) fn lone_string(block: &Site) -> Option<Diagnostic> {
    let inside = block.part(1..block.range.len() - 1).trimmed();
    let is_string = inside.text().starts_with(['"', '`']);
    let is_lone = is_string && read_literal(&inside, 0).is_ok_and(|(_, end)| end == inside.range.len());
    is_lone.then(|| {
        let error = malformed("the script is only a string").at(block, "this neither matches nor writes it");
        error.help(REPETITION).help("output is written between `<` and `>`")
    })
}

/// For a mistake in what follows `=>`, of which `result` is the rest of the rule.
pub(super) fn in_result(mut error: Diagnostic, result: &str) -> Diagnostic {
    let line = result.split('\n').next().unwrap_or(result);
    if [" <\"", " <$", " <`"].iter().any(|output| line.contains(output)) {
        error.0.helps.insert(0, "`=>` ends its alternative, so output stands before it".into());
    }
    error
}

/// Advice for the case that the braces which are next hold no script.
pub(super) fn for_braces(cursor: &Cursor) -> Option<&'static str> {
    let inside = cursor.rest()[1..].trim_start();
    match inside.chars().next()? {
        '$' if inside.starts_with("$$") => {
            Some("name the items, and give the result after them: `a=E \"+\" b=E => a + b`")
        }
        '0'..='9' => Some(COUNT),
        '"' | '\'' | '`' | '/' | '(' | 'A'..='Z' => Some(REPETITION),
        _ => None,
    }
}

/// The name that touches the `(` which is next.
pub(super) fn name_before<'a>(cursor: &Cursor<'a>) -> Option<&'a str> {
    let before = cursor.passed();
    let start = before.trim_end_matches(|last: char| last.is_alphanumeric() || last == '_' || last == '-').len();
    Some(&before[start..]).filter(|name| !name.is_empty())
}

/// `called` is the nonterminal that touches the group in which the mistake is.
pub(super) fn with_no_parameters(error: Diagnostic, called: Option<&str>) -> Diagnostic {
    let Some(name) = called.map(abridged).filter(|_| error.code() != Some(Code::Limit)) else { return error };
    error.help(format!(
        "`{name}` has no parameters, so this `(` opens a group; to give it some, write `{name}(a) ::= …`"
    ))
}

pub(super) fn foreign_comment(cursor: &Cursor) -> Option<Diagnostic> {
    let opener = ["//", "/*"].into_iter().find(|opener| cursor.sees(opener))?;
    let error = malformed(format!("`{opener}` begins neither a pattern nor a comment"));
    let error = error.at(&cursor.span(cursor.at, cursor.at + 2), "not an item").help("a comment begins with `#`");
    Some(error.help(format!("to match these characters, write `\"{opener}\"`")))
}

const SLASH_AS_BAR: &str = r#"alternatives are parted by `|`, and a slash in the source is `"/"`"#;

/// For a pattern that opens at `start` and is not closed.
pub(super) fn with_slash_as_bar(error: Diagnostic, cursor: &Cursor, start: usize) -> Diagnostic {
    if cursor.since(start).text().starts_with("/ ") { error.help(SLASH_AS_BAR) } else { error }
}

pub(super) fn doubtful_pattern(site: &Site, regex: &Hir) -> Option<Diagnostic> {
    let inside = site.text().strip_prefix("/ ").and_then(|rest| rest.strip_suffix(" /"));
    if inside.is_some_and(|inside| inside.starts_with(|first: char| first == '"' || first.is_uppercase())) {
        let warning = Diagnostic::warning("this is one pattern, with its spaces");
        return Some(warning.at(site, "not a choice").help(SLASH_AS_BAR).help("if a space is meant, write `[ ]`"));
    }
    (regex.properties().maximum_len() == Some(0)).then(|| {
        let warning = Diagnostic::warning("the pattern matches no text, and so tests nothing");
        warning.at(site, "always absent").help("put it into the pattern before or after it")
    })
}

/// The bundled langfile that converts the text, if it looks like a grammar of another tool, with that tool's name.
pub(in crate::langfile) fn importer_for(text: &str) -> Option<(&'static str, &'static str)> {
    let has_line = |beginnings: &[&str]| text.lines().any(|line| beginnings.iter().any(|it| line.starts_with(it)));
    let is_pest = |line: &str| {
        let body = line[name_length(line)..].trim_start().strip_prefix('=');
        body.is_some_and(|body| body.trim_start().trim_start_matches(['_', '@', '$', '!']).starts_with('{'))
    };
    let found = match () {
        () if has_line(&["%import", "%ignore", "start:", "?start:"]) && !has_line(&["%%"]) => ("lark2lng", "Lark"),
        () if has_line(&["%option", "%x ", "%s "]) || text.contains("yytext") => ("lex2lng", "flex"),
        () if has_line(&["%%"]) => ("yacc2lng", "yacc or bison"),
        () if text.lines().any(is_pest) => ("pest2lng", "pest"),
        () => return None,
    };
    crate::bundled::find(found.0).and(Some(found))
}
