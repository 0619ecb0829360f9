use crate::fixture::*;
use pallet_uptime_claims::{Challenge, Dispute};
use tenure_provider::{
    book::{Disk, Page, Workload},
    means::{want, Want},
    plan::{should_wipe, Facts, Step, Step::*},
    snapshot::{Entry, Purse, Snapshot},
};

/// A running lease, at the start of an interval, with all in order.
struct Scene {
    chain: Snapshot,
    entry: Entry,
    page: Page,
    now: Nanos,
    sole_since: Nanos,
    healthy: bool,
    must_wait: bool,
}

impl Scene {
    fn at(sequence: u32) -> Self {
        let chain = Snapshot {
            sentinels: Vec::new(),
            anchor: ANCHOR,
            finalized_time: at(sequence) - 12 * SECOND,
            best_number: 22,
            best_time: at(sequence),
            vouched: 19,
            listing: None,
            description: None,
            has_descriptions: true,
            strict_from: None,
            renewal_limit: None,
            certified_until: None,
            economy: Economy::default(),
            purse: Purse { xe: MICRO, xusd: MICRO, reserve: 0 },
            leases: Default::default(),
            prospects: Default::default(),
        };
        let mut page = Page::default();
        page.note.created_at = 10;
        page.note.workload = Some(Workload {
            resources: lease().request.resources,
            description: String::new(),
            access: None,
        });
        let entry = Entry { finalized: Some(lease()), best: Some(lease()), ..Entry::default() };
        Self {
            chain,
            entry,
            page,
            now: at(sequence),
            sole_since: 0,
            healthy: true,
            must_wait: false,
        }
    }

    fn lease(mut self, change: impl Fn(&mut Lease)) -> Self {
        [&mut self.entry.finalized, &mut self.entry.best].into_iter().flatten().for_each(change);
        self
    }

    fn with(mut self, change: impl FnOnce(&mut Self)) -> Self {
        change(&mut self);
        self
    }

    fn plan(&self) -> Vec<Step> {
        let Self { chain, entry, page, now, sole_since, healthy, must_wait } = self;
        Facts {
            id: ID,
            chain,
            entry,
            page,
            now: *now,
            sole_since: *sole_since,
            healthy: *healthy,
            must_wait: *must_wait,
            leave_when_contested: true,
            leave_when_underpaid: true,
        }
        .plan()
    }
}

#[test]
fn nothing_irreversible_is_done_before_it_is_final() {
    let requested = || Scene::at(0).lease(|lease| lease.status = Status::Requested);
    assert_eq!(requested().plan(), [Consider]);
    assert_eq!(requested().with(|scene| scene.now = at(10)).plan(), [], "the node is behind");
    assert_eq!(requested().with(|scene| scene.entry.finalized = None).plan(), []);
    assert_eq!(Scene::at(0).with(|scene| scene.entry.finalized = None).plan(), []);
    assert_eq!(Scene::at(0).plan(), [Beat(0)]);
}

#[test]
fn heartbeats_go_on_while_finality_stalls_before_the_acceptance_and_the_claim_waits() {
    let stalled = |lag: u32| {
        let scene = Scene::at(9).lease(|lease| lease.status = Status::Requested);
        scene.with(|it| (it.entry.best, it.chain.best_number) = (Some(lease()), 20 + lag)).plan()
    };
    assert_eq!([stalled(7_199), stalled(7_200)], [vec![Beat(9)], vec![Beat(9), Seal(0)]]);
}

#[test]
fn an_epoch_that_a_renewal_has_lengthened_is_attested_again() {
    let sealed = |until| {
        let scene = Scene::at(4).lease(|lease| lease.rules.hardened = true);
        scene
            .with(|it| (it.page.attested_epochs, it.page.note.sealed_until) = (vec![0], until))
            .plan()
    };
    assert_eq!([sealed(2), sealed(4)], [vec![Beat(4), AttestEpoch(0)], vec![Beat(4)]]);
}

#[test]
fn a_new_machine_boots_before_its_request_is_final_unless_finality_has_stalled() {
    let early = || {
        let requested = Scene::at(0).lease(|lease| lease.status = Status::Requested);
        requested.with(|scene| (scene.entry.finalized, scene.entry.boots_early) = (None, true))
    };
    assert_eq!(early().plan(), [Consider]);
    assert_eq!(early().with(|scene| scene.chain.best_number = 99).plan(), []);
}

