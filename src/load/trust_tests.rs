//! A bundled langfile is taken on trust when it is to run. These tests are what that trust rests on.

use std::path::Path;

use super::{Additions, Disk, Load, Root, load};
use crate::langfile::{Section, Sections};
use crate::script::op::{FunctionId, GlobalId};
use crate::script::{Effects, Module};
use crate::{Code, Limits, Loader, Options, bundled};

fn loaded(root: Root<'_>) -> Load {
    load(root, &Disk, &Additions::default(), &Limits::default())
}

#[test]
fn each_is_cut_as_it_would_be_without_its_digest() {
    for &(path, text) in bundled::every_file() {
        let digest = bundled::digest(path).unwrap_or_else(|| panic!("the build could not read the scripts of {path}"));
        let lines = |sections: Sections| {
            let all = Section::all().flat_map(|it| sections.header(it).into_iter().chain(sections.lines(it)));
            format!("{:?}", (all.collect::<Vec<_>>(), &sections.strays, &sections.lookalikes, &sections.errors))
        };
        let name = path.into();
        assert!(lines(Sections::of_digested(&name, text, digest)) == lines(Sections::of(&name, text, None)), "{path}");
    }
}

#[test]
fn each_loads_on_trust_as_it_does_with_every_check() {
    for &(path, _) in bundled::every_file() {
        let [checked, trusted] = [Root::Path, Root::ToRun].map(|root| loaded(root(Path::new(path))));
        let said = |load: &Load| Vec::from_iter(load.diagnostics.iter().map(ToString::to_string));
        assert_eq!((trusted.usable, said(&trusted)), (checked.usable, said(&checked)), "{path}");
        assert_eq!(trusted.units.len(), checked.units.len(), "{path}");
        for (trusted, checked) in trusted.units.iter().zip(checked.units.iter()) {
            assert!(trusted.definition.scripts.is_deferred() && !checked.definition.scripts.is_deferred());
            assert_same_scripts(&trusted.definition.scripts, &checked.definition.scripts, path);
            let [trusted, checked] = [trusted, checked].map(|it| crate::inspect::text_dump(it, &Limits::default()));
            assert!(trusted == checked, "{path}");
        }
    }
}

fn assert_same_scripts(trusted: &Module, checked: &Module, path: &str) {
    assert_eq!(format!("{:?}", trusted.parsed()), format!("{:?}", checked.parsed()), "{path}");
    assert_eq!(trusted.functions().len(), checked.functions().len(), "{path}");
    for id in FunctionId::all(checked.functions().len()) {
        let name = &checked.function(id).declaration.as_ref().unwrap().name.text;
        let effects = |module: &Module| module.effects_with(Effects::default(), &[id]);
        assert_eq!(effects(trusted), effects(checked), "`{name}` of {path}: build/digest.rs must follow the compiler");
        let code = |module: &Module| format!("{:?}", (&module.routine(id).ops, &module.routine(id).spans));
        assert_eq!(code(trusted), code(checked), "`{name}` of {path}");
    }
}

#[test]
fn a_table_waits_for_its_first_use_but_not_what_a_rule_a_record_or_the_options_touch() {
    let load = loaded(Root::ToRun(Path::new("wiki2tex")));
    let definition = &load.units[0].definition;
    let is_late = definition.scripts.late_globals(&definition.snippet_routines());
    let waits = |name| definition.scripts.global_named(name).map(GlobalId::index).map(|index| is_late[index]);
    assert_eq!(["math_commands", "stand_ins"].map(waits), [Some(true); 2]);
    assert_eq!(["size", "categories", "standalone", "split_folder", "survey"].map(waits), [Some(false); 5]);
}

#[test]
fn what_is_compiled_late_does_what_is_compiled_at_once() {
    let source = "{{convert|3|km|mi}} {{#expr: 2^3}} {{#time:F|2001-02-03}} <math>\\R</math> &Afr;\n{|\n| [[a|b]]\n|}";
    let loader = Loader::new();
    let (trusted, checked) = (loader.load_path("wiki2tex").unwrap(), loader.inspect("wiki2tex").language().unwrap());
    let outputs =
        [(&trusted, true), (&trusted, true), (&trusted, false), (&checked, true)].map(|(language, optimise)| {
            let (mut output, options) = (Vec::new(), Options { optimise, ..Options::default() });
            language.translate_with(source.as_bytes(), &mut output, &options, |_| {}).unwrap();
            String::from_utf8(output).unwrap()
        });
    assert!(outputs[0].contains("8 February"));
    assert!(outputs.iter().all(|output| *output == outputs[0]));
}

#[test]
fn a_mistake_that_a_user_brings_into_a_bundled_function_is_an_error_at_load() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("mine.lng");
    let text = "[Language]\nEdition = 2\nExtends = wiki2tex.lng\n[Script]\nfn destination(one, two) { return one }\n";
    std::fs::write(&path, text).unwrap();
    let error = Loader::new().load_path(path).unwrap_err();
    assert!(error.to_string().contains("`destination` takes 2 arguments, and gets 1"), "{error}");
}

#[test]
fn a_function_of_the_caller_and_a_low_limit_still_count() {
    let language = Loader::new().function("tex", |_| Ok("!".into())).load_path("wiki2tex").unwrap();
    assert!(language.parse("word".as_bytes()).unwrap().as_str().unwrap().contains("\n\n!\n"));
    let limits = Limits { work: 200_000, ..Limits::default() };
    assert_eq!(Loader::new().limits(limits).load_path("wiki2tex").unwrap_err().code(), Code::Limit);
}
