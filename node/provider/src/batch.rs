//! Bringing together what several steps want to send at the same moment.

use parking_lot::Mutex;
use std::{collections::BTreeMap, future::Future, time::Duration};
use tokio::sync::oneshot;

/// Steps that one block makes due begin together, so this is enough for them to meet.
const LINGER: Duration = Duration::from_millis(100);

struct Queue<Item> {
    next_ticket: u64,
    waiting: BTreeMap<u64, (Item, oneshot::Sender<bool>)>,
}

/// Items of one kind. Nothing waits for an earlier batch, so one that is stuck holds up no other.
pub struct Batcher<Item> {
    most: usize,
    queue: Mutex<Queue<Item>>,
}

impl<Item: PartialEq> Batcher<Item> {
    /// For batches of at most this many.
    pub fn new(most: u32) -> Self {
        let queue = Queue { next_ticket: 0, waiting: BTreeMap::new() };
        Self { most: most as usize, queue: queue.into() }
    }

    /// Whether a batch has carried `item` out. If not, its step sends it alone, and so learns why.
    ///
    /// One step of each batch runs its `send`, which says of each item whether it succeeded.
    pub async fn join<Sent>(&self, item: Item, send: impl FnOnce(Vec<Item>) -> Sent) -> bool
    where
        Sent: Future<Output = Vec<bool>>,
    {
        let (tell, told) = oneshot::channel();
        let ticket = self.enqueue(item, tell);
        tokio::time::sleep(LINGER).await;
        let (mut items, mut listeners) = (Vec::new(), Vec::new());
        for (item, tell) in self.take(ticket) {
            // Two challenges can name one interval, and a second answer to it would fail.
            let place = items.iter().position(|other| *other == item).unwrap_or_else(|| {
                items.push(item);
                items.len() - 1
            });
            listeners.push((place, tell));
        }
        let done = if items.len() > 1 { send(items).await } else { Vec::new() };
        for (place, tell) in listeners {
            let _ = tell.send(done.get(place) == Some(&true));
        }
        told.await.unwrap_or(false)
    }

    fn enqueue(&self, item: Item, tell: oneshot::Sender<bool>) -> u64 {
        let mut queue = self.queue.lock();
        let ticket = queue.next_ticket;
        queue.next_ticket += 1;
        queue.waiting.insert(ticket, (item, tell));
        ticket
    }

    /// That item and the oldest others, or nothing if another batch has it.
    fn take(&self, ticket: u64) -> Vec<(Item, oneshot::Sender<bool>)> {
        let waiting = &mut self.queue.lock().waiting;
        let Some(own) = waiting.remove(&ticket) else { return Vec::new() };
        let others = std::iter::from_fn(|| Some(waiting.pop_first()?.1));
        std::iter::once(own).chain(others).take(self.most).collect()
    }
}
