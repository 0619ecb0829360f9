use crate::{endings::ended, plays::*};
use tenure_workload::Version::*;

#[test]
fn prices_round_up_at_each_step() {
    let one = Resources { vcpus: 1, memory_gib: 1, disk_gib: 1 };
    let price = |secs, thousandths| Economy::default().price(one, secs, Multiplier(thousandths));
    assert_eq!(
        [price(60, 1_000), price(300, 1_000), price(60, 2_500), price(61, 1_000)],
        [517, 2_584, 1_293, 1_034].map(Some)
    );
    let most = Resources { vcpus: u32::MAX, memory_gib: u32::MAX, disk_gib: u32::MAX };
    let dear = Economy { vcpu_hour: u64::MAX, ..Economy::default() };
    assert_eq!(dear.price(most, u32::MAX, Multiplier(u32::MAX)), None);
}

#[test]
fn each_kind_of_bad_request_has_its_own_error() {
    market(|| {
        type Fault = fn(&mut Request);
        let faults: [(Fault, Refusal); 12] = [
            (|r| r.resources.vcpus = 0, Refusal::BadResources),
            (|r| r.resources.memory_gib = 0, Refusal::BadResources),
            (|r| r.resources.disk_gib = 0, Refusal::BadResources),
            (
                |r| {
                    r.resources =
                        Resources { vcpus: u32::MAX, memory_gib: u32::MAX, disk_gib: u32::MAX }
                },
                Refusal::BadResources,
            ),
            (|r| r.resources.vcpus = 101, Refusal::NoCapacity),
            (|r| r.duration_secs = 7, Refusal::BadDuration),
            (|r| r.duration_secs = Params::LONGEST_SECS + 1, Refusal::BadDuration),
            (|r| r.duration_secs = u32::MAX, Refusal::BadDuration),
            (|r| r.max_cost = 15_999, Refusal::CostAboveCeiling),
            (|r| r.heartbeat_key = [0; 32], Refusal::BadHeartbeatKey),
            (|r| r.provider = STRANGER.into(), Refusal::NoOffer),
            (|r| r.proven_certificate = true, Refusal::CertificateNotProven),
        ];
        for (fault, error) in faults {
            let mut request = request();
            fault(&mut request);
            refused(error, || Deal::create(request).map(drop));
        }
        let (create, pauper) =
            (LeaseCall::create { request: Box::new(request()) }, AccountId::new([7; 32]));
        refused(Refusal::CannotPayDeposit, || send(pauper.clone(), create.clone()));
        send(
            CONSUMER,
            pallet_balances::Call::transfer_keep_alive {
                dest: pauper.clone().into(),
                value: MICRO,
            },
        )
        .unwrap();
        refused(Refusal::CannotPayCost, || send(pauper, create));
    })
}

#[test]
fn the_largest_lease_that_can_be_offered_passes_the_emission_cap_and_does_not_wrap() {
    market(|| {
        let resources = Resources { vcpus: 1 << 16, memory_gib: 1 << 20, disk_gib: 1 << 24 };
        publish(Offer { capacity: resources, multiplier: Multiplier(10_000), ..offer() }).unwrap();
        refused(Refusal::EmissionAboveCap, || {
            Deal::create(Request { resources, duration_secs: Params::LONGEST_SECS, ..request() })
                .map(drop)
        });
    })
}

#[test]
fn each_kind_of_bad_offer_has_its_own_error() {
    dev(|| {
        let endpoint = |text: &str| Offer {
            endpoint: text.as_bytes().to_vec().try_into().unwrap(),
            ..offer()
        };
        for (offer, error) in [
            (Offer { multiplier: Multiplier(19), ..offer() }, Refusal::BadMultiplier),
            (Offer { multiplier: Multiplier(10_001), ..offer() }, Refusal::BadMultiplier),
            (Offer { min_duration_secs: 2, max_duration_secs: 1, ..offer() }, Refusal::BadDuration),
            (Offer { capacity: Resources::default(), ..offer() }, Refusal::BadResources),
            (endpoint("javascript:alert(1)"), Refusal::BadEndpoint),
            (endpoint("http://a\nb"), Refusal::BadEndpoint),
        ] {
            refused(error, || publish(offer));
        }
        publish(offer()).unwrap();
        send(PROVIDER, LeaseCall::withdraw_offer {}).unwrap();
        assert_eq!(Balances::reserved_balance(PROVIDER.to_account_id()), 0);
    })
}

