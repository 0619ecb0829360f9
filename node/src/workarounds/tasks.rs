//! Tasks that end when they should. The SDK logs the end of an essential task as a failure, whatever
//! its cause.

use futures::{future::BoxFuture, FutureExt};
use sc_service::{SpawnEssentialTaskHandle, SpawnTaskHandle};
use sp_core::traits::SpawnEssentialNamed;

type Name = &'static str;
type Task = BoxFuture<'static, ()>;

/// For a task that is essential until the node stops. One that blocks its thread cannot see the order
/// to stop, so it gets one more turn after its end, in which that order comes first.
#[derive(Clone)]
pub struct UntilStop(pub SpawnEssentialTaskHandle);

impl SpawnEssentialNamed for UntilStop {
    fn spawn_essential_blocking(&self, name: Name, group: Option<Name>, task: Task) {
        self.0.spawn_blocking(name, group, task.then(|()| tokio::task::yield_now()));
    }

    fn spawn_essential(&self, name: Name, group: Option<Name>, task: Task) {
        self.0.spawn(name, group, task.then(|()| tokio::task::yield_now()));
    }
}

/// For a command's task, which ends when the command is done with it.
#[derive(Clone)]
pub struct MayEnd(pub SpawnTaskHandle);

impl SpawnEssentialNamed for MayEnd {
    fn spawn_essential_blocking(&self, name: Name, group: Option<Name>, task: Task) {
        self.0.spawn_blocking(name, group, task);
    }

    fn spawn_essential(&self, name: Name, group: Option<Name>, task: Task) {
        self.0.spawn(name, group, task);
    }
}
