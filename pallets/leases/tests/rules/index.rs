use crate::mock::*;
use pallet_leases::{ByConsumer, IndexedUpTo, INDEXED_PER_BLOCK};
use tenure_lease::LAST_LEASE_ID;

fn indexed() -> Vec<LeaseId> {
    ByConsumer::<Test>::iter_key_prefix(CONSUMER.account()).collect()
}

#[test]
fn a_lease_is_indexed_by_its_consumer_until_it_is_forgotten() {
    market(|| {
        let id = create(request()).unwrap();
        assert_eq!(ByConsumer::<Test>::get(CONSUMER.account(), id), Some(lease(id).created_at));
        assert_ok!(Leases::cancel(CONSUMER.origin(), id));
        Test::blocks(params().rules.retention_blocks - 1);
        assert_eq!(indexed(), [id]);
        Test::blocks(1);
        assert_eq!(ByConsumer::<Test>::iter().count(), 0);
    })
}

#[test]
fn leases_from_before_the_index_enter_it_a_few_in_each_block() {
    market(|| {
        let step = INDEXED_PER_BLOCK as usize;
        let mut all: Vec<_> = (0..2 * step + 1).map(|_| create(request()).unwrap()).collect();
        all.sort();
        let _ = ByConsumer::<Test>::clear(u32::MAX, None);
        IndexedUpTo::<Test>::kill();

        Test::blocks(1);
        assert_eq!(
            (&indexed()[..], IndexedUpTo::<Test>::get()),
            (&all[..step], Some(all[step - 1]))
        );
        Test::blocks(1);
        assert_eq!(indexed(), all[..2 * step]);
        Test::blocks(1);
        assert_eq!((indexed(), IndexedUpTo::<Test>::get()), (all, Some(LAST_LEASE_ID)));
    })
}
