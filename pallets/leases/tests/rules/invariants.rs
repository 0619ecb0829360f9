use crate::mock::*;
use pallet_balances::{Instance1, Instance2, TotalIssuance};
use pallet_leases::{ByConsumer, ByProvider, ClaimParts, Providers, Standings};

fn edit(id: LeaseId, change: fn(&mut Lease)) {
    pallet_leases::Leases::<Test>::mutate_extant(id, change)
}

#[test]
fn the_check_that_follows_every_test_finds_each_kind_of_damage() {
    const HOLD: &str = "a hold differs from the obligations behind it";
    type Damage = fn(LeaseId);
    let cases: [(Damage, &str); 14] = [
        (|id| edit(id, |it| it.ledger.held += 1), HOLD),
        (|id| edit(id, |it| it.ledger.stake += 1), HOLD),
        (|id| edit(id, |it| it.deposit += 1), HOLD),
        (|_| TotalIssuance::<Test, Instance1>::put(1), "the XE in accounts is not its supply"),
        (|_| TotalIssuance::<Test, Instance2>::put(1), "the XUSD in accounts is not its supply"),
        (|id| ByProvider::<Test>::remove(PROVIDER.account(), id), "a lease is not indexed"),
        (
            |id| ByConsumer::<Test>::remove(CONSUMER.account(), id),
            "a lease is not under its consumer",
        ),
        (
            |_| ByConsumer::<Test>::insert(CONSUMER.account(), UNKNOWN, 1),
            "a consumer's entry has no lease",
        ),
        (|id| edit(id, |it| it.claimed = 1), "a payment is not what is owed"),
        (
            |id| edit(id, |it| (it.status, it.unpaid_claims) = (Status::Closed, 1)),
            "a closed lease has a stake",
        ),
        (
            |_| Providers::<Test>::mutate_extant(PROVIDER.account(), |it| it.used.vcpus += 1),
            "a provider's load is not that of its leases",
        ),
        (|id| Standings::<Test>::remove(id), "an open lease would never be looked at"),
        (|_| Standings::<Test>::insert(UNKNOWN, Standing::default()), "a standing has no lease"),
        (
            |id| ClaimParts::<Test>::insert(id, 0, lease(id).terms),
            "a paid claim has left its parts",
        ),
    ];
    market(|| {
        let id = start(request());
        for (damage, finding) in cases {
            hypothetically!({
                damage(id);
                assert_eq!(Leases::do_try_state(), Err(finding.into()));
            });
        }
    })
}
