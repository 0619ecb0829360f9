//! A driver as a program: the verb is its last argument, and JSON goes in and comes out.

use crate::{wire::Wire, Failure, Lease, Outcome, Verb};
use async_trait::async_trait;
use serde_json::Value;
use tenure_program::Program;

/// The provider's side.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Executable(pub Program);

#[async_trait]
impl Wire for Executable {
    async fn send(&self, verb: Verb, lease: &Lease, input: Value) -> Outcome<Vec<u8>> {
        // With this, a small script needs no parser for JSON.
        let folder = [("TENURE_STATE_DIR", lease.state_dir.as_os_str())];
        let (input, limit) = (input.to_string(), verb.limit(lease));
        let output = self.0.run_with(&folder, Some(verb.name()), &input, limit).await;
        output.map_err(|cause| Failure(cause.trim_start_matches("error: ").into()))
    }
}
