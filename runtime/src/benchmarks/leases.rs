//! `pallet-leases`.

use super::*;
use pallet_leases::Call;
use tenure_lease::speed::{Demand, Demands, MAX_DEMANDS};
use tenure_lease::{batch::MAX_BATCH, Multiplier, Renewal, Status, MAX_TERMS};

benchmarked_pallet!();

/// A closed lease.
fn closed() -> Deal {
    let deal = worst::short(&stage());
    deal.consumer.send(overdue(deal));
    deal
}

/// Lets the lease, its first look and its grace period pass.
fn overdue(deal: Deal) -> Call<Runtime> {
    let grace = deal.lease().rules.grace_blocks;
    set_time(deal.lease().end());
    remember(BLOCK + grace);
    set_block(BLOCK + 2 * grace);
    set_time(deal.lease().end() + seconds(86_400));
    Call::force_settle { lease: deal.id }
}

fn standing_order(deal: Deal) -> Call<Runtime> {
    let (max_cost, budget) = (Balance::MAX, Balance::MAX);
    let renewal = Some(Renewal { duration_secs: worst::TERM_SECS, max_cost, budget });
    Call::set_renewal { lease: deal.id, renewal }
}

#[benchmarks]
mod cases {
    use super::*;

    #[benchmark]
    fn offer() -> Result<(), BenchmarkError> {
        let provider = Actor::funded("provider", 0);
        let call = Encoded::new(provider.origin(), Call::offer { offer: stage::offer() });
        #[block]
        {
            call.run()?;
        }
        Ok(())
    }

    #[benchmark]
    fn withdraw_offer() -> Result<(), BenchmarkError> {
        let call = Encoded::new(stage().provider(0).origin(), Call::withdraw_offer {});
        #[block]
        {
            call.run()?;
        }
        Ok(())
    }

    #[benchmark]
    fn describe() -> Result<(), BenchmarkError> {
        let provider = Actor::funded("provider", 0);
        let largest = || Call::describe { description: Some(worst::description()) };
        Encoded::new(provider.origin(), largest()).run()?;
        let call = Encoded::new(provider.origin(), largest());
        #[block]
        {
            call.run()?;
        }
        Ok(())
    }

    #[benchmark]
    fn create() -> Result<(), BenchmarkError> {
        let (consumer, request) = worst::request(&stage());
        // It weighs `create_demanding` too, which does all that `create` does.
        let (request, demands) = (Box::new(request), [Demand::MinScore(0); MAX_DEMANDS as usize]);
        let demands = Demands::truncate_from(demands.to_vec());
        spare(consumer);
        let call = Encoded::new(consumer.origin(), Call::create_demanding { request, demands });
        #[block]
        {
            call.run()?;
        }
        Ok(())
    }

    #[benchmark]
    fn cancel() -> Result<(), BenchmarkError> {
        let deal = worst::requested(&stage());
        let call = Encoded::new(deal.consumer.origin(), Call::cancel { lease: deal.id });
        #[block]
        {
            call.run()?;
        }
        Ok(())
    }

    #[benchmark]
    fn decline() -> Result<(), BenchmarkError> {
        let (deal, reason) = (worst::requested(&stage()), vec![b'x'; 256]);
        let call = Encoded::new(deal.provider.origin(), Call::decline { lease: deal.id, reason });
        #[block]
        {
            call.run()?;
        }
        Ok(())
    }

    /// The price has fallen since the request, so there is a refund too.
    #[benchmark]
    fn accept(a: Linear<1, MAX_TIMEKEEPERS>) -> Result<(), BenchmarkError> {
        let stage = stage();
        let deal = worst::requested(&stage);
        worst::change(deal, |lease| lease.multiplier = Multiplier(500));
        let call = Encoded::new(deal.provider.origin(), stage.acceptance(deal, a));
        #[block]
        {
            call.run()?;
        }
        assert!(deal.lease().ledger.refunded > 0);
        Ok(())
    }

    #[benchmark]
    fn accept_plain(n: Linear<1, MAX_BATCH>) -> Result<(), BenchmarkError> {
        let stage = stage();
        let deals = plain::requested(&stage, n);
        let call = Encoded::new(deals[0].provider.origin(), plain::acceptance(&stage, &deals));
        #[block]
        {
            call.run()?;
        }
        assert!(plain::all_are(&deals, Status::Active));
        Ok(())
    }

    /// Two terms are merged to make room.
    #[benchmark]
    fn renew() -> Result<(), BenchmarkError> {
        let deal = worst::with_terms(&stage(), MAX_TERMS, worst::TERM_SECS);
        let call = Encoded::new(deal.consumer.origin(), worst::renewal(deal, worst::TERM_SECS));
        #[block]
        {
            call.run()?;
        }
        Ok(())
    }

    #[benchmark]
    fn end_early() -> Result<(), BenchmarkError> {
        let deal = worst::long(&stage());
        <Leases as tenure_support::Leases>::note_void(&deal.id, &deal.lease());
        let call = Encoded::new(deal.consumer.origin(), Call::end_early { lease: deal.id });
        #[block]
        {
            call.run()?;
        }
        Ok(())
    }

    #[benchmark]
    fn leave() -> Result<(), BenchmarkError> {
        let deal = worst::long(&stage());
        <Leases as tenure_support::Leases>::allow_exit(&deal.id)?;
        let call = Encoded::new(deal.provider.origin(), Call::leave { lease: deal.id });
        #[block]
        {
            call.run()?;
        }
        Ok(())
    }

