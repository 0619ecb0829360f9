//! `pallet-uptime-claims`.

use super::*;
use pallet_uptime_claims::{
    Call, Claims, Dispute, Disputes, Probes, Review, Sentinels, Undrawn, Verdict, MAX_CHALLENGES,
    MAX_SENTINELS,
};
use tenure_lease::{batch::MAX_BATCH, Ending, Status};
use tenure_uptime::{
    epoch_confirmation, epoch_identifier, Target, AUDIT_SAMPLES, MAX_CLAIM_EPOCHS,
};

benchmarked_pallet!();

fn sentinel(number: u32) -> Actor {
    Actor::new("sentinel", number)
}

fn full_set() -> Call<Runtime> {
    let accounts = (0..MAX_SENTINELS).map(|number| sentinel(number).account()).collect();
    Call::set_sentinels { accounts, quorum: MAX_SENTINELS }
}

/// Notes that all sentinels but the first found `epoch` up.
fn probe(deal: Deal, epoch: u32) {
    Encoded::root(full_set()).run().expect("a full set is valid");
    let found = (1..MAX_SENTINELS).map(|number| (sentinel(number).account(), Verdict::Up));
    Probes::<Runtime>::insert(deal.id, epoch, BoundedVec::truncate_from(found.collect()));
}

/// A settled lease, and its only claim, whose window has passed.
fn payable() -> Deal {
    let stage = stage();
    let deal = worst::short(&stage);
    worst::claim(deal);
    deal.provider.send(worst::settlement(&stage, deal, 1));
    worst::accuse(deal);
    // So the conviction does not void it, and its close pays the consumer too.
    Claims::<Runtime>::mutate(deal.id, 0, |record| {
        record.iter_mut().for_each(|it| it.countersigned = true)
    });
    pallet_leases::Standings::<Runtime>::mutate(deal.id, |it| it.depart(it.agreed - 1, true));
    outwait(BLOCK + 1);
    deal
}

/// An active lease whose first claim has every challenge and contest.
fn disputed() -> Deal {
    let deal = worst::long(&stage());
    worst::claim(deal);
    worst::dispute(deal);
    (0..MAX_CLAIM_EPOCHS).for_each(|epoch| probe(deal, epoch));
    deal
}

/// Leases whose claims are due, and the call that makes them all.
fn claims_due(count: u32, agreed: bool) -> (Vec<Deal>, Encoded) {
    let deals = plain::served(&stage(), count);
    deals.iter().copied().for_each(plain::prolong);
    spare(deals[0].provider);
    let call = Encoded::new(deals[0].provider.origin(), plain::claims(&deals, agreed));
    (deals, call)
}

#[benchmarks]
mod cases {
    use super::*;

    /// Every epoch is contested, and the claim passes a limit on weak intervals. Announcing its
    /// audit costs more than checking a countersignature would.
    #[benchmark]
    fn claim() -> Result<(), BenchmarkError> {
        let deal = worst::long(&stage());
        let statement = worst::serve(deal).statement();
        worst::contest(deal, MAX_CLAIM_EPOCHS);
        worst::change(deal, |lease| lease.request.weak_limit = Some(0));
        pallet_leases::Standings::<Runtime>::mutate(deal.id, |it| it.notice_ends = Some(0));
        let call = Encoded::new(deal.provider.origin(), deal.claim(statement, false));
        #[block]
        {
            call.run()?;
        }
        assert_eq!(deal.lease().ending, Some(Ending::WeakLimit));
        Ok(())
    }

    #[benchmark]
    fn claim_plain(n: Linear<1, MAX_BATCH>) -> Result<(), BenchmarkError> {
        let (deals, call) = claims_due(n, true);
        #[block]
        {
            call.run()?;
        }
        assert!(deals.iter().all(|deal| deal.lease().claims == 1));
        Ok(())
    }

    #[benchmark]
    fn claim_audited(n: Linear<1, MAX_BATCH>) -> Result<(), BenchmarkError> {
        let (deals, call) = claims_due(n, false);
        #[block]
        {
            call.run()?;
        }
        assert!(deals.iter().all(|deal| deal.lease().claims == 1));
        Ok(())
    }

