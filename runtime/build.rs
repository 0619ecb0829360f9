//! Builds the Wasm runtime.

fn main() {
    #[cfg(feature = "std")]
    {
        choose_toolchain();
        if cfg!(feature = "try-runtime-native") {
            // The builder passes on the features that it finds here. These checks read the whole
            // state, so no chain's runtime may offer them to whoever calls `state_call`.
            for feature in ["TRY_RUNTIME", "TRY_RUNTIME_NATIVE", "FRAME_TRY_RUNTIME"] {
                std::env::remove_var(format!("CARGO_FEATURE_{feature}"));
            }
        }
        // Pinned and tested, since the builder would compile the runtime twice to find it.
        std::env::set_var("RUNTIME_METADATA_HASH", include_str!("metadata-hash").trim());
        let builder = substrate_wasm_builder::WasmBuilder::init_with_defaults();
        if cfg!(feature = "runtime-benchmarks") {
            // Under its own name, or it would replace the file that a node embeds.
            builder.set_file_name("benchmarks.rs").build();
            let out = std::path::PathBuf::from(std::env::var_os("OUT_DIR").expect("cargo sets it"));
            std::fs::copy(out.join("benchmarks.rs"), out.join("wasm_binary.rs"))
                .expect("the builder has just written it");
        } else {
            builder.build();
        }
    }
}

/// Falls back to the toolchain that `scripts/setup` links where rustup has no Wasm target.
#[cfg(feature = "std")]
fn choose_toolchain() {
    use std::{env, path::Path, process::Command};

    const FALLBACK: &str = "wasm-debian";
    let output = |program: &str, args: &[&str]| {
        let output = Command::new(program).args(args).output().ok()?;
        String::from_utf8(output.stdout).ok()
    };
    let rustc = env::var("RUSTC").unwrap_or("rustc".into());
    let has_target = output(&rustc, &["--print", "target-libdir", "--target", "wasm32v1-none"])
        .is_some_and(|dir| Path::new(dir.trim()).exists());
    let has_fallback =
        output("rustup", &["toolchain", "list"]).is_some_and(|list| list.contains(FALLBACK));
    if !has_target && has_fallback && env::var_os("WASM_BUILD_TOOLCHAIN").is_none() {
        env::set_var("WASM_BUILD_TOOLCHAIN", FALLBACK);
    }
    // The builder looks for `Cargo.lock` above the target folder, which may be anywhere.
    if env::var_os("WASM_BUILD_WORKSPACE_HINT").is_none() {
        env::set_var("WASM_BUILD_WORKSPACE_HINT", concat!(env!("CARGO_MANIFEST_DIR"), "/.."));
    }
}
