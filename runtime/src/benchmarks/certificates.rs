//! `pallet-certificates`.

use super::*;
use pallet_certificates::{
    Call, Draws, Enrolled, Parameters, Places, Roster, SurpriseRules, Surprises, Unproven,
};
use tenure_workload::{
    surprise::{Draw, Rules, Runs},
    v4, v5, Size, Version,
};

benchmarked_pallet!();

/// About what the chain alone takes of a workload 5 proof at full size.
const CHAIN_NODES: usize = 3_000;

/// A provider whose certificate is about to be replaced.
fn certified(stage: &Stage) -> Actor {
    let provider = stage.provider(0);
    set_time(Clock::now() + seconds(1));
    provider
}

/// A provider with an open challenge, and the block that its window counts from.
fn challenged() -> (Actor, u32) {
    let stage = stage();
    let provider = certified(&stage);
    provider.send(stage.registration(provider, (Version::V4, 1), |seed| seed));
    let pending = Unproven::<Runtime>::get(provider.account()).expect("it is registered");
    (provider, pending.drawn_at)
}

/// Has the next hook draw `provider`, which has a full record.
fn enrol(provider: Actor) {
    SurpriseRules::<Runtime>::put(Rules { enabled: true, every_blocks: 1, ..Rules::default() });
    seat(provider.account());
    let scores = BoundedVec::truncate_from(vec![1; 5]);
    Surprises::<Runtime>::insert(provider.account(), Runs { scores, iterations: 1 });
    remember(BLOCK - 1);
}

fn seat(provider: AccountId) {
    let place = Enrolled::<Runtime>::get();
    Roster::<Runtime>::insert(place, &provider);
    Places::<Runtime>::insert(provider, place);
    Enrolled::<Runtime>::put(place + 1);
}

fn drawn(provider: Actor) -> Draw {
    enrol(provider);
    Certificates::on_initialize(BLOCK);
    remember(BLOCK);
    Draws::<Runtime>::get(provider.account()).expect("it is alone on the roster")
}

#[benchmarks]
mod cases {
    use super::*;

    /// Workload 3 is the dearer: it replaces the old certificate at once.
    #[benchmark]
    fn register(a: Linear<1, MAX_TIMEKEEPERS>) -> Result<(), BenchmarkError> {
        let stage = stage();
        let provider = certified(&stage);
        let registration = stage.registration(provider, (Version::V3, a), |seed| seed);
        let call = Encoded::new(provider.origin(), registration);
        #[block]
        {
            call.run()?;
        }
        Ok(())
    }

    /// Wasm cannot run a full-size workload. Each level of depth adds the same number of hashes to
    /// a proof, so the line through these depths holds for the greater ones.
    #[benchmark]
    fn prove(d: Linear<1, 11>) -> Result<(), BenchmarkError> {
        let (stage, steps) = (stage(), 1 << d);
        let (provider, mut run) = (certified(&stage), None);
        let table_entries = steps * v4::ROW_ENTRIES as u64;
        let size = Size { iterations: steps * v4::SEGMENT, table_entries, reads: steps };
        Parameters::<Runtime>::mutate(|params| {
            (params.benchmark, params.challenge_blocks) = (size, 16);
        });
        provider.send(stage.registration(provider, (Version::V4, 1), |seed| {
            run.insert(v4::Run::new(seed, size, &mut |_| ())).roots().work_proof()
        }));
        (BLOCK..=BLOCK + 16).for_each(remember);
        let challenge = Unproven::<Runtime>::get(provider.account())
            .and_then(|pending| Certificates::drawn(&pending));
        let proof = run.zip(challenge).map(|(run, challenge)| run.open(&challenge));
        let proof = Box::new(proof.ok_or("there is no challenge")?);
        assert_eq!(proof.depth(), d);
        race_from(BLOCK + 16);
        let call = Encoded::new(provider.origin(), Call::prove { proof });
        #[block]
        {
            call.run()?;
        }
        Ok(())
    }