    /// The last claim is paid already, so the lease closes too, with a forfeit.
    #[benchmark]
    fn settle(a: Linear<1, MAX_TIMEKEEPERS>) -> Result<(), BenchmarkError> {
        let stage = stage();
        let deal = worst::short(&stage);
        worst::claim(deal);
        set_block(2 * BLOCK);
        UptimeClaims::on_initialize(2 * BLOCK);
        let call = Encoded::new(deal.provider.origin(), worst::settlement(&stage, deal, a));
        #[block]
        {
            call.run()?;
        }
        assert!(deal.lease().ledger.forfeited > 0);
        Ok(())
    }

    #[benchmark]
    fn settle_plain(n: Linear<1, MAX_BATCH>) -> Result<(), BenchmarkError> {
        let stage = stage();
        let deals = plain::claimed(&stage, n, true);
        let call = Encoded::new(deals[0].provider.origin(), plain::settlement(&stage, &deals));
        #[block]
        {
            call.run()?;
        }
        assert!(plain::all_are(&deals, Status::Settled));
        Ok(())
    }

    /// Part of the lease was served, so the stake is part burned and part returned.
    #[benchmark]
    fn force_settle() -> Result<(), BenchmarkError> {
        let deal = worst::short(&stage());
        worst::change(deal, |lease| lease.claimed = lease.intervals / 2);
        let call = Encoded::new(deal.consumer.origin(), overdue(deal));
        #[block]
        {
            call.run()?;
        }
        assert_eq!(deal.lease().status, Status::Closed);
        Ok(())
    }

    #[benchmark]
    fn set_params() -> Result<(), BenchmarkError> {
        let call = Encoded::root(Call::set_params { params: Default::default() });
        #[block]
        {
            call.run()?;
        }
        Ok(())
    }

    #[benchmark]
    fn limit_renewals() -> Result<(), BenchmarkError> {
        let limit = Call::limit_renewals { ahead_secs: Some(1) };
        let call = Encoded::new(stage().provider(0).origin(), limit);
        #[block]
        {
            call.run()?;
        }
        Ok(())
    }

    #[benchmark]
    fn set_renewal() -> Result<(), BenchmarkError> {
        let deal = worst::long(&stage());
        let call = Encoded::new(deal.consumer.origin(), standing_order(deal));
        #[block]
        {
            call.run()?;
        }
        Ok(())
    }

    #[benchmark]
    fn delegate() -> Result<(), BenchmarkError> {
        let deal = worst::long(&stage());
        let mandate = Call::delegate { lease: deal.id, allowance: Some(1) };
        let call = Encoded::new(deal.consumer.origin(), mandate);
        #[block]
        {
            call.run()?;
        }
        Ok(())
    }

    #[benchmark]
    fn stay() -> Result<(), BenchmarkError> {
        let deal = worst::long(&stage());
        pallet_leases::Standings::<Runtime>::mutate(deal.id, |it| it.notice_ends = Some(0));
        let call = Encoded::new(deal.consumer.origin(), Call::stay { lease: deal.id });
        #[block]
        {
            call.run()?;
        }
        Ok(())
    }

    /// The stake is part burned, part paid to the consumer and part returned.
    #[benchmark]
    fn check_overdue() {
        let deal = worst::short(&stage());
        worst::change(deal, |lease| {
            (lease.claimed, lease.missed) = (lease.intervals / 2, lease.intervals / 4)
        });
        pallet_leases::Standings::<Runtime>::mutate(deal.id, |it| it.agreed = u32::MAX);
        overdue(deal);
        System::reset_events();
        #[block]
        {
            Leases::on_initialize(System::block_number());
        }
        let ledger = deal.lease().ledger;
        assert!(ledger.bounty > 0 && ledger.forfeited > 0);
    }

    /// Two terms are merged to make room.
    #[benchmark]
    fn check_renewal() {
        let deal = worst::with_terms(&stage(), MAX_TERMS, worst::TERM_SECS);
        deal.consumer.send(standing_order(deal));
        let end = deal.lease().end();
        set_time(end - 1);
        set_block(2 * BLOCK);
        System::reset_events();
        #[block]
        {
            Leases::on_initialize(System::block_number());
        }
        assert!(deal.lease().end() > end);
    }

    #[benchmark]
    fn check_plain() {
        let deal = worst::long(&stage());
        set_block(2 * BLOCK);
        System::reset_events();
        #[block]
        {
            Leases::on_initialize(System::block_number());
        }
        assert!(pallet_leases::Standings::<Runtime>::get(deal.id).check_at > Some(2 * BLOCK));
    }

    #[benchmark]
    fn look() {
        let deal = closed();
        System::reset_events();
        #[block]
        {
            Leases::on_initialize(System::block_number());
        }
        assert_eq!(deal.lease().status, Status::Closed);
    }

    /// The last of them alone keeps their certificate.
    #[benchmark]
    fn forget(n: Linear<1, MAX_BATCH>) {
        let deals = plain::payable(n, true);
        UptimeClaims::on_initialize(System::block_number());
        deals[0].provider.send(pallet_certificates::Call::retire {});
        set_block(2 * BLOCK);
        System::reset_events();
        #[block]
        {
            Leases::on_initialize(System::block_number());
        }
        assert_eq!(pallet_leases::Leases::<Runtime>::iter_keys().count(), 0);
    }

    impl_benchmark_test_suite!(Pallet, super::externalities(), crate::Runtime);
}
