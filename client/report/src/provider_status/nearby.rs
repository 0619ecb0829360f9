//! Reaching a provider's node on this machine, which only the operator's program can do.

use super::Presence;
use serde_json::Value;
use std::{future::Future, path::Path, pin::Pin};
use tenure_client::AccountId;

/// For a reader who can reach no other node either.
pub const STOPPED: &str =
    "the provider's node is not running. To see what the chain knows, name another node with --rpc";

/// What this machine has of a provider.
pub enum Local {
    /// Its node's own [`super::ProviderStatus`]. That node may be of another release.
    Running(Value),
    /// Only the chain can say more.
    Absent(AccountId, Presence),
    /// Its node has taken the call, and has given no status, for this cause.
    Mute(AccountId, String),
}

pub type Asking<'a> = Pin<Box<dyn Future<Output = Result<Local, String>> + Send + 'a>>;

pub trait Nearby: Send + Sync {
    /// Of `account`, or else of the one provider in `base_path` or in the usual places.
    fn status<'a>(
        &'a self,
        base_path: Option<&'a Path>,
        account: Option<&'a AccountId>,
    ) -> Asking<'a>;
}
