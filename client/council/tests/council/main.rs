//! Against today's runtime: its metadata, and the genesis of the `local` preset.

mod attendance;
mod calls;
mod console;
mod hazards;
mod node;
mod parameters;
mod sessions;