#[test]
fn a_request_waits_for_its_user_data_until_it_is_stale() {
    let waiting = || {
        let requested = Scene::at(0).lease(|lease| lease.status = Status::Requested);
        requested.with(|scene| scene.must_wait = true)
    };
    assert_eq!(waiting().plan(), []);
    let stale = waiting().with(|scene| scene.chain.best_number += lease().rules.accept_blocks);
    assert_eq!(stale.plan(), [Consider]);
}

#[test]
fn an_interval_that_began_before_this_process_took_over_is_not_signed() {
    assert_eq!(
        Scene::at(3).with(|scene| (scene.sole_since, scene.healthy) = (at(3) + 1, false)).plan(),
        [Revive]
    );
    assert_eq!(Scene::at(4).with(|scene| scene.sole_since = at(3) + 1).plan(), [Beat(4)]);
    assert_eq!(
        Scene::at(4).with(|scene| scene.page.note.last_beat = Some((4, [0; 32]))).plan(),
        []
    );
}

#[test]
fn heartbeats_go_on_through_a_halt_and_claims_wait_for_the_chains_time() {
    assert_eq!(Scene::at(9).with(|scene| scene.chain.best_time = at(2)).plan(), [Beat(9)]);
    assert_eq!(Scene::at(9).plan(), [Beat(9), Seal(0)]);
}

#[test]
fn a_reprieved_lease_keeps_its_workload_and_its_last_claim_and_a_late_order_is_carried_out() {
    let ended = |claims: u32, reprieved, order_due| {
        let scene = Scene::at(20).lease(|it| (it.claims, it.claimed) = (claims, claims * 8));
        scene
            .with(|it| it.chain.prospects = [(ID, Prospect { reprieved, order_due })].into())
            .plan()
    };
    assert_eq!(ended(1, false, false), [Seal(1), Stop]);
    assert_eq!(ended(1, true, false), []);
    assert_eq!(ended(0, true, true), [Renew, Seal(0)]);
}

#[test]
fn a_halt_after_the_workload_has_stopped_holds_no_claim_back_and_renews_nothing() {
    let stopped = Scene::at(20).lease(|it| (it.claims, it.claimed) = (1, 8)).with(|scene| {
        scene.chain.prospects = [(ID, Prospect { reprieved: true, order_due: true })].into();
        scene.page.note.workload = None;
    });
    assert_eq!(stopped.plan(), [Seal(1)]);
}

#[test]
fn the_chain_is_asked_about_a_lease_once_its_order_is_late_or_it_has_ended() {
    let asked = |renewal, sequence| {
        let standing = Standing { renewal, ..Standing::default() };
        Entry { standing, ..Scene::at(0).entry }.needs_prospect(at(sequence))
    };
    let order = Some(Renewal { duration_secs: 960, max_cost: 1, budget: 1 });
    assert_eq!([13, 14].map(|sequence| asked(order, sequence)), [false, true]);
    assert_eq!([15, 16].map(|sequence| asked(None, sequence)), [false, true]);
}

#[test]
fn a_claim_waits_a_little_for_its_countersignature_and_is_sealed_anew_after_a_reorg() {
    let folder = tempfile::tempdir().unwrap();
    let book = open(&folder);
    seal(&book);
    let sealed = |late: Nanos| {
        Scene::at(8).with(|scene| {
            (scene.page.seals, scene.chain.best_time) =
                (vec![book.sealed(&ID, 0).unwrap()], at(8) + late)
        })
    };
    assert_eq!(sealed(9 * SECOND).plan(), [Beat(8)]);
    assert_eq!(sealed(10 * SECOND).plan(), [Beat(8), Step::Claim(0)]);
    assert_eq!(
        sealed(0).with(|scene| scene.page.seals[0].countersignature = Some([0; 64])).plan(),
        [Beat(8), Step::Claim(0)]
    );
    assert_eq!(sealed(0).lease(|lease| lease.intervals = 7).plan(), [Seal(0), Stop]);
}

