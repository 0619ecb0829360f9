use codec::{Decode, Encode};
use serde_json::{json, Value};
use tenure_agent::{
    alarms::{next_cost, Raised, Streaks, Told},
    notice::Kind,
};
use tenure_attestation::seconds;
use tenure_consumer::{Event, Pulse, Sight};
use tenure_lease::{Ending, Lease, Params, Renewal, Standing, Status, Term};

const HOUR: u32 = 3_600;

/// Four hours from time 0, for 400.
fn sight(change: impl Fn(&mut Lease)) -> Sight {
    let blank = Lease::decode(&mut &[0; 1_000][..]).unwrap();
    let terms = vec![Term { intervals: 240, cost: 400 }].try_into().unwrap();
    let rules = Params::default().rules;
    let mut lease = Lease { rules, status: Status::Active, terms, intervals: 240, ..blank };
    change(&mut lease);
    let (standing, settled) = (Standing::default(), Some(lease.clone()));
    Sight { newest: lease, standing, endpoint: String::new(), settled, paid_until: 0 }
}

/// With an order for terms of an hour, which cost 100.
fn renewing(budget: u128) -> Sight {
    let renewal = Some(Renewal { duration_secs: HOUR, max_cost: 110, budget });
    Sight { standing: Standing { renewal, ..Standing::default() }, ..sight(|_| {}) }
}

fn fresh() -> Told {
    Told::nothing([0; 32], &sight(|_| {}).newest)
}

/// What is told at that time. It then restarts, and must have nothing more to say.
fn see(told: &mut Told, sight: &Sight, secs: u32) -> Value {
    let news = told.see(sight, seconds(secs));
    *told = Told::decode(&mut &told.encode()[..]).unwrap();
    assert_eq!(told.see(sight, seconds(secs + 1)), []);
    json!(news)
}

#[test]
fn the_end_is_told_once_for_each_length_and_not_if_the_renter_chose_it() {
    let (mut told, ending) =
        (fresh(), |secs| json!([{ "event": "lease_ending", "seconds_left": secs }]));
    assert_eq!(see(&mut told, &sight(|_| {}), 2 * HOUR), json!([]));
    assert_eq!(see(&mut told, &sight(|_| {}), 3 * HOUR), ending(HOUR));
    assert_eq!(see(&mut told, &sight(|it| it.intervals = 480), 4 * HOUR), json!([]));
    assert_eq!(see(&mut told, &sight(|it| it.intervals = 480), 7 * HOUR), ending(HOUR));
    let ended = |why| sight(|it| (it.intervals, it.ending) = (10, Some(why)));
    assert_eq!(see(&mut fresh(), &ended(Ending::EndedEarly), 540), json!([]));
    assert_eq!(see(&mut fresh(), &ended(Ending::Contested), 300), ending(300));
}

#[test]
fn a_lease_that_renews_is_told_to_end_only_when_its_order_is_late_or_paused() {
    let (mut told, mut sight) = (fresh(), renewing(500));
    assert_eq!(see(&mut told, &sight, 4 * HOUR - 1_000), json!([]));
    assert_eq!(see(&mut told, &sight, 4 * HOUR - 800)[0]["event"], "lease_ending");
    sight.standing.unattended = true;
    assert_eq!(see(&mut fresh(), &sight, 3 * HOUR)[0]["event"], "lease_ending");
}

#[test]
fn a_budget_that_cannot_pay_another_term_is_told_and_again_after_it_was_raised() {
    let (mut told, spent) =
        (fresh(), json!([{ "event": "budget_ending", "budget": "499", "spent": "400" }]));
    let news = [499, 500, 499].map(|budget| see(&mut told, &renewing(budget), 0));
    assert_eq!(news, [spent.clone(), json!([]), spent]);
    assert_eq!([500, 499].map(|budget| next_cost(&renewing(budget))), [100, 0]);
}

