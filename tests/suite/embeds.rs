//! Languages inside languages, tried with the bundled ones.

use std::io::Read;

use extra::{Code, Error, Language, Loader};

use crate::support::{project, run, shipped};
use crate::workspace::{Printed, Workspace, assert_holds};

/// Text in which the embed stands for its output. It counts them in `r0`, `r13` and `r15`, and writes the sum last.
fn host(embed: &str) -> Result<Language, Error> {
    let langfile = r#"
        [Language]
        StartingSymbol = TEXT
        SkipWhiteChars = No
        [Productions]
        TEXT ::= {: copy r0, 0; copy r13, 0; copy r15, 0 :} ((character) <$> | (inner) {: inc r0; inc r13; inc r15 :})* \
                 <"|"> {: add r0, r13; add r0, r15; write r0 :}
        [Patterns]
        character = /(?s)./
        [Embeds]
        inner = "#;
    Loader::new().load_text("host.lng", &format!("{langfile}{embed}"))
}

fn hosted(embed: &str, source: &str) -> String {
    run(&host(embed).unwrap_or_else(|error| panic!("{error}")), source).unwrap_or_else(|error| panic!("{error}"))
}

#[test]
fn lua_and_python_embed_with_no_edit_and_give_the_registers_back() {
    assert_eq!(hosted(r#"lua.lng from "<" to "?>""#, "a< x = 1 ?>b<y = 2?>"), "ax=1\nby=2\n|6");
    assert_eq!(hosted(r#"lua.lng from "(" to ")" start EXPR"#, "( f ( ')' ) )(nil)"), "f(')')nil|6");
    assert_eq!(hosted(r#"python.lng from "{" to "}""#, "{\n   if a :\n    b={ }}."), "if a:\n    b = {}\n.|3");
    assert_eq!(hosted(r#"python.lng from "(" to ")" start EXPR"#, "( f( a,b ) )"), "f(a, b)|3");
}

#[test]
fn a_closer_conflicts_only_where_its_own_start_could_end() {
    assert_eq!(hosted(r#"lua.lng from "=" to ";" start EXPR"#, "= function ( ) a( ) ; end ;"), "function()a()end|3");
    for embed in [r#"lua.lng from "=" to ";""#, r#"lua.lng from "=" to "+" start EXPR"#] {
        assert_eq!(host(embed).unwrap_err().code(), Code::Conflict, "{embed}");
    }
}

#[test]
fn a_closer_is_a_token_inside_brackets_however_far_the_parser_looks() {
    let workspace = Workspace::new();
    let rules = r#"E ::= [E] "+" [E] <"+"> | "(" [E] ")" | "a" <$>"#;
    let settings = "[Language]\nStartingSymbol = E\nLookahead = 4\nExtended = Yes";
    workspace.write("inner.lng", format!("{settings}\n[Productions]\n{rules}"));
    workspace.write("outer.lng", "S ::= inner*\n[Embeds]\ninner = inner.lng from \"$(\" to \")\"");
    workspace.pipe(&["outer.lng", "-", "-"], "$((a+a)) $(a)").success().stdout("aa+a");
}

#[test]
fn a_word_closes_neither_an_identifier_nor_an_inner_block() {
    assert_eq!(hosted(r#"lua.lng from "@" to "end" start CHUNK"#, "@endless ( ) do end end."), "endless()do end.|3");
}

#[test]
fn each_language_of_mix_holds_every_other() {
    let mix = shipped("mix");
    let embeds = ["<?lua f() ?>", "%lua{a={}}", "%lua(#a)", "<?py\n    b\n?>", "%py{\n    b\n}", "%py(not c)"];
    for outer in ["@", "<?lua x=@ ?>", "%lua{x=@}", "%lua(@)", "%py(@)", "%calc(@)", "%calc(2 * @)"] {
        for source in embeds.map(|inner| outer.replace('@', inner)) {
            assert_eq!(run(&mix, &source).unwrap_or_else(|error| panic!("{source}: {error}")), source);
        }
    }
}

#[test]
fn a_value_does_not_fuse_with_the_code_around_it() {
    let mix = shipped("mix");
    let lua = run(&mix, "<?lua return %calc(1) .. 2 - %calc(-3) and a < <?lua ?> ?>").unwrap();
    assert_eq!(lua, "<?lua return 1 ..2-(-3) and a< <?lua  ?> ?>");
    assert_eq!(run(&mix, "%py(%calc(-2)**2) %calc(-2)").unwrap(), "%py((-2) ** 2) -2");
    assert_eq!(run(&mix, "%py(%calc(1).real+%calc(1/2).real)").unwrap(), "%py(1 .real + 0.5 .real)");
}

#[test]
fn a_python_block_may_begin_at_any_indentation() {
    let mix = shipped("mix");
    for margin in ["", "  ", "\t", "           "] {
        let source = format!("%py{{\n{margin}if a:\n{margin} b\n{margin}c }}");
        assert_eq!(run(&mix, &source).unwrap(), "%py{\n    if a:\n        b\n    c\n}");
    }
    assert_eq!(run(&mix, "%py{\n    a\n  b\n}").unwrap_err().code(), Code::BadDedent);
}

#[test]
fn a_closer_in_an_f_string_is_a_part_of_it() {
    let source = "%py{\n    f'{a}}}{b:{c}}'\n} %py(f'{(a)})')";
    assert_eq!(run(&shipped("mix"), source).unwrap(), source);
}

#[test]
fn an_error_has_its_place_in_the_one_source() {
    let mix = shipped("mix");
    for (source, line, column) in [
        ("text\n<?lua x = %py(1 +\n", 2, 18),
        ("%py{\n  a = <?lua\n  b = %calc(1 + * 2) ?>\n}", 3, 17),
        ("%py{\n  a = f(%lua(b),\n  c = 1\n  d = 2\n}", 4, 3),
        ("<?lua x = 1", 1, 12),
    ] {
        let error = run(&mix, source).unwrap_err();
        let place = error.place().unwrap();
        assert_eq!((error.code(), place.line, place.column), (Code::UnexpectedInput, line, column), "{error}");
    }
}

#[test]
fn blocks_nest_deeply() {
    let source = format!("{}x{}", "%lua(%py(".repeat(2_000), "))".repeat(2_000));
    assert_eq!(run(&shipped("mix"), &source).unwrap(), source);
}

#[test]
fn a_closer_may_come_in_pieces() {
    struct Trickle<'a>(&'a [u8]);
    impl Read for Trickle<'_> {
        fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
            self.0.by_ref().take(1).read(buffer)
        }
    }
    let [source, expected] =
        ["in", "out"].map(|it| std::fs::read(project(&format!("samples/mix/nested.{it}"))).unwrap());
    let mut output = Vec::new();
    shipped("mix").translate(Trickle(&source), &mut output).unwrap();
    assert_eq!(output, expected);
}

#[test]
fn each_langfile_is_loaded_once() {
    let inspection = Loader::new().inspect(project("langfiles/mix.lng"));
    let mut names: Vec<_> = inspection.files().iter().map(|path| path.file_stem().unwrap().to_str().unwrap()).collect();
    names.sort_unstable();
    assert_eq!(names, ["calc", "lua", "lua", "mix", "python", "python"]);
}

#[test]
fn errors_traces_and_dumps_name_the_language() {
    let workspace = Workspace::new();
    assert_holds(&workspace.pipe(&["mix", "-", "-"], "<?lua x = %py(1 +) ?>").code(30).err(), &["Python"]);
    assert_holds(&workspace.pipe(&["--trace", "mix", "-", "-"], "%lua(%py(1))").success().err(), &["Lua", "Python"]);
    assert_holds(&workspace.run(&["-d", "mix"]).success().out(), &["Mix", "Lua", "Python", "Calculator"]);
}

#[test]
fn a_template_leaves_all_other_text_alone() {
    let template = shipped("template");
    let text = "100% <b>\\n</b> %calc (1) ?> ) %\n\n\t\\";
    assert_eq!(run(&template, text).unwrap(), text);
    assert_eq!(run(&template, "%%calc(1 / 4)% \\<?calc").unwrap(), "%0.25% <?calc");
    let error = run(&template, "one\ntwo %calc(unknown)").unwrap_err();
    assert_eq!((error.code(), error.place().unwrap().line), (Code::Failed, 2));
}

#[test]
fn an_inner_language_fetches_only_its_own_values() {
    let text = r#"IntName = n
        [Productions]
        S ::= (n) (sum) <"|"> {: fetch r0; put r0 :}
        [Embeds]
        sum = ariexp1 from "[" to "]""#;
    assert_eq!(run(&crate::support::language(text), "7 [1 + 2]").unwrap().replace('\n', ""), "3|7");
}