#[test]
fn a_stranger_s_request_only_delays_the_return_of_an_offer_s_deposit() {
    market(|| {
        set_params(|params| params.rules.retention_blocks = 200).unwrap();
        let deal = Deal::create(request()).unwrap();
        send(CONSUMER, LeaseCall::cancel { lease: deal.0 }).unwrap();
        for (wait, listed) in [(0, 1), (202, 0)] {
            blocks(wait);
            send(PROVIDER, LeaseCall::withdraw_offer {}).unwrap();
            assert_eq!(Leases::offers_page(None, 10).len(), listed);
        }
    })
}

#[test]
fn accept_and_cancel_in_one_block_have_one_winner() {
    market(|| {
        let cancel = |deal: Deal| send(CONSUMER, LeaseCall::cancel { lease: deal.0 });
        let (accepted, cancelled) = (Deal::start(request()), Deal::create(request()).unwrap());
        refused(Refusal::NotRequested, || cancel(accepted));
        cancel(cancelled).unwrap();
        refused(Refusal::NotRequested, || cancelled.accept());
        assert_eq!(
            (ended(cancelled), cancelled.lease().ledger),
            (Some(Ending::Cancelled), ledger(0, 16_000, 0, 0))
        );
    })
}

#[test]
fn acceptance_needs_room_a_stake_and_an_unexpired_certificate() {
    market(|| {
        let deals = [(); 4].map(|()| Deal::create(request()).unwrap());
        deals[..3].iter().for_each(|deal| deal.accept().unwrap());
        refused(Refusal::NoCapacity, || deals[3].accept());
        deals[0].finish(&["SSSSSSSS", "SSSSSSSS"]);
        let transfer_all = pallet_assets::Call::transfer_all {
            id: XUSD.into(),
            dest: STRANGER.to_account_id().into(),
            keep_alive: true,
        };
        send(PROVIDER, transfer_all).unwrap();
        refused(Refusal::CannotPayStake, || deals[3].accept());
        jump_to(now() + seconds(7 * 86_400));
        refused(Refusal::NotCertified, || deals[3].accept());
    })
}

#[test]
fn attestations_held_for_nine_minutes_bill_none_of_them_and_cannot_settle() {
    market(|| {
        let deal = Deal::create(request()).unwrap();
        let (taken, attestations) = (now(), quorum(&deal.0, now()));
        jump_to(taken + seconds(540));
        send(PROVIDER, LeaseCall::accept { lease: deal.0, attestations: attestations.clone() })
            .unwrap();
        assert_eq!(
            (deal.lease().attested_start, deal.lease().start),
            (taken, taken + seconds(548))
        );

        deal.claim("SSSSSSSS");
        deal.reach(16);
        refused(Refusal::ClaimsOutstanding, || deal.settle());
        deal.claim("SSSSSSSS");
        let with_a_liar = vec![attestations[0], attest(Ed::Bob, &deal.0, now())];
        for attestations in [attestations, with_a_liar] {
            refused(Refusal::NotOver, || {
                send(PROVIDER, LeaseCall::settle { lease: deal.0, attestations })
            });
        }
        deal.settle().unwrap();
        deal.close();
        assert_eq!(ended(deal), Some(Ending::Completed));
    })
}

#[test]
fn a_proven_score_scales_the_price_within_its_bounds() {
    market(|| {
        scale_as_live();
        let quote = || Leases::quote(&PROVIDER.into(), MACHINE, 60).unwrap();
        // The reference is a fifth of a second.
        for (millis, cost) in [(900, 8_000), (250, 12_800), (10, 32_000)] {
            certify(V4, millis * 1_000_000);
            assert_eq!(quote(), cost);
        }
        let deal = Deal::create(Request { proven_certificate: true, ..request() }).unwrap();
        certify(V3, SECOND / 100);
        assert_eq!(quote(), 8_000);
        refused(Refusal::CertificateNotProven, || deal.accept());
        certify(V4, SECOND / 4);
        deal.accept().unwrap();
        assert_eq!((deal.lease().ledger.held, deal.lease().ledger.refunded), (12_800, 19_200));
    })
}

