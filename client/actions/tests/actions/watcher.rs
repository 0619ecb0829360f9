//! What the page is told of the watching.

use crate::*;
use tenure_actions::Watcher;

#[tokio::test]
async fn a_watcher_that_has_ended_is_not_said_to_watch() {
    let own = Console::start(&Node::start(0)).await.own;
    assert_eq!(own.watcher(), Watcher::Idle);
    let (_, stop) = tokio::sync::watch::channel(());
    own.watch(own.chain.clone(), true, drop, stop).await;
    assert!(matches!(own.watcher(), Watcher::None(_)));
}
