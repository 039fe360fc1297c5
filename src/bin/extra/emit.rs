//! `--emit`: writes the files of a stand-alone parser.

use std::io::Write;
use std::path::Path;

use extra::{Emit, Target};

use crate::args::Form;
use crate::failure::{Failure, Status};
use crate::load::Loaded;
use crate::plan::Plan;
use crate::report::Report;

pub fn emit(
    plan: &Plan<'_>,
    loaded: &Loaded,
    form: Form,
    path: &Path,
    report: &mut Report<'_>,
) -> Result<Status, Failure> {
    let (form, extensions) = match form {
        Form::C => (Emit::C, &[".c", ".h"][..]),
        Form::Perl => (Emit::Perl, &[".pm"][..]),
    };
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let name = extensions.iter().find_map(|extension| name.strip_suffix(extension)).unwrap_or(&name);
    let mut written = Vec::new();
    for (extension, text) in loaded.language.emit(form, name, &plan.options.limits)? {
        // Perl looks for `A::B` in `A/B.pm`.
        let file = path.with_file_name(format!("{}.{extension}", name.replace("::", "/")));
        if let Some(other) = loaded.claims.claim(&file, "the parser") {
            return Err(Failure::usage(
                format!("`{}` is the same file as {other}", file.display()),
                "choose another NAME",
            ));
        }
        let create = || {
            file.parent().filter(|_| name.contains("::")).map_or(Ok(()), std::fs::create_dir_all)?;
            let mut target = Target::create(&file)?;
            target.write_all(text.as_bytes()).map(|()| target)
        };
        written.push((create().map_err(|error| Failure::cannot_write(&file.display(), &error))?, file));
    }
    // Neither file is replaced unless both could be written.
    for (target, file) in written {
        target.commit().map_err(|error| Failure::cannot_write(&file.display(), &error))?;
        report.line(&format!("... OK; '{}' written.", file.display()));
    }
    Ok(Status::default())
}
