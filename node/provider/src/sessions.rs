//! The sessions that consumers have open with their containers.

use axum::http::StatusCode;
use parking_lot::Mutex;
use std::{
    collections::HashMap,
    future::Future,
    pin::pin,
    sync::{Arc, Weak},
    time::Duration,
};
use tenure_channel::{carry, Frame, Link};
use tenure_client::AccountId;
use tenure_driver::Outcome;
use tenure_http::{Place, Places, Refusal};
use tenure_input::printable;
use tenure_lease::LeaseId;
use tenure_manifest::MAX_REPLICAS;
use tokio::{
    io::{AsyncRead, AsyncWrite},
    time::timeout,
};

/// Enough to follow the log of every replica, and to work beside that.
pub const MAX_SESSIONS_EACH: usize = MAX_REPLICAS as usize + 32;
pub const MAX_SESSIONS: usize = 512;
/// How long the consumer of a session that is cut off has to read why.
const LAST_WORDS: Duration = Duration::from_secs(5);

pub struct Sessions {
    places: Places<AccountId>,
    /// Each of a lease's sessions holds its token.
    tokens: Mutex<HashMap<LeaseId, Weak<()>>>,
}

/// The right to one session.
pub struct Seat {
    place: Place,
    token: Arc<()>,
}

impl Default for Sessions {
    fn default() -> Self {
        Self { places: Places::new(MAX_SESSIONS), tokens: Mutex::default() }
    }
}

impl Sessions {
    pub fn admit(&self, id: &LeaseId, consumer: &AccountId) -> Result<Seat, Refusal> {
        let refusal = |cause| Refusal(StatusCode::TOO_MANY_REQUESTS, cause);
        let mut tokens = self.tokens.lock();
        tokens.retain(|_, token| token.strong_count() > 0);
        let token = tokens.get(id).and_then(Weak::upgrade).unwrap_or_default();
        if Arc::strong_count(&token) > MAX_SESSIONS_EACH {
            return Err(refusal(format!(
                "a lease has at most {MAX_SESSIONS_EACH} sessions at once"
            )));
        }
        let full =
            || refusal("the provider has no room for more of this account's sessions".into());
        let place = self.places.take(consumer.clone()).ok_or_else(full)?;
        tokens.insert(*id, Arc::downgrade(&token));
        Ok(Seat { place, token })
    }
}

impl Seat {
    /// Has `attend` serve the consumer at `stream`, and tells it how that ended. The seat is held
    /// until the consumer has hung up, or the lease is `over`.
    pub async fn serve<Attending: Future<Output = Outcome<i32>>>(
        self,
        stream: impl AsyncRead + AsyncWrite,
        attend: impl FnOnce(Link) -> Attending,
        over: impl Future<Output = ()>,
    ) {
        let (Self { place, token: _token }, (near, far)) = (self, Link::pair());
        let (sender, mut carrying) = (near.sender.clone(), pin!(carry(stream, far)));
        let mut cut_off = pin!(async {
            tokio::select! {
                () = over => "the lease is over",
                () = place.lost() => "the provider needs this session's room for another consumer",
            }
        });
        let (outcome, is_cut_off) = tokio::select! {
            outcome = attend(near) => (outcome.map_err(|it| printable(it.0.as_bytes())), false),
            cause = &mut cut_off => (Err(cause.into()), true),
            // The consumer has left, which a driver may be too busy to notice.
            () = &mut carrying => return,
            () = sender.closed() => return,
        };
        let last_frame = async move {
            let _ = sender.send(Frame::Done(outcome)).await;
        };
        let mut ending = pin!(async { tokio::join!(last_frame, carrying) });
        if !is_cut_off {
            tokio::select! {
                _ = &mut ending => return,
                _ = cut_off => {}
            }
        }
        let _ = timeout(LAST_WORDS, ending).await;
    }
}
