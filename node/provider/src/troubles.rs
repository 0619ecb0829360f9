//! What the daemon has found wrong with its own setup.

#[derive(Clone, Default)]
pub struct Troubles {
    /// Where another process with its key has answered.
    pub twin: Option<String>,
    /// Why it cannot reach the endpoint in its file.
    pub endpoint: Option<String>,
    /// Whether that shows that nobody can, while the endpoint is not on offer yet.
    pub endpoint_is_dead: bool,
    /// A setting that this host could not keep to at the start.
    pub file: Option<String>,
    /// Why the last reload was refused.
    pub reload: Option<String>,
}

impl Troubles {
    /// Why nothing may be offered.
    pub fn unfit(&self) -> Option<&String> {
        self.file.as_ref().or(self.endpoint.as_ref().filter(|_| self.endpoint_is_dead))
    }
}
