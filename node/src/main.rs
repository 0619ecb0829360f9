//! The `tenure` binary.

/// glibc's allocator keeps what each of its arenas has ever needed, so every burst of work would
/// raise a node's memory for good.
#[global_allocator]
static ALLOCATOR: tikv_jemallocator::Jemalloc = tikv_jemallocator::Jemalloc;

fn main() -> std::process::ExitCode {
    tenure::run()
}
