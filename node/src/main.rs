//! The `tenure` binary.

fn main() -> std::process::ExitCode {
    tenure::run()
}