    #[benchmark]
    fn challenge() -> Result<(), BenchmarkError> {
        let deal = worst::long(&stage());
        worst::claim(deal);
        worst::contest(deal, MAX_CLAIM_EPOCHS);
        worst::challenge(deal, MAX_CHALLENGES - 1);
        race_from(BLOCK + 1);
        let last = Call::challenge { lease: deal.id, index: 0, target: Target::Interval(99) };
        let call = Encoded::new(Actor::funded("stranger", 0).origin(), last);
        #[block]
        {
            call.run()?;
        }
        Ok(())
    }

    /// It answers two challenges of a full queue. Three sets of timekeepers check every signature
    /// and lack one for a quorum, before the fourth is satisfied.
    #[benchmark]
    fn answer(a: Linear<2, MAX_TIMEKEEPERS>) -> Result<(), BenchmarkError> {
        let stage = stage();
        let deal = worst::long(&stage);
        let (tree, start) = (worst::claim(deal), deal.lease().start);
        worst::dispute(deal);
        let opened = tree.open(Target::Interval(0)).zip(tree.open_epoch(0));
        let (opening, epoch) = opened.ok_or("the claim has no first interval")?;
        let ended = deal.lease().timeline().begin_of(tree.statement().frame.epoch_intervals.into());
        let attestations = stage.attest(a, &epoch_identifier(&deal.id, 0, &epoch.top), ended);
        let retired = (0..32).map(|age| (stage.set(a + 1), start + age - 29)).collect();
        pallet_timekeepers::Retired::<Runtime>::put(BoundedVec::truncate_from(retired));
        // Only an older lease needs both the consumer's signature and the attestations.
        pallet_leases::StrictFrom::<Runtime>::put(u32::MAX);
        race_from(BLOCK + 1);
        let opening = Box::new(opening);
        let reply = Call::answer { lease: deal.id, index: 0, opening, attestations };
        let call = Encoded::new(deal.provider.origin(), reply);
        #[block]
        {
            call.run()?;
        }
        assert!(Disputes::<Runtime>::get(deal.id, 0).is_some_and(|left| left.challenges.len() == 6));
        Ok(())
    }

    #[benchmark]
    fn answer_plain(n: Linear<1, AUDIT_SAMPLES>) -> Result<(), BenchmarkError> {
        let (deal, mut answers) = plain::audited();
        answers.truncate(n as usize);
        let answers = BoundedVec::truncate_from(answers);
        let call = Encoded::new(deal.provider.origin(), Call::answer_many { answers });
        #[block]
        {
            call.run()?;
        }
        let left = Disputes::<Runtime>::get(deal.id, 0).map(|it| it.challenges.len() as u32);
        assert_eq!(left, Some(MAX_CHALLENGES - n));
        Ok(())
    }

    #[benchmark]
    fn report_equivocation() -> Result<(), BenchmarkError> {
        let deal = disputed();
        outwait(BLOCK + 1);
        let [first, second] = [0, 1].map(|late| Box::new(worst::first_beat(deal, late)));
        let report = Call::report_equivocation { lease: deal.id, first, second };
        let call = Encoded::new(deal.consumer.origin(), report);
        #[block]
        {
            call.run()?;
        }
        assert_eq!(deal.lease().status, Status::Closed);
        Ok(())
    }

    #[benchmark]
    fn contest() -> Result<(), BenchmarkError> {
        let (deal, epoch) = (worst::long(&stage()), MAX_CLAIM_EPOCHS - 1);
        worst::claim(deal);
        worst::contest(deal, epoch);
        worst::challenge(deal, MAX_CHALLENGES);
        race_from(BLOCK + 1);
        let call = Encoded::new(deal.consumer.origin(), Call::contest { lease: deal.id, epoch });
        #[block]
        {
            call.run()?;
        }
        Ok(())
    }

    /// A confirmation is checked, and a verdict burns from the contest's bond.
    #[benchmark]
    fn open_epoch() -> Result<(), BenchmarkError> {
        let (deal, epoch) = (worst::long(&stage()), MAX_CLAIM_EPOCHS - 1);
        let opening = worst::claim(deal).open_epoch(epoch).ok_or("the claim has no such epoch")?;
        worst::dispute(deal);
        Disputes::<Runtime>::mutate(deal.id, 0, |dispute| {
            dispute
                .iter_mut()
                .flat_map(|all| &mut all.reviews)
                .for_each(|review| review.verdict = Some(Verdict::Up));
        });
        race_from(BLOCK + 1);
        let confirmation = Some(deal.consumer.sign(&epoch_confirmation(&deal.id, epoch)));
        let open = Call::open_epoch { lease: deal.id, opening, confirmation };
        let call = Encoded::new(deal.provider.origin(), open);
        #[block]
        {
            call.run()?;
        }
        Ok(())
    }

