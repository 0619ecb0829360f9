//! A span of blocks in which somebody must act.

/// A window ends when its blocks have passed and so has half of the time that they are meant to
/// take. The blocks protect against a halt, and the time against a clock that races.
#[derive(Clone, Copy, Debug)]
pub struct Window {
    /// Its last block, unless blocks come too fast.
    pub last: u32,
    /// How many blocks it has.
    pub blocks: u32,
}
