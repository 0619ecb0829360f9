//! Two journals with one key.

use std::ops::Range;
use tempfile::TempDir;
use tenure_attestation::SECOND;
use tenure_client::{Key, Scheme};
use tenure_consumer::{
    journal::{Journal, Moment},
    Policy, Review,
};
use tenure_evidence::{Keeper, FILE};
use tenure_uptime::{
    exchange::{ConsumerSignature, Reply},
    *,
};

pub const ID: LeaseId = [5; 32];
pub const CADENCE: Cadence = Cadence { interval_secs: 60, epoch_intervals: 4, claim_epochs: 2 };

fn key(name: &str) -> Key {
    Key::from_secret(name, Scheme::Ed25519).unwrap()
}

pub fn parties() -> Parties {
    let (provider, heartbeat_key) = (key("//Provider").public, key("//Renter").public);
    Parties {
        lease: ID,
        provider,
        heartbeat_key,
        timeline: Timeline { start: 0, cadence: CADENCE },
    }
}

pub fn journal(policy: Policy) -> (Journal, TempDir) {
    let folder = tempfile::tempdir().unwrap();
    (Journal::open(folder.path(), key("//Renter"), policy).unwrap(), folder)
}

pub fn weak(sequences: Range<u32>) -> Vec<Interval> {
    let (provider, timeline) = (key("//Provider"), parties().timeline);
    let anchor = Anchor { block: 1, output: tenure_pot::Output([1; 16]) };
    let beat = |sequence| {
        let heartbeat = Heartbeat {
            sequence,
            timestamp: timeline.begin_of(sequence),
            previous: [0; 32],
            anchor,
        };
        Interval::Weak(SignedHeartbeat {
            heartbeat,
            signature: provider.sign(&heartbeat.hash(&ID)).unwrap(),
        })
    };
    sequences.map(beat).collect()
}

/// Shows a journal what the provider holds in interval `now`, and gives the provider what it signs.
/// Returns those intervals, and the epochs that it confirms.
pub fn visit(
    journal: &Journal,
    held: &mut [Interval],
    now: u32,
    sealed_until: u32,
) -> [Vec<u32>; 2] {
    let reply = Reply { intervals: held.into(), sealed_until, claim: None };
    let now = parties().timeline.begin_of(now) + 30 * SECOND;
    let outcome =
        journal.receive(&parties(), &reply, &Moment { now, intervals: 100, probe_passes: true });
    let [mut signed, mut epochs] = [Vec::new(), Vec::new()];
    for signature in outcome.unwrap().signatures {
        match signature {
            ConsumerSignature::Heartbeat(sequence, kind, signature) => {
                let slot = held
                    .iter_mut()
                    .find(|it| it.beat().unwrap().heartbeat.sequence == sequence)
                    .unwrap();
                *slot = Interval::endorsed(*slot.beat().unwrap(), kind, signature);
                signed.push(sequence);
            }
            ConsumerSignature::Epoch(epoch, _) => epochs.push(epoch),
            ConsumerSignature::Claim(..) => unreachable!(),
        }
    }
    [signed, epochs]
}

/// Four intervals, of which a watcher has seen the first two fail and has signed the others.
fn after_an_outage() -> (Vec<Interval>, TempDir) {
    let ((first, folder), mut held) = (journal(Policy::default()), weak(0..4));
    (0..4).for_each(|sequence| first.note_probe(&ID, sequence, sequence >= 2).unwrap());
    assert_eq!(visit(&first, &mut held, 3, 0)[0], [2, 3]);
    (held, folder)
}

#[test]
fn a_second_watcher_confirms_nothing_that_the_first_has_refused() {
    for sealed_until in [0, 4] {
        let (second, _folder) = journal(Policy::default());
        assert_eq!(visit(&second, &mut after_an_outage().0, 5, sealed_until), [[0; 0]; 2]);
    }
    let (alone, _folder) = journal(Policy::default());
    assert_eq!(visit(&alone, &mut weak(0..4), 5, 4), [vec![], vec![0]]);
}

