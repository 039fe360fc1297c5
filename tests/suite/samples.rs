//! Every `samples/NAME/CASE.in` gives `CASE.out` under `langfiles/NAME.lng`.

use std::fs;

use crate::support::{project, run, shipped};

#[test]
fn samples_give_their_outputs() {
    let mut checked = 0;
    for folder in fs::read_dir(project("samples")).unwrap().map(|entry| entry.unwrap().path()) {
        let name = folder.file_name().unwrap().to_str().unwrap();
        // These have langfiles and tests of their own.
        if ["exelib", "generated", "spark", "three-parsers"].contains(&name) {
            continue;
        }
        let language = shipped(name);
        assert!(language.diagnostics().is_empty(), "{name}: {}", language.diagnostics()[0]);
        let files = fs::read_dir(&folder).unwrap().map(|entry| entry.unwrap().path());
        for input in files.filter(|path| path.extension().is_some_and(|extension| extension == "in")) {
            let output = run(&language, &fs::read_to_string(&input).unwrap())
                .unwrap_or_else(|error| panic!("{input:?}: {error}"));
            assert_eq!(output, fs::read_to_string(input.with_extension("out")).unwrap(), "{input:?}");
            checked += 1;
        }
    }
    assert!(checked > 0);
}
