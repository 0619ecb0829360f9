//! The binary, and block import on a real client.

mod advice;
mod double_blocks;
mod driver;
mod flood;
mod forge;
mod founding;
mod heap;
mod history;
mod hungry;
mod import;
mod keys;
mod messages;
mod offline;
mod outlines;
mod peer;
mod process;
mod pruning;
mod reserved;
mod roll_call;
mod shell;
mod siblings;
mod sync;
mod threads;
mod votes;
mod warp;

use serde_json::Value;
use std::process::Command;

pub const BINARY: &str = env!("CARGO_BIN_EXE_tenure");

/// The exit code, the JSON on standard output if there is any, and standard error.
pub fn tenure(arguments: &str) -> (i32, Value, String) {
    let output = Command::new(BINARY).args(arguments.split(' ')).output().unwrap();
    let json = serde_json::from_slice(&output.stdout).unwrap_or_default();
    (output.status.code().unwrap(), json, String::from_utf8(output.stderr).unwrap())
}
