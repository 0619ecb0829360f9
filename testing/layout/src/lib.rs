//! Nothing but tests: the crates and their modules depend on each other in one direction.