    /// A false proof costs as much as a true one until it runs out, and needs no run, so this is at
    /// a size that asks for more than any of these hold. There a row comes with about 14 nodes.
    #[benchmark]
    fn check_short(l: Linear<4_000, 14_000>) {
        let stage = stage();
        let provider = certified(&stage);
        let size = Size { table_entries: 1 << 26, reads: 1 << 24, ..Size::FULL };
        Parameters::<Runtime>::mutate(|params| {
            (params.benchmark, params.challenge_blocks) = (size, 16);
        });
        provider.send(stage.registration(provider, (Version::V5, 1), |seed| seed));
        (BLOCK..=BLOCK + 16).for_each(remember);
        race_from(BLOCK + 16);
        let rows = vec![Default::default(); (l as usize - CHAIN_NODES) / 24];
        let mut proof = v5::ShortProof { nodes: Vec::new(), rows };
        proof.nodes = vec![[0; 32]; (l - proof.length()) as usize];
        let call = Encoded::new(provider.origin(), Call::prove_short { proof });
        let verdict;
        #[block]
        {
            verdict = call.run();
        }
        assert_eq!(verdict, Err(BenchmarkError::Stop("BadProof")));
    }

    /// With surprise runs turned off, it frees an earlier certificate too, and a place on the roster.
    #[benchmark]
    fn retire() -> Result<(), BenchmarkError> {
        let stage = stage();
        let provider = certified(&stage);
        enrol(provider);
        seat(Actor::new("provider", 1).account());
        provider.send(Call::retire {});
        provider.send(stage.registration(provider, (Version::V3, 1), |seed| seed));
        SurpriseRules::<Runtime>::put(Rules::default());
        let call = Encoded::new(provider.origin(), Call::retire {});
        #[block]
        {
            call.run()?;
        }
        Ok(())
    }

    #[benchmark]
    fn set_params() -> Result<(), BenchmarkError> {
        let accepted_workloads = BoundedVec::truncate_from(vec![4; 8]);
        let params = pallet_certificates::Params { accepted_workloads, ..Default::default() };
        let call = Encoded::root(Call::set_params { params });
        #[block]
        {
            call.run()?;
        }
        Ok(())
    }

    #[benchmark]
    fn look() {
        let (provider, _) = challenged();
        System::reset_events();
        #[block]
        {
            Certificates::on_initialize(System::block_number());
        }
        assert!(Unproven::<Runtime>::contains_key(provider.account()));
    }

    /// It has retired, so it also gets a deposit back, and leaves its place on the roster to another.
    #[benchmark]
    fn expire() {
        let (provider, drawn_at) = challenged();
        let owed = drawn(provider);
        seat(Actor::new("provider", 1).account());
        provider.send(Call::retire {});
        // The agenda then has one entry for both.
        let due = owed.deadline + 1;
        pallet_certificates::Due::<Runtime>::remove(due.to_be_bytes(), provider.account());
        outwait(drawn_at);
        System::reset_events();
        #[block]
        {
            Certificates::on_initialize(System::block_number());
        }
        assert!(!Unproven::<Runtime>::contains_key(provider.account()));
        assert!(!Places::<Runtime>::contains_key(provider.account()));
    }

    #[benchmark]
    fn draw() {
        let provider = stage().provider(0);
        enrol(provider);
        System::reset_events();
        #[block]
        {
            Certificates::on_initialize(System::block_number());
        }
        assert!(Draws::<Runtime>::contains_key(provider.account()));
    }

    #[benchmark]
    fn report_surprise(a: Linear<1, MAX_TIMEKEEPERS>) -> Result<(), BenchmarkError> {
        let stage = stage();
        let provider = stage.provider(0);
        let (owed, salt, work_proof) = (drawn(provider), [1; 32], [2; 32]);
        let start = stage.attest(a, &owed.start_identifier(&salt), Clock::now());
        let end = stage.attest(a, &owed.end_identifier(&work_proof), Clock::now() + seconds(5));
        remember(BLOCK + 1);
        race_from(BLOCK);
        let report = Call::report_surprise { salt, work_proof, start, end };
        let call = Encoded::new(provider.origin(), report);
        #[block]
        {
            call.run()?;
        }
        Ok(())
    }

    #[benchmark]
    fn set_surprise_rules() -> Result<(), BenchmarkError> {
        let call = Encoded::root(Call::set_surprise_rules { params: Rules::default() });
        #[block]
        {
            call.run()?;
        }
        Ok(())
    }

    impl_benchmark_test_suite!(Pallet, super::externalities(), crate::Runtime);
}
