//! Cures for what a writer brings along from Python, JavaScript, Lua, Perl or awk.

use super::scanner::is_word_character;

pub(super) const FORMATS: &str = r#"write `"${x}"`, with `pad(x, width)`, `pad(x, width, "0")` and `fixed(x, digits)`"#;

/// For a mistake at the start of `rest`.
pub(super) fn spelling_from_elsewhere(rest: &str) -> Option<&'static str> {
    const SPELLINGS: [(&[&str], &str); 16] = [
        (&["&&"], "write `and`"),
        (&["||", "??"], "write `or`"),
        (&["==="], "write `==`, which never converts its operands"),
        (&["!==", "<>", "~="], "write `!=`"),
        (&["=~", "!~", "~"], "to test a text, write `test(text, /regex/)`"),
        (&["!="], ""),
        (&["!"], "write `not`"),
        (&["'"], "a string stands in double quotes or backticks"),
        (&["++"], "write `x += 1`"),
        (&["--"], "write `x -= 1`; a comment begins with `#`"),
        (&["**", "^"], "for a power, write `pow(a, b)`"),
        (&["//"], "a comment begins with `#`, and `/` on two integers gives an integer"),
        (&["/*"], "a comment begins with `#`"),
        (&["${"], "outside a string, write the expression bare"),
        (&["=>", "->"], "a function is declared in `[Script]` with `fn`, and passed by its name"),
        (&["<<", ">>"], "there are no shifts; multiply or divide by `pow(2, n)`"),
    ];
    match rest.split(|character| !is_word_character(character)).next() {
        Some("then" | "do") => Some("write `{` in its place, and `}` for `end`"),
        Some("of") => Some("write `in`"),
        Some("is") => Some("compare with `==` or `!=`"),
        Some("if") => Some("to choose between two values, write `condition ? this : that`"),
        Some("for") => Some("to build a list, `push` to it in a `for` loop"),
        _ => {
            let found = SPELLINGS.iter().find(|(spellings, _)| spellings.iter().any(|it| rest.starts_with(it)));
            found.map(|(_, cure)| *cure).filter(|cure| !cure.is_empty())
        }
    }
}

/// For a statement that begins with this word and makes no sense.
pub(super) fn statement_from_elsewhere(word: &str) -> Option<&'static str> {
    Some(match word {
        "def" | "function" | "func" | "fun" | "sub" => "declare a function in `[Script]`, as `fn name(a, b) { … }`",
        "var" | "const" | "local" | "my" => "declare a variable with `let`",
        "elif" | "elsif" | "elseif" => "write `else if`",
        "print" | "echo" | "puts" => "a call has parentheses, as in `print(x)`",
        "del" | "delete" => "write `remove(map, key)`",
        "raise" | "throw" | "die" | "assert" => "to refuse the input, write `fail(\"why\")`",
        "switch" | "case" => "write `if … { } else if … { }`, or look the value up in a map",
        "foreach" => "write `for x in list { … }`",
        "loop" | "do" => "write `while true { … }`, and leave it with `break`",
        "try" | "catch" | "except" | "pcall" => "an error ends the run: test first, as with `test(t, /regex/)`",
        "class" | "struct" => "keep the data in a map; `x.f(y)` calls the function `f(x, y)`",
        "lambda" => "a function is declared in `[Script]` with `fn`, and passed by its name",
        "global" => "a function sees all globals, and may assign them",
        "import" | "require" | "use" => "there are no imports; share functions with `Extends`",
        "BEGIN" | "END" => "a script at the start or the end of the first rule runs once",
        _ => return None,
    })
}

