//! When a validator may let go of its old session keys.

use crate::node::{who, Network};
use tenure_council::sessions::{stage, Stage};

#[tokio::test]
async fn new_keys_are_not_said_to_serve_until_their_session_is_final() {
    let (chain, at) = Network::default().chain();
    assert_eq!(stage(&chain, &who("Bob"), at).await.unwrap(), Stage::Serving);
    assert_eq!(stage(&chain, &who("Eve"), at).await.unwrap(), Stage::Registered);
    let (chain, at) = Network { lag: 2, new_author: Some("Eve"), ..Network::default() }.chain();
    assert_eq!(stage(&chain, &who("Eve"), at).await.unwrap(), Stage::Starting);
}