#[test]
fn a_renewal_is_at_todays_price_and_within_the_providers_limit() {
    market(|| {
        publish(Offer { max_duration_secs: 3_600, ..offer() }).unwrap();
        let deal = Deal::start(request());
        publish(Offer { max_duration_secs: 3_600, multiplier: Multiplier(2_000), ..offer() })
            .unwrap();
        refused(Refusal::BadDuration, || deal.renew(Params::LONGEST_SECS, Balance::MAX));
        refused(Refusal::BadDuration, || deal.renew(3_569, Balance::MAX));
        refused(Refusal::CostAboveCeiling, || deal.renew(32, 16_000));
        refused(Refusal::NotConsumer, || {
            send(STRANGER, LeaseCall::renew { lease: deal.0, duration_secs: 32, max_cost: 32_000 })
        });
        deal.renew(32, 32_000).unwrap();
        assert_eq!(
            (deal.lease().intervals, deal.lease().ledger.held, deal.lease().ledger.stake),
            (32, 48_000, 9_600)
        );
        deal.reach(32);
        refused(Refusal::AlreadyEnding, || deal.renew(32, 32_000));
    })
}

#[test]
fn a_lease_can_be_renewed_every_hour_of_a_day_that_is_not_claimed_yet() {
    market(|| {
        set_params(|params| params.rules = Params::default().rules).unwrap();
        let deal = Deal::start(Request { duration_secs: 7_200, ..request() });
        for hour in 1..24 {
            deal.reach(60 * hour);
            deal.renew(3_600, 960_000).unwrap();
        }
        assert_eq!((deal.lease().intervals, deal.lease().ledger.held), (25 * 60, 25 * 960_000));
    })
}

#[test]
fn claimed_terms_make_room_for_more_renewals() {
    market(|| {
        let deal = Deal::start(Request { duration_secs: 16, ..request() });
        for term in 1..MAX_TERMS {
            publish(Offer { multiplier: Multiplier(1_000 << (term % 2)), ..offer() }).unwrap();
            deal.renew(16, 32_000).unwrap();
        }
        publish(offer()).unwrap();
        refused(Refusal::TooManyRenewals, || deal.renew(16, 32_000));
        deal.claim("SSSSSSSS");
        deal.claim("SSSSSSSS");
        deal.renew(16, 32_000).unwrap();
        assert_eq!(deal.lease().cost_until(17 * 8), Some(9 * 16_000 + 8 * 32_000));
    })
}

#[test]
fn a_closed_lease_is_forgotten_with_its_deposit_returned_and_the_record_kept() {
    market(|| {
        set_params(|params| params.rules.retention_blocks = 5).unwrap();
        Deal::start(request()).finish(&["SSSSSSSS", "SSSSSSSS"]);
        blocks(5);
        assert_eq!(
            (
                Leases::leases_page(None, None, 10),
                Balances::reserved_balance(CONSUMER.to_account_id())
            ),
            (vec![], 0)
        );
        send(PROVIDER, LeaseCall::withdraw_offer {}).unwrap();
        let (_, entry) = Leases::offers_page(None, 10).remove(0);
        assert_eq!((entry.open, entry.record.served), (false, 1));
        refused(Refusal::NoOffer, || Deal::create(request()).map(drop));
    })
}

#[test]
fn pages_list_each_lease_once() {
    market(|| {
        let mut all: Vec<_> = (0..7).map(|_| Deal::create(request()).unwrap().0).collect();
        all.sort();
        for provider in [None, Some(PROVIDER.to_account_id())] {
            let mut seen = Vec::new();
            for length in [3, 3, 1, 0] {
                let page = Leases::leases_page(provider.clone(), seen.last().copied(), 3);
                assert_eq!(page.len(), length);
                seen.extend(page.into_iter().map(|(id, _)| id));
            }
            assert_eq!(seen, all);
        }
        assert_eq!(Leases::leases_page(Some(STRANGER.into()), None, 3), []);
    })
}