/// For a name that is not declared.
pub(crate) fn name_from_elsewhere(name: &str) -> Option<&'static str> {
    Some(match name {
        "None" | "nil" | "NULL" | "undefined" | "undef" => "write `null`",
        "True" | "TRUE" => "write `true`",
        "False" | "FALSE" => "write `false`",
        "length" | "size" | "count" => "the length of a text, list or map is `len(x)`",
        "str" | "string" | "String" | "toString" | "tostring" | "to_string" => "write `text(x)`",
        "float" | "parseFloat" | "Number" | "tonumber" | "number" => "write `real(x)` or `int(x)`",
        "parseInt" => "write `int(x)`",
        "pairs" | "ipairs" => "write `for key, value in map`, or `for i, x in list`",
        "insert" | "unshift" | "splice" => "add with `list.push(x)`, or write `list = list[:i] + [x] + list[i:]`",
        "concat" => "join two texts or lists with `+`, and a list's members with `join(list, sep)`",
        "gmatch" => "write `matches(t, /regex/)`",
        "rep" => "write `repeat(t, n)`",
        "padStart" | "padEnd" | "ljust" | "rjust" => "write `pad(t, width)`, or `pad(t, -width)`",
        "zfill" => r#"write `pad(x, width, "0")`"#,
        "charAt" => "write `t[i]`",
        "charCodeAt" | "byte" => "write `ord(t)`",
        "splitlines" => r#"write `split(t, "\n")`"#,
        "list" | "dict" | "set" | "Map" | "Set" | "Array" => {
            "a list is `[]`, and a map `{}`, which serves as a set too"
        }
        "math" | "Math" | "table" | "Object" | "re" | "io" | "os" | "sys" => {
            "functions stand in no module: write `floor(x)`, `keys(map)`, `match(t, /regex/)` and so on"
        }
        "self" | "this" => "there are no objects: `x.f(y)` gives `x` to `f` as its first parameter",
        "append" | "add" => "add to a list with `list.push(x)`",
        "strip" => "write `trim`",
        "lstrip" | "rstrip" | "trimStart" | "trimEnd" => r#"write `t.replace(/^\s+/, "")` or `t.replace(/\s+$/, "")`"#,
        "toupper" | "toUpperCase" | "uc" => "write `upper`",
        "tolower" | "toLowerCase" | "lc" => "write `lower`",
        "startswith" | "startsWith" | "starts_with" => "write `starts`",
        "endswith" | "endsWith" | "ends_with" => "write `ends`",
        "index" | "indexOf" => "`find(t, s)` gives a position or null",
        "contains" | "includes" | "has" | "has_key" | "exists" => "write `x in whole`",
        "substr" | "substring" | "slice" => "write `t[from:to]`",
        "sub" | "gsub" | "replaceAll" => "write `replace(t, what, with)`",
        "search" => "write `match(t, /regex/)`",
        "findall" | "matchAll" => "write `matches(t, /regex/)`",
        "printf" | "sprintf" | "format" => FORMATS,
        "println" | "puts" | "echo" | "console" | "log" => "write `print(x)`",
        "range" => "write `from..to`",
        "enumerate" => "write `for i, x in list`",
        "items" | "entries" => "write `for key, value in map`",
        "get" => "write `map[key] or default`",
        "sorted" => "write `sort`",
        "reversed" => "write `reverse`",
        "delete" | "del" | "shift" => "write `remove(x, key_or_index)`",
        "typeof" | "isinstance" => "write `type(x)`",
        "toFixed" => "write `fixed(x, digits)`",
        "ceil" => "write `-floor(-x)`",
        "map" | "filter" | "reduce" | "forEach" | "sum" => "write a `for` loop",
        "exit" | "die" | "error" => "to refuse the input, write `fail(\"why\")`",
        "NR" => "the number of the line is `line()`",
        "ARGV" | "argv" | "ENV" | "ENVIRON" => "`args` is a map of the `-D` options",
        "dumps" | "stringify" | "JSON" => "write `tojson(x)` or `fromjson(t)`",
        _ if name.bytes().all(|byte| byte.is_ascii_digit()) => {
            "items and groups have no numbers; name one with `x=item` or `(?<x>…)`, and write `x`"
        }
        _ => return None,
    })
}