    /// The last sentinel makes a verdict, and the claim's first review with it.
    #[benchmark]
    fn report_probe() -> Result<(), BenchmarkError> {
        let deal = worst::long(&stage());
        probe(deal, 0);
        set_time(deal.lease().start);
        let report = Call::report_probe { lease: deal.id, epoch: 0, finding: Verdict::Up };
        let call = Encoded::new(sentinel(0).origin(), report);
        #[block]
        {
            call.run()?;
        }
        Ok(())
    }

    #[benchmark]
    fn set_sentinels() -> Result<(), BenchmarkError> {
        let call = Encoded::root(full_set());
        #[block]
        {
            call.run()?;
        }
        assert!(Sentinels::<Runtime>::get().accounts.is_full());
        Ok(())
    }

    /// The first entry is due, and is weighed, but the block has no room for it.
    #[benchmark]
    fn look() {
        let deal = disputed();
        #[block]
        {
            UptimeClaims::on_initialize(System::block_number());
            Undrawn::<Runtime>::contains_key(deal.id, 0);
            Disputes::<Runtime>::get(deal.id, 0);
        }
        assert!(Claims::<Runtime>::contains_key(deal.id, 0));
    }

    #[benchmark]
    fn pass_vacant() {
        let deal = plain::payable(1, true)[0];
        Claims::<Runtime>::remove(deal.id, 0);
        #[block]
        {
            UptimeClaims::on_initialize(System::block_number());
        }
        assert_eq!(pallet_uptime_claims::Due::<Runtime>::iter().count(), 0);
    }

    #[benchmark]
    fn draw_audit(n: Linear<1, MAX_BATCH>) {
        let deals = plain::claimed(&stage(), n, false);
        plain::reach_draw(&deals);
        System::reset_events();
        #[block]
        {
            UptimeClaims::on_initialize(System::block_number());
        }
        assert!(Disputes::<Runtime>::iter_values().all(|all| all.challenges.is_full()));
    }

    #[benchmark]
    fn pay_plain(n: Linear<1, MAX_BATCH>) {
        let deals = plain::payable(n, true);
        System::reset_events();
        #[block]
        {
            UptimeClaims::on_initialize(System::block_number());
        }
        assert!(plain::all_are(&deals, Status::Closed) && deals[0].lease().ledger.refunded > 0);
    }

    #[benchmark]
    fn pay_audited(n: Linear<1, MAX_BATCH>) {
        let deals = plain::payable(n, false);
        System::reset_events();
        #[block]
        {
            UptimeClaims::on_initialize(System::block_number());
        }
        assert!(plain::all_are(&deals, Status::Closed) && deals[0].lease().ledger.refunded > 0);
    }

    #[benchmark]
    fn pay() {
        let deal = payable();
        System::reset_events();
        #[block]
        {
            UptimeClaims::on_initialize(System::block_number());
        }
        assert!(deal.lease().ledger.bounty > 0);
    }

    #[benchmark]
    fn pay_reviewed(r: Linear<1, MAX_CLAIM_EPOCHS>) {
        let deal = payable();
        let reviews = (0..r).map(|epoch| Review { epoch, ..Review::default() }).collect();
        let reviews = BoundedVec::truncate_from(reviews);
        Disputes::<Runtime>::insert(deal.id, 0, Dispute { reviews, ..Dispute::default() });
        (0..r).for_each(|epoch| probe(deal, epoch));
        System::reset_events();
        #[block]
        {
            UptimeClaims::on_initialize(System::block_number());
        }
        assert!(deal.lease().ledger.bounty > 0);
    }

    /// A challenge is lost, which also ends the lease and returns every bond.
    #[benchmark]
    fn pay_disputed() {
        let deal = disputed();
        outwait(BLOCK + 1);
        System::reset_events();
        #[block]
        {
            UptimeClaims::on_initialize(System::block_number());
        }
        assert_eq!(deal.lease().ending, Some(Ending::ChallengeLost));
    }

    impl_benchmark_test_suite!(Pallet, super::externalities(), crate::Runtime);
}