#[test]
fn it_confirms_again_a_claim_after_the_other_has_stopped() {
    let ((second, _folder), mut held) = (journal(Policy::default()), after_an_outage().0);
    held.extend(weak(4..15));
    assert_eq!(visit(&second, &mut held, 20, 0)[0], [12, 13, 14]);
}

#[test]
fn its_own_signatures_show_no_other_watcher() {
    let ((only, _folder), mut held) = (journal(Policy::default()), weak(0..2));
    visit(&only, &mut held, 1, 0);
    held.extend(weak(2..4));
    assert_eq!(visit(&only, &mut held, 9, 0)[0], [2, 3]);
}

#[test]
fn what_another_has_signed_is_no_ground_for_a_contest_or_a_challenge() {
    let (doubter, _folder) = journal(Policy { contest_failures: true, ..Policy::default() });
    (0..4).for_each(|sequence| doubter.note_probe(&ID, sequence, false).unwrap());
    visit(&doubter, &mut weak(0..4), 3, 0);
    assert_eq!(doubter.objections(&ID, 0..4, true).unwrap(), [0, 1, 2, 3]);

    doubter.adopt(&parties(), &after_an_outage().0).unwrap();
    assert_eq!(doubter.objections(&ID, 0..4, true).unwrap(), [0, 1]);
    assert_eq!(doubter.unsigned(&ID, 0..4).unwrap(), Some(vec![0, 1]));
    assert_eq!(doubter.conflict(&ID).unwrap(), None);
}

#[test]
fn an_absence_is_not_contested_while_another_was_there() {
    let (second, _folder) = journal(Policy { review: Review::Contest, ..Policy::default() });
    assert_eq!(second.objections(&ID, 0..4, true).unwrap(), [0, 1, 2, 3]);
    second.adopt(&parties(), &after_an_outage().0).unwrap();
    assert_eq!(second.objections(&ID, 0..4, true).unwrap(), [0; 0]);
}

#[test]
fn a_provider_cannot_make_up_another_watcher() {
    let ((only, _folder), beat) = (journal(Policy::default()), *weak(0..1)[0].beat().unwrap());
    let forged = key("//Provider").sign(&beat.endorsement_hash(&ID, Endorsement::Countersigned));
    assert!(only.adopt(&parties(), &[Interval::Strong(beat, forged.unwrap())]).is_err());
    assert!(!only.is_shared(&ID, 0).unwrap());
}

#[test]
fn a_watcher_that_takes_over_keeps_to_the_failures_even_if_the_provider_hides_the_signatures() {
    let ((second, _folder), (_, first)) = (journal(Policy::default()), after_an_outage());
    assert_eq!(second.take_over(&ID, (first.path(), Keeper::Watcher), (CADENCE, 7)).unwrap(), None);
    assert_eq!(visit(&second, &mut weak(0..6), 7, 0)[0], [2, 3, 4, 5]);
}

#[test]
fn evidence_that_is_in_use_or_damaged_leaves_the_past_unconfirmed() {
    let ((_open, in_use), (_, damaged)) = (journal(Policy::default()), after_an_outage());
    std::fs::write(damaged.path().join(FILE), "").unwrap();
    for (folder, is_damaged) in [(in_use, false), (damaged, true)] {
        let (second, _folder) = journal(Policy::default());
        let trouble =
            second.take_over(&ID, (folder.path(), Keeper::Watcher), (CADENCE, 7)).unwrap();
        assert_eq!(trouble.is_some(), is_damaged);
        assert_eq!(visit(&second, &mut weak(0..8), 7, 0)[0], [7]);
    }
}

#[test]
fn a_restart_goes_back_only_as_far_as_something_may_be_left_to_sign() {
    let (only, _folder) = journal(Policy { review: Review::Ignore, ..Policy::default() });
    let resume_after = |sequences: Range<u32>| {
        for sequence in sequences.clone().filter(|sequence| *sequence != 41) {
            only.note_probe(&ID, sequence, sequence != 9).unwrap();
        }
        visit(&only, &mut weak(sequences.clone()), sequences.end, 0);
        only.resume_at(&ID, CADENCE).unwrap()
    };
    assert_eq!([0..50, 50..100, 100..150].map(resume_after), [0, 32, 40]);
}
