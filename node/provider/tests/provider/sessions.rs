use crate::fixture::ID;
use std::future::pending;
use tenure_channel::{carry, Frame, Link};
use tenure_client::AccountId;
use tenure_driver::{Failure, Outcome};
use tenure_provider::sessions::{Seat, Sessions, MAX_SESSIONS, MAX_SESSIONS_EACH};
use tokio::{io::duplex, task::JoinHandle};

const GREEDY: AccountId = AccountId::new([1; 32]);
const OTHER: AccountId = AccountId::new([2; 32]);

/// The consumer's end of a session whose driver ends so, or never.
fn serve(seat: Seat, outcome: Option<Outcome<i32>>) -> (Link, JoinHandle<()>) {
    let ((here, there), (near, far)) = (duplex(1_024), Link::pair());
    tokio::spawn(carry(here, far));
    let attend = |link| async move {
        let _link: Link = link;
        match outcome {
            Some(outcome) => outcome,
            None => pending().await,
        }
    };
    (near, tokio::spawn(seat.serve(there, attend, pending())))
}

#[tokio::test]
async fn a_lease_has_so_many_seats_and_one_is_free_once_its_consumer_leaves() {
    let sessions = Sessions::default();
    let admit = || sessions.admit(&ID, &GREEDY).ok();
    let mut seats = Vec::from_iter(std::iter::from_fn(admit).take(MAX_SESSIONS));
    assert_eq!(seats.len(), MAX_SESSIONS_EACH);
    let (link, serving) = serve(seats.pop().unwrap(), None);
    assert!(admit().is_none());
    drop(link);
    serving.await.unwrap();
    assert!(admit().is_some());
}

#[tokio::test]
async fn one_account_cannot_keep_another_out() {
    let sessions = Sessions::default();
    let admit = |number: usize| sessions.admit(&[(number % 200) as u8; 32], &GREEDY).ok();
    let mut seats = Vec::from_iter((0..2 * MAX_SESSIONS).map_while(admit));
    assert_eq!(seats.len(), MAX_SESSIONS);
    let (mut newest, _) = serve(seats.pop().unwrap(), None);
    assert!(sessions.admit(&[255; 32], &OTHER).is_ok());
    let last = newest.receiver.recv().await;
    assert!(matches!(&last, Some(Frame::Done(Err(why))) if why.contains("another")), "{last:?}");
}

#[tokio::test]
async fn a_failure_reaches_the_consumer_as_plain_text() {
    let sessions = Sessions::default();
    let seat = sessions.admit(&ID, &OTHER).ok().unwrap();
    let (mut link, _) = serve(seat, Some(Err(Failure("no \x1b[2J".into()))));
    assert_eq!(link.receiver.recv().await, Some(Frame::Done(Err("no \\u{1b}[2J".into()))));
}
