//! What runs inside a workload. `scripts/build-speed-check` compiles it from `program/check.c`.

pub const X86_64: &[u8] = include_bytes!("../program/x86_64");
pub const AARCH64: &[u8] = include_bytes!("../program/aarch64");

/// What a watcher asks a machine's SSH server to run.
pub const COMMAND: &str = "tenure-speed-check";
