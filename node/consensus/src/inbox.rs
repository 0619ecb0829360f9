//! The queue from the gossip engine to the tracker, and its limits.
//!
//! The engine keeps and forwards nothing, since a proof may be passed on only after work that must
//! not run inside its poll. A message past a limit is dropped, and asked for again if it is needed.
//! A peer is banned only far past the rate, since an honest one's messages pile up while this node stalls.

use crate::{
    message::{Malformed, Message},
    Block,
};
use async_channel::{Receiver, Sender};
use parking_lot::Mutex;
use sc_network::{ObservedRole, PeerId};
use sc_network_gossip::{ValidationResult, Validator, ValidatorContext};
use sp_core::H256;
use std::time::Instant;
use tenure_rate::{Limiter, Rate};

const MAX_BACKLOG: usize = 4_096;
/// So that no one peer can fill the backlog.
const EACH: Rate = Rate { per_second: 200, burst: 256 };
const ALL: Rate = Rate { per_second: 10_000, burst: 10_000 };
const FLOOD: Rate = Rate { per_second: 400, burst: 5_000 };

pub enum PeerEvent {
    Joined,
    Left,
    Sent(Result<Message, Malformed>),
    Flooded,
}

pub struct Inbox {
    events: Sender<(PeerId, PeerEvent)>,
    rate: Mutex<Limiter<PeerId>>,
    flood: Mutex<Limiter<PeerId>>,
}

impl Inbox {
    pub fn new() -> (Self, Receiver<(PeerId, PeerEvent)>) {
        let (events, receiver) = async_channel::unbounded();
        let (rate, flood) = (Limiter::new(EACH, ALL).into(), Limiter::each(FLOOD).into());
        (Self { events, rate, flood }, receiver)
    }

    pub fn receive(&self, peer: PeerId, data: &[u8], now: Instant) {
        if self.events.len() >= MAX_BACKLOG {
            return;
        }
        let mut flood = self.flood.lock();
        if flood.admit(peer, now).is_err() {
            // Or each further message would be one more event.
            flood.forget(&peer);
            let _ = self.events.try_send((peer, PeerEvent::Flooded));
        } else if self.rate.lock().admit(peer, now).is_ok() {
            if let Some(message) = Message::read(data).transpose() {
                let _ = self.events.try_send((peer, PeerEvent::Sent(message)));
            }
        }
    }
}

impl Validator<Block> for Inbox {
    fn new_peer(&self, _: &mut dyn ValidatorContext<Block>, peer: &PeerId, _: ObservedRole) {
        let _ = self.events.try_send((*peer, PeerEvent::Joined));
    }

    fn peer_disconnected(&self, _: &mut dyn ValidatorContext<Block>, peer: &PeerId) {
        let _ = self.events.try_send((*peer, PeerEvent::Left));
    }

    fn validate(
        &self,
        _: &mut dyn ValidatorContext<Block>,
        peer: &PeerId,
        data: &[u8],
    ) -> ValidationResult<H256> {
        self.receive(*peer, data, Instant::now());
        ValidationResult::Discard
    }
}
