//! Lists the generated cases, whose number changes with the rules.

use std::path::Path;
use std::{env, error, fs};

const FOLDER: &str = "cases/generated";

fn main() -> Result<(), Box<dyn error::Error>> {
    println!("cargo::rerun-if-changed={FOLDER}");
    let mut rows = Vec::new();
    for entry in fs::read_dir(FOLDER)? {
        let file = entry?.file_name().to_string_lossy().into_owned();
        let Some(stem) = file.strip_suffix(".toml") else { continue };
        let (name, path) = (format!("generated/{stem}"), format!("/{FOLDER}/{file}"));
        let text = format!("include_str!(concat!(env!(\"CARGO_MANIFEST_DIR\"), {path:?}))");
        // The shorter name first puts 2 before 10.
        let order = (stem.split('.').next().map(str::to_owned), stem.len());
        rows.push((order, format!("({name:?}, {text}),\n")));
    }
    rows.sort();
    let list: String = rows.into_iter().map(|(_, row)| row).collect();
    Ok(fs::write(Path::new(&env::var("OUT_DIR")?).join("generated.rs"), format!("&[{list}]"))?)
}
