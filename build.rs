//! Puts every langfile of `langfiles/` inside the library.

use std::path::PathBuf;
use std::{env, fs, io};

fn main() -> io::Result<()> {
    let folder_of = |variable| env::var_os(variable).map(PathBuf::from).ok_or(io::ErrorKind::NotFound);
    println!("cargo::rerun-if-changed=langfiles");
    let mut names = Vec::new();
    for entry in fs::read_dir(folder_of("CARGO_MANIFEST_DIR")?.join("langfiles")).into_iter().flatten() {
        let name = entry?.file_name().into_string().ok();
        names.extend(name.filter(|name| name.ends_with(".lng") && !name.starts_with('.')));
    }
    names.sort();
    let row =
        |name| format!("({name:?}, include_str!(concat!(env!(\"CARGO_MANIFEST_DIR\"), \"/langfiles/\", {name:?})))");
    let rows: Vec<String> = names.iter().map(row).collect();
    fs::write(folder_of("OUT_DIR")?.join("bundled.rs"), format!("&[{}]", rows.join(",\n")))
}
