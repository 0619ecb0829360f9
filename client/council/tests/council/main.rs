//! Against today's runtime: its metadata, and the genesis of the `local` preset.

mod calls;
mod hazards;
mod node;
mod parameters;
mod sessions;
