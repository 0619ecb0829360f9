//! `pallet-validators`.

// A bare report is validated by `ValidateUnsigned`.
#![allow(deprecated)]

use super::*;
use pallet_validators::{Call, Members, VoterSet, VoterSets};
use sp_consensus_grandpa::AuthorityId;
use sp_runtime::{traits::Header as _, Digest, DigestItem, RuntimeAppPublic};
use tenure_clock::{seal_message, AuthorId, Claim, Equivocation, ENGINE_ID, MAX_VALIDATORS};

benchmarked_pallet!();

/// Two such headers of empty items just fit in a proof, and are the dearest to decode.
const PADDING_ITEMS: usize = 7_950;

fn account(number: u32) -> AccountId {
    tenure_hash::tagged("validator", number).into()
}

pub fn appoint(count: u32) {
    let members = (0..count).map(|number| (account(number), 0)).collect();
    Members::<Runtime>::put(BoundedVec::truncate_from(members));
    pallet_session::Validators::<Runtime>::put(Vec::from_iter((0..count).map(account)));
    let barred = (1..2 * MAX_VALIDATORS).map(|number| account(MAX_VALIDATORS + number));
    pallet_validators::Barred::<Runtime>::put(BoundedVec::truncate_from(barred.collect()));
}

/// Gives the last validator a bond to lose.
fn bond_last() {
    let (who, amount) = (account(MAX_VALIDATORS - 1), tenure_lease::MICRO);
    <Balances as frame_support::traits::fungible::Mutate<_>>::set_balance(&who, 2 * amount);
    let role = tenure_lease::bonds::Bonder::Validator;
    Bonds::bond(RuntimeOrigin::signed(who), role, amount).expect("it has the XE");
}

fn sealed(author: &AuthorId, number: u32) -> Header {
    let mut logs = vec![DigestItem::Other(Vec::new()); PADDING_ITEMS];
    logs.push(Claim { slot: 1, ..zeroes() }.to_item());
    let mut header = Header::new(number, zeroes(), zeroes(), zeroes(), Digest { logs });
    let seal = author.sign(&seal_message(tenure_support::genesis_hash::<Runtime>(), &header));
    header.digest.push(DigestItem::Seal(ENGINE_ID, seal.expect("the key is stored").encode()));
    header
}

#[benchmarks]
mod cases {
    use super::*;

    #[benchmark]
    fn add_validator() -> Result<(), BenchmarkError> {
        appoint(MAX_VALIDATORS - 1);
        let who = account(MAX_VALIDATORS);
        pallet_session::NextKeys::<Runtime>::insert(&who, zeroes::<SessionKeys>());
        pallet_validators::AnswersFrom::<Runtime>::insert(&who, 0);
        let call = Encoded::root(Call::add_validator { who });
        #[block]
        {
            call.run()?;
        }
        Ok(())
    }

    #[benchmark]
    fn remove_validator() -> Result<(), BenchmarkError> {
        appoint(MAX_VALIDATORS);
        let call = Encoded::root(Call::remove_validator { who: account(MAX_VALIDATORS - 1) });
        #[block]
        {
            call.run()?;
        }
        Ok(())
    }

    #[benchmark]
    fn report_equivocation() -> Result<(), BenchmarkError> {
        use sp_runtime::traits::ValidateUnsigned;
        appoint(MAX_VALIDATORS);
        bond_last();
        let offender = AuthorId::generate_pair(None);
        let mut authors = vec![zeroes(); MAX_VALIDATORS as usize - 1];
        authors.push(offender.clone());
        pallet_clock::Authors::<Runtime>::put(BoundedVec::truncate_from(authors));
        let (first, second) = (sealed(&offender, 1), sealed(&offender, 2));
        let proof = Box::new(Equivocation { offender, first, second });
        let report = Call::report_equivocation { proof };
        let call = Encoded::new(RuntimeOrigin::none(), report.clone());
        #[block]
        {
            Validators::pre_dispatch(&report).map_err(<&str>::from)?;
            call.run()?;
        }
        Ok(())
    }

    #[benchmark]
    fn report_double_vote() -> Result<(), BenchmarkError> {
        appoint(MAX_VALIDATORS);
        bond_last();
        let key = AuthorityId::generate_pair(None);
        let voters = (0..MAX_VALIDATORS).map(|number| match number + 1 {
            MAX_VALIDATORS => (key.clone(), account(number)),
            _ => (zeroes(), account(number)),
        });
        let voters = BoundedVec::truncate_from(voters.collect());
        VoterSets::<Runtime>::insert(0, VoterSet { voters, waits_for: None });
        let proof = Box::new(double_vote(&key, 0, |message| {
            key.sign(&message).expect("the key is stored")
        }));
        let call = Encoded::new(
            frame_system::RawOrigin::Authorized.into(),
            Call::report_double_vote { proof },
        );
        #[block]
        {
            call.run()?;
        }
        Ok(())
    }

    impl_benchmark_test_suite!(Pallet, super::externalities(), crate::Runtime);
}