#[test]
fn deadlines_are_met_from_the_best_block_when_finality_stalls() {
    let challenge = Challenge {
        challenger: [0; 32].into(),
        bond: 1,
        target: Target::Interval(2),
        deadline: 9_999,
    };
    let scene = Scene::at(16).with(|scene| {
        scene.entry.best = Some(Lease { claims: 2, claimed: 16, ..lease() });
        scene.entry.disputes = vec![(
            0,
            Dispute { challenges: vec![challenge].try_into().unwrap(), ..Dispute::default() },
        )];
    });
    assert_eq!(scene.plan(), [Answer(0, Target::Interval(2)), Settle, Stop]);
    let late = scene.with(|scene| scene.chain.best_number = 9_999 - 7_199);
    assert_eq!(late.plan(), [Answer(0, Target::Interval(2)), Alarm(0), Settle, Stop]);
}

#[test]
fn the_workload_stops_however_the_lease_ends_and_only_then_is_it_forgotten() {
    for status in [Status::Settled, Status::Closed] {
        assert_eq!(Scene::at(3).lease(|lease| lease.status = status).plan(), [Stop]);
    }
    let gone = || Scene::at(3).with(|scene| scene.entry = Entry::default());
    assert_eq!(gone().plan(), [Stop]);
    assert_eq!(gone().with(|scene| scene.page.note.workload = None).plan(), [Forget]);
    assert_eq!(gone().with(|scene| scene.chain.anchor.block = 9).plan(), [], "the node is behind");

    let unconfirmed = || {
        Scene::at(3)
            .with(|scene| scene.entry.best = Some(Lease { status: Status::Settled, ..lease() }))
    };
    assert_eq!(unconfirmed().plan(), []);
    assert_eq!(unconfirmed().with(|scene| scene.chain.best_number = 60).plan(), [Stop]);
}

#[test]
fn the_provider_leaves_when_the_weak_limit_is_passed_or_it_is_contested() {
    let weak = |run| {
        Scene::at(5)
            .lease(|lease| lease.request.weak_limit = Some(3))
            .with(|scene| scene.page.note.weak_run = run)
            .plan()
    };
    assert_eq!([weak(3), weak(4)], [vec![Beat(5)], vec![Leave, Beat(5)]]);
    assert_eq!(Scene::at(5).lease(|lease| lease.provider_may_end = true).plan(), [Leave, Beat(5)]);
}

#[test]
fn under_hardening_epochs_are_attested_first_and_no_indefensible_heartbeat_is_signed() {
    let hardened = |sequence| {
        let scene = Scene::at(sequence).lease(|lease| lease.rules.hardened = true);
        scene.with(|scene| scene.page.note.sealed_until = sequence)
    };
    assert_eq!(
        hardened(8).with(|scene| scene.page.attested_epochs = vec![0]).plan(),
        [Beat(8), AttestEpoch(1)]
    );
    assert_eq!(
        hardened(8).with(|scene| scene.page.attested_epochs = vec![0, 1]).plan(),
        [Beat(8), Seal(0)]
    );
    assert_eq!(
        hardened(13).with(|scene| scene.page.attested_epochs = vec![2]).plan(),
        [Beat(13), Seal(0)],
        "too late to attest"
    );
    assert_eq!(hardened(3).with(|scene| scene.chain.vouched = 21).plan(), []);
    assert_eq!(hardened(3).with(|scene| scene.chain.best_time = 0).plan(), [Beat(3)], "a halt");
    let stalled = |lag: u32| {
        hardened(8)
            .with(|scene| {
                (scene.page.attested_epochs, scene.chain.finalized_time, scene.chain.best_number) =
                    (vec![0, 1], 0, 20 + lag)
            })
            .plan()
    };
    assert_eq!([stalled(7_199), stalled(7_200)], [vec![Beat(8)], vec![Beat(8), Seal(0)]]);
}

#[test]
fn a_disk_whose_time_is_up_is_spared_for_a_lease_that_resumes_it() {
    let disk = Disk {
        folder: ID,
        consumer: lease().consumer,
        gib: 2,
        keep_secs: 60,
        kept_until: Some(at(1)),
        previous: None,
        earlier: Vec::new(),
        wipe: false,
        job: String::new(),
    };
    let wipes = |disk: &Disk, now, heir: Option<Lease>| {
        let mut chain = Scene::at(2).chain;
        let entry = Entry { best: heir, resumes: Some(ID), ..Entry::default() };
        chain.leases.insert([6; 32], entry.into());
        should_wipe((&ID, disk), &chain, |_| false, now)
    };
    assert_eq!([at(0), at(2), at(99)].map(|now| wipes(&disk, now, None)), [false, true, false]);
    let request = Lease { status: Status::Requested, ..lease() };
    let mut chain = Scene::at(2).chain;
    let (best, private) = (Some(request.clone()), Some([1; 32]));
    chain
        .leases
        .insert([6; 32], Entry { best, private, resumes: Some(ID), ..Entry::default() }.into());
    let wiped =
        [false, true].map(|delivered| should_wipe((&ID, &disk), &chain, |_| delivered, at(2)));
    assert_eq!(wiped, [true, false], "a request holds a disk only once its manifest has come");
    let strangers = Lease { consumer: key("Stranger").account(), ..request.clone() };
    let heirs = [lease(), request, strangers];
    assert_eq!(heirs.map(|heir| wipes(&disk, at(2), Some(heir))), [false, false, true]);
    assert!(wipes(&Disk { wipe: true, ..disk }, at(0), Some(lease())));
}

