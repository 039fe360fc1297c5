//! What the fuzz targets do with an input.

use extra::{Code, Event, Language, Limits, Loader, Options};

/// Parts the langfile from the source.
const DIVIDER: &str = "\n%%\n";

/// Small enough that a fuzzer's time goes into new paths, and any slow case is one that a limit has missed.
fn limits() -> Limits {
    let mut limits = Limits::default();
    (limits.depth, limits.stack, limits.calls, limits.nesting) = (10_000, 10_000, 1000, 100);
    (limits.steps, limits.work, limits.text, limits.memory) = (100_000, 500_000, 1 << 20, 16 << 20);
    limits
}

fn loaded(text: &str) -> Option<Language> {
    // Only bundled names may be extended or embedded, so that no case depends on the machine's files.
    let names_path =
        |line: &str| line.contains(['/', '\\']) && (line.contains("from") || line.to_lowercase().contains("extends"));
    if text.split(['\n', '\r']).any(names_path) {
        return None;
    }
    let result = Loader::new().limits(limits()).load_text("fuzzed.lng", text);
    let diagnostics = result.as_ref().map_or_else(|error| error.diagnostics(), Language::diagnostics);
    diagnostics.iter().take(3).for_each(|diagnostic| assert!(!diagnostic.render(false).is_empty()));
    result.ok()
}

pub fn load(data: &[u8]) {
    let text = String::from_utf8_lossy(data);
    loaded(text.split_once(DIVIDER).map_or(&text, |(langfile, _)| langfile));
}

/// A run ends, writes UTF-8, and gives the same with the optimiser off.
pub fn translate(data: &[u8]) {
    let Some(divider) = data.windows(DIVIDER.len()).position(|window| window == DIVIDER.as_bytes()) else { return };
    let Some(language) = loaded(&String::from_utf8_lossy(&data[..divider])) else { return };
    let [fast, plain] = [true, false].map(|optimise| {
        let (mut options, mut output) = (Options::default(), Vec::new());
        (options.limits, options.optimise) = (limits(), optimise);
        let mut shown = 0;
        let result = language.translate_with(&data[divider + DIVIDER.len()..], &mut output, &options, |event| {
            if let (Event::Diagnostic(diagnostic), 0..3) = (event, shown) {
                shown += usize::from(!diagnostic.render(false).is_empty());
            }
        });
        match result {
            Ok(summary) => Ok((summary, String::from_utf8(output).expect("the output is UTF-8"))),
            Err(error) => {
                assert!(!error.first().render(false).is_empty());
                Err((error.code(), error.place().cloned()))
            }
        }
    });
    // The two take different numbers of steps and frames.
    if ![&fast, &plain].iter().any(|result| matches!(result, Err((Code::Limit, _)))) {
        assert_eq!(fast, plain);
    }
}
