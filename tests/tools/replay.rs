//! Runs `lang.lng` on `in.txt` in the current folder, in ways for which the command has no switch.
//!
//! `replay OPTIMISE READ_SIZE [FLAG VALUE]…` prints one JSON object: the exit `status` that the command would give,
//! the `output`, and all `messages`.

use std::error::Error;
use std::io::Read;

use extra::{Event, Loader, Options};

/// Gives its bytes in reads of at most the given size.
struct Trickle<'a>(&'a [u8], usize);

impl Read for Trickle<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        let room = buffer.len().min(self.1);
        self.0.read(&mut buffer[..room])
    }
}

fn options(optimise: bool, flags: &[String]) -> Result<Options, Box<dyn Error>> {
    let mut options = Options::default();
    (options.optimise, options.source_name) = (optimise, "in.txt".into());
    options.claims.get_or_insert_default().claim("in.txt", "the source");
    for pair in flags.chunks(2) {
        match (pair[0].as_str(), pair.get(1).ok_or("a flag lacks its value")?) {
            ("--data", folder) => options.data = Some(folder.into()),
            ("--split", folder) => options.split = Some(folder.into()),
            ("--max-steps", steps) => options.limits.steps = steps.parse()?,
            ("--max-memory", size) => options.limits.memory = size.replace('M', "000000").parse()?,
            ("-D", setting) => {
                options.args.extend(setting.split_once('=').map(|(key, value)| (key.into(), value.into())))
            }
            (flag, _) => return Err(format!("unknown flag {flag}").into()),
        }
    }
    Ok(options)
}

fn main() -> Result<(), Box<dyn Error>> {
    let words: Vec<String> = std::env::args().collect();
    let [_, optimise, size, flags @ ..] = &words[..] else { return Err("usage: replay true|false SIZE".into()) };
    let (options, input) = (options(optimise.parse()?, flags)?, std::fs::read("in.txt")?);
    let (source, mut output, mut messages) = (Trickle(&input, size.parse()?), Vec::new(), String::new());
    let result = Loader::new().load_path("lang.lng").and_then(|language| {
        language.translate_with(source, &mut output, &options, |event| {
            if let Event::Diagnostic(diagnostic) = event {
                messages += &format!("{diagnostic}\n");
            }
        })
    });
    let (status, output) = match result {
        Ok(summary) => (u8::from(summary.recovered > 0), Some(String::from_utf8(output)?)),
        Err(error) => {
            messages += &error.to_string();
            (error.code().to_string().trim_start_matches('E').parse()?, None)
        }
    };
    println!("{}", serde_json::json!({"status": status, "output": output, "messages": messages}));
    Ok(())
}