#[test]
fn refunds_are_told_when_final_and_add_up_even_on_a_node_that_lags() {
    let (mut told, refunded) = (fresh(), |total| sight(|it| it.ledger.refunded = total));
    let unsettled = Sight { settled: sight(|_| {}).settled, ..refunded(30) };
    let refund = |amount, total| json!([{ "event": "refund", "amount": amount, "total": total }]);
    let news = [unsettled, refunded(30), refunded(0), refunded(30), refunded(50)];
    let none = || json!([]);
    assert_eq!(
        news.map(|it| see(&mut told, &it, 0)),
        [none(), refund("30", "30"), none(), none(), refund("20", "50")]
    );
}

#[test]
fn all_that_happened_while_it_was_away_is_told() {
    let mut told = fresh();
    assert_eq!(told.gone(), Some(Kind::LeaseGone));
    let closed = sight(|it| {
        (it.status, it.ending, it.missed) = (Status::Closed, Some(Ending::ForceSettled), 180);
        (it.ledger.burned, it.ledger.refunded) = (100, 300);
    });
    let news = json!([
        { "event": "provider_fault", "fault": "vanished" },
        { "event": "refund", "amount": "300", "total": "300" },
        { "event": "lease_closed", "reason": "ForceSettled", "burned": "100", "refunded": "300" },
    ]);
    assert_eq!((see(&mut told, &closed, 9 * HOUR), told.gone()), (news, None));
}

#[test]
fn missed_intervals_are_a_fault_unless_the_chain_was_halted() {
    let mut missed = sight(|it| it.missed = 3);
    assert_eq!(
        see(&mut fresh(), &missed, 0),
        json!([{ "event": "provider_fault", "fault": "missed" }])
    );
    missed.standing.gaps.intervals = 3;
    assert_eq!(see(&mut fresh(), &missed, 0), json!([]));
}

#[test]
fn trouble_is_told_after_a_run_of_intervals_and_once_until_it_ends() {
    let probed: fn(bool) -> Pulse = |good| Pulse::Probed(good.then_some(()).ok_or("down".into()));
    let kinds = [
        (probed, ["probe_failing", "probe_recovered"]),
        (|served| Pulse::Interval { served }, ["provider_fault", "provider_recovered"]),
    ];
    for (pulse, [bad, good]) in kinds {
        let (mut told, mut streaks, lease) = (fresh(), Streaks::default(), sight(|_| {}).newest);
        let news = [0, 1, 0, 0, 0, 1, 1].map(|good| {
            json!(told.feel(&pulse(good == 1), &mut streaks, 2, &lease))["event"].clone()
        });
        assert_eq!(json!(news), json!([null, null, null, bad, null, good, null]));
    }
}

#[test]
fn each_false_claim_is_one_fault_and_so_is_an_equivocation_that_the_chain_then_proves() {
    let mut told = fresh();
    let claims =
        [0, 0, 1].map(|index| told.hear(&Event::FalseClaim { index, forged: 1 }).is_some());
    assert_eq!(claims, [true, false, true]);
    assert!(told.hear(&Event::Equivocation { sequence: 3 }).is_some());
    let proven = sight(|it| (it.status, it.ending) = (Status::Settled, Some(Ending::Equivocation)));
    assert_eq!(see(&mut told, &proven, 0), json!([]));
}

#[test]
fn low_funds_are_told_each_time_that_they_fall_short() {
    let mut raised = Raised::default();
    let news = [100, 99, 50, 100, 0].map(|free| raised.funds("XUSD", free, 100).is_some());
    assert_eq!(news, [false, true, false, false, true]);
}

#[test]
fn speed_checks_that_cannot_be_run_are_told_once_after_three_in_a_row() {
    use tenure_speed_check::{Report, Unanswered};
    let (mut told, mut streaks) = (fresh(), Streaks::default());
    let mut tell = |letter| {
        let cause = String::from("barred");
        let why = if letter == 'U' { Unanswered::NotRun(cause) } else { Unanswered::Dodged(cause) };
        told.weigh(&Report::from(why), &mut streaks).map_or('-', |notice| {
            assert_eq!(json!(notice), json!({ "event": "speed_unchecked", "cause": "barred" }));
            '!'
        })
    };
    assert_eq!(String::from_iter("UUFUUUUUFUUU".chars().map(&mut tell)), "-----!-----!");
}
