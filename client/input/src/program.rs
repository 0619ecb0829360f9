//! The name of the running program, for a hint that its user can paste.

use std::{fmt, sync::OnceLock};

/// It shows as `tenure`, unless it was given another name.
pub struct ProgramName(OnceLock<&'static str>);

pub static PROGRAM: ProgramName = ProgramName(OnceLock::new());

impl ProgramName {
    /// Only the first name counts.
    pub fn set(&self, name: &'static str) {
        self.0.get_or_init(|| name);
    }
}

impl fmt::Display for ProgramName {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(self.0.get().unwrap_or(&"tenure"))
    }
}
