//! A bound that strangers share, and with which none of them can keep another out.

use parking_lot::Mutex;
use std::{collections::HashMap, hash::Hash};
use tokio::sync::oneshot;

/// When all are taken, a newcomer gets the newest place of whoever holds the most.
pub struct Places<Holder> {
    most: usize,
    held: Mutex<HashMap<Holder, Vec<oneshot::Sender<()>>>>,
}

/// It is free again once this is dropped.
pub struct Place(oneshot::Receiver<()>);

impl Place {
    /// Waits until it has been given to another.
    pub async fn lost(self) {
        let _ = self.0.await;
    }
}

impl<Holder: Eq + Hash> Places<Holder> {
    pub fn new(most: usize) -> Self {
        Self { most, held: Mutex::default() }
    }

    /// There is none for a holder that has its share of a full house.
    pub fn take(&self, holder: Holder) -> Option<Place> {
        let mut held = self.held.lock();
        held.retain(|_, places| {
            places.retain(|place| !place.is_closed());
            !places.is_empty()
        });
        if held.values().map(Vec::len).sum::<usize>() >= self.most {
            let own = held.get(&holder).map_or(0, Vec::len);
            let greediest = held.values_mut().max_by_key(|places| places.len());
            // Two that are one apart would only take turns at throwing each other out.
            greediest.filter(|places| own == 0 || places.len() > own + 1)?.pop();
        }
        let (kept, given) = oneshot::channel();
        held.entry(holder).or_default().push(kept);
        Some(Place(given))
    }
}
