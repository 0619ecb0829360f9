//! Lists the files in `assets/`, for the binary to embed.

use std::{env, fs, io, path::Path};

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=assets");
    let mut names: Vec<_> =
        fs::read_dir("assets")?.map(|entry| Ok(entry?.file_name())).collect::<io::Result<_>>()?;
    names.sort();
    let entries = names.iter().map(|name| {
        format!(r#"({name:?}, include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/assets/", {name:?}))),"#)
    });
    let folder = env::var_os("OUT_DIR").ok_or(io::Error::other("OUT_DIR is not set"))?;
    fs::write(Path::new(&folder).join("assets.rs"), format!("&[{}]", String::from_iter(entries)))
}