fn strict(sequence: u32) -> Scene {
    Scene::at(sequence).with(|scene| scene.chain.strict_from = Some(10))
}

#[test]
fn the_provider_asks_to_leave_only_when_the_chain_would_let_it() {
    let leaves = |scene: Scene| scene.plan().contains(&Leave);
    let weak = |change: fn(&mut Standing)| {
        strict(5).lease(|lease| lease.request.weak_limit = Some(3)).with(|scene| {
            scene.page.note.weak_run = 4;
            change(&mut scene.entry.standing)
        })
    };
    assert!(leaves(weak(|_| ())));
    assert!(!leaves(weak(|standing| standing.notice_ends = Some(at(5) + 1))));
    assert!(leaves(weak(|standing| standing.notice_ends = Some(at(5)))));
    assert!(!leaves(weak(|standing| standing.stayed_at = 3)));

    let contested = |until| {
        let scene = strict(5).lease(|lease| lease.provider_may_end = true);
        scene.with(|scene| scene.entry.standing.exit_until = until)
    };
    assert_eq!([22, 23].map(contested).map(leaves), [false, true]);
    let locked = |rate| strict(5).lease(|lease| lease.emission_rate = rate);
    assert_eq!([999_990, 1_000_000].map(locked).map(leaves), [false, true]);
}

#[test]
fn a_stale_request_is_left_to_a_chain_that_cancels_it() {
    let stale = |scene: Scene| {
        let requested = scene.lease(|lease| lease.status = Status::Requested);
        requested.with(|scene| scene.chain.best_number += lease().rules.accept_blocks).plan()
    };
    assert_eq!([stale(Scene::at(0)), stale(strict(0))], [vec![Consider], vec![]]);
}

#[test]
fn a_request_is_declined_if_it_loses_money_or_could_not_be_claimed_or_staked() {
    let costing = |held| Lease {
        status: Status::Requested,
        ledger: Ledger { held, ..Ledger::default() },
        ..lease()
    };
    let wanting = |held, purse: Purse, accept_losses| {
        want(
            &ID,
            &costing(held),
            &Snapshot { purse, ..Scene::at(0).chain },
            |_| false,
            accept_losses,
        )
    };
    let needed = costing(0).xe_reserve();
    let enough = Purse { xe: needed + 7, xusd: MICRO / 5, reserve: 7 };
    assert_eq!(wanting(MICRO, enough, false), None);
    assert_eq!(wanting(4 * fees::CLAIM_FEE, enough, false), Some(Want::Profit));
    assert_eq!(wanting(4 * fees::CLAIM_FEE, enough, true), None);
    assert_eq!(wanting(MICRO, Purse { reserve: 8, ..enough }, true), Some(Want::Xe));
    assert_eq!(wanting(MICRO + 1, enough, true), Some(Want::Stake));

    let mut chain = Snapshot { purse: enough, ..Scene::at(0).chain };
    for id in [[4; 32], ID] {
        chain.leases.insert(id, Entry { best: Some(costing(MICRO)), ..Entry::default() }.into());
    }
    let both = [[4; 32], ID].map(|id| want(&id, &costing(MICRO), &chain, |_| false, false));
    assert_eq!(both, [None, Some(Want::Xe)], "the same XE does not serve two");

    let awaited = Entry { private: Some([1; 32]), ..(*chain.leases[&[4; 32]]).clone() };
    chain.leases.insert([4; 32], awaited.into());
    let wanted = [false, true].map(|came| want(&ID, &costing(MICRO), &chain, |_| came, false));
    assert_eq!(wanted, [None, Some(Want::Xe)], "none is set aside for what awaits its delivery");
}
