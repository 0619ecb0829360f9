//! Each list takes as many as the manual says, and no more.

use crate::market::*;
use codec::Encode;
use sp_core::{ed25519, proof_of_possession::ProofOfPossessionGenerator, sr25519, Pair};

#[test]
fn there_are_at_most_16_sentinels() {
    dev(|| {
        let set = |count: u8| {
            let accounts = (0..count).map(|n| [n; 32].into()).collect();
            root(UptimeCall::set_sentinels { accounts, quorum: 9 })
        };
        set(16).unwrap();
        refused(Objection::BadSentinels, || set(17));
    })
}

#[test]
fn there_are_at_most_100_validators() {
    dev(|| {
        let with_keys = |n: u8| {
            let (mut author, mut grandpa) =
                (sr25519::Pair::from_seed(&[n; 32]), ed25519::Pair::from_seed(&[n; 32]));
            let who = AccountId::from([n; 32]);
            let keys =
                SessionKeys { author: author.public().into(), grandpa: grandpa.public().into() };
            let proof = (
                author.generate_proof_of_possession(&who.encode()),
                grandpa.generate_proof_of_possession(&who.encode()),
            );
            let gift = pallet_balances::Call::transfer_keep_alive {
                dest: who.clone().into(),
                value: 1_000_000,
            };
            send(Sr::Alice, gift).unwrap();
            let call = pallet_session::Call::set_keys { keys, proof: proof.encode() };
            dispatch(RuntimeOrigin::signed(who.clone()), call).unwrap();
            pallet_validators::Call::add_validator { who }
        };
        (1..100).for_each(|n| root(with_keys(n)).unwrap());
        let one_more = with_keys(100);
        refused(pallet_validators::Error::<Runtime>::TooManyValidators, || root(one_more));
    })
}

#[test]
fn a_page_has_at_most_256_entries() {
    market(|| {
        let lease = Deal::start(request()).lease();
        for n in 0..300u32 {
            pallet_leases::Leases::<Runtime>::insert(tenure_hash::tagged("copy", n), &lease);
        }
        assert_eq!(Leases::leases_page(None, None, u32::MAX).len(), 256);
        for n in 0..300u32 {
            pallet_leases::Leases::<Runtime>::remove(tenure_hash::tagged("copy", n));
        }
    })
}
