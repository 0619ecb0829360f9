//! Who is heard, and how many more may fail. The `local` chain has three timekeepers, of which two
//! are a quorum, and four validators.

use crate::node::{ed, who, Network};
use tenure_council::attendance::{Margin, Members, Timekeepers, Validators};

const MINUTE: i64 = 60_000;

/// The chain's timekeepers, of which the first run with these clocks.
async fn timekeepers(clocks: &[i64], network: Network) -> Timekeepers {
    let (chain, at) = Network::default().chain();
    let set = chain.timekeepers(at).await.unwrap().unwrap();
    let key_of = |key: &[u8; 32]| {
        let mut known = ["Alice", "Bob", "Charlie"].map(ed).into_iter();
        known.find(|it| it.public == *key).unwrap()
    };
    assert_eq!((set.keys.len(), set.threshold), (3, 2));
    let running = set.keys.iter().map(key_of).zip(clocks.iter().copied()).collect();
    Timekeepers::read(&Network { running, ..network }.chain().0).await.unwrap()
}

fn figures(Margin { able, unknown, spare, .. }: Margin) -> (usize, usize, i64) {
    (able, unknown, spare)
}

#[tokio::test]
async fn each_silent_timekeeper_takes_one_from_the_margin() {
    for (running, spare, words) in
        [(3, 1, "1 more may fail"), (2, 0, "No more may fail"), (0, -2, "2 too few")]
    {
        let report = timekeepers(&vec![0; running], Network::default()).await;
        assert_eq!(figures(report.margin), (running, 0, spare));
        assert!(report.margin.to_string().contains(words), "{}", report.margin);
        assert_eq!(report.timekeepers[2].heard, Some(running == 3));
    }
}

#[tokio::test]
async fn a_wrong_clock_is_heard_and_not_counted_on() {
    let report = timekeepers(&[0, -9 * MINUTE, 0], Network::default()).await;
    let wrong = report.timekeepers[1].clock.as_ref().unwrap();
    assert!(!wrong.agrees && wrong.offset_millis.abs_diff(-9 * MINUTE) <= wrong.doubt_millis);
    assert_eq!((report.timekeepers[1].heard, figures(report.margin)), (Some(true), (2, 0, 0)));

    let split = timekeepers(&[-MINUTE, 0, MINUTE], Network::default()).await;
    assert_eq!(figures(split.margin), (1, 0, -1));
}

#[tokio::test]
async fn the_wrong_clock_of_the_one_who_asks_blames_no_timekeeper() {
    let report = timekeepers(&[9 * MINUTE; 3], Network::default()).await;
    let clocks = report.timekeepers.iter().map(|it| it.clock.as_ref().unwrap());
    let doubt = clocks.clone().map(|it| it.doubt_millis).max().unwrap();
    for clock in clocks {
        assert!(clock.agrees && clock.offset_millis.unsigned_abs() <= doubt);
        assert!(clock.ahead_millis.abs_diff(9 * MINUTE) <= clock.doubt_millis);
    }
}

#[tokio::test]
async fn forged_answers_count_for_nobody_and_a_node_that_cannot_ask_calls_nobody_silent() {
    let forged = timekeepers(&[], Network { forges: true, ..Network::default() }).await;
    assert_eq!(figures(forged.margin), (0, 0, -2));
    let old = timekeepers(&[0; 3], Network { is_old: true, ..Network::default() }).await;
    assert!(old.timekeepers.iter().all(|it| it.heard.is_none()));
    assert!(old.margin.to_string().ends_with("The node cannot tell of 3."));
}

#[tokio::test(start_paused = true)]
async fn finality_takes_more_than_two_thirds_of_the_votes() {
    for (silent, spare) in [(vec![], 1), (vec!["Bob"], 0), (vec!["Bob", "Dave"], -1)] {
        let (chain, _) = Network { silent: silent.clone(), ..Network::default() }.chain();
        let report = Validators::read(&chain).await.unwrap();
        assert_eq!(figures(report.margin), (4 - silent.len(), 0, spare));
        for one in report.validators {
            assert_eq!(one.heard, Some(!silent.iter().any(|name| who(name) == one.account)));
        }
    }
    let (deaf, _) = Network { is_deaf: true, ..Network::default() }.chain();
    assert_eq!(Validators::read(&deaf).await.unwrap().margin.unknown, 4);
}

#[tokio::test]
async fn members_are_listed_by_a_node_that_keeps_no_history() {
    let (chain, _) = Network { senders: vec![who("Bob")], ..Network::default() }.chain();
    let Members { members, margin } = Members::read(&chain).await.unwrap();
    assert_eq!((margin.seats, margin.needed, margin.spare), (3, 2, 1));
    for one in members {
        assert_eq!((one.transactions, one.last_signed), ((one.account == who("Bob")).into(), None));
    }
}
