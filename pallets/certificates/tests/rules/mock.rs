pub use pallet_certificates::{Event, Params, Unproven};
pub use tenure_mock::{
    market::{PAUPER, PROVIDER, STRANGER},
    *,
};
pub use tenure_support::Certificates as _;
pub use tenure_workload::Version::{V3, V4, V5};

use frame_support::traits::fungible::InspectHold;
use frame_system::EnsureRoot;
use pallet_certificates::{HoldReason, Parameters};
use tenure_attestation::Attestation;
use tenure_hash::Hash;
use tenure_support::Timekeepers;
use tenure_workload::{
    end_identifier, surprise, Certificate, Sampled, SignedCertificate, Size, Version,
};

pub type Error = pallet_certificates::Error<Test>;

pub const DEPOSIT: u128 = 1_000;

frame_support::construct_runtime! {
    pub enum Test {
        System: frame_system,
        Xe: pallet_balances::<Instance1>,
        Certificates: pallet_certificates,
    }
}

runtime!(invariants: Certificates::do_try_state());
currency!(Instance1);
weights!(pallet_certificates: register(u32), prove(u32), check_short(u32), retire(), set_params(), look(), expire(),
    draw(), report_surprise(u32), set_surprise_rules());

impl pallet_certificates::Config for Test {
    type RuntimeHoldReason = RuntimeHoldReason;
    type Native = Xe;
    type GovernanceOrigin = EnsureRoot<AccountId32>;
    type Clock = FakeClock<Test>;
    type Timekeepers = FakeTimekeepers;
    type WeightInfo = Weights;
}

/// A certificate that is registered in block 1 is challenged in blocks 4 to 8.
pub fn params() -> Params {
    Params {
        benchmark: Size { iterations: 20, table_entries: 16, reads: 4 },
        validity_secs: 700,
        challenge_blocks: 2,
        answer_blocks: 5,
        deposit: DEPOSIT as u64,
        ..Params::default()
    }
}

pub fn chain_with(params: Params, test: impl FnOnce()) {
    let mut genesis = RuntimeGenesisConfig::default();
    (genesis.xe.balances, genesis.certificates.params) = (market::balances(), params);
    Test::run(genesis, test)
}

pub fn chain(test: impl FnOnce()) {
    chain_with(params(), test)
}

pub fn set_params(change: impl FnOnce(&mut Params)) -> DispatchResult {
    let mut params = Parameters::<Test>::get();
    change(&mut params);
    Certificates::set_params(RuntimeOrigin::root(), params)
}

pub fn accept_only(workloads: &[u32]) -> DispatchResult {
    set_params(|it| it.accepted_workloads = workloads.to_vec().try_into().unwrap())
}

pub fn held() -> u128 {
    Xe::balance_on_hold(&HoldReason::Deposit.into(), &PROVIDER.account())
}

/// The provider's certificate, if it counts now.
pub fn current() -> Option<Certificate> {
    Certificates::valid_at(&PROVIDER.account(), now())
}

/// Any work proof will do for workload 3.
pub fn run(version: Version, seed: Hash, size: Size) -> Sampled {
    Sampled::run(if version == V3 { V4 } else { version }, seed, size, &mut |_| ()).unwrap()
}

/// A benchmark that has been run and attested.
pub struct Benchmark {
    pub key: Key,
    pub certificate: Certificate,
    pub start: Vec<Attestation>,
    pub end: Vec<Attestation>,
    pub run: Sampled,
}

impl Benchmark {
    /// The provider's, over the last four seconds.
    pub fn new(version: Version) -> Self {
        Self::by(PROVIDER, version, &[now() - seconds(4)], &[now()])
    }

    /// One whose start and end the timekeepers saw at these times.
    pub fn by(key: Key, version: Version, starts: &[Nanos], ends: &[Nanos]) -> Self {
        let witness = |identifier: Hash, times: &[Nanos]| {
            let list = attest(&identifier, times);
            (FakeTimekeepers::quorum(&identifier, &list, times[0]).unwrap(), list)
        };
        let Params { benchmark, validity_secs, .. } = Parameters::<Test>::get();
        let (began, start) = witness(key.public(), starts);
        let run = run(version, version.seed(&key.public(), &began), benchmark);
        let proof = run.roots().work_proof();
        let (ended, end) = witness(end_identifier(&key.public(), &proof), ends);
        let (work, times) = ((version, benchmark.iterations), (&began, &ended));
        let certificate = Certificate::derive(key.public(), work, proof, times, validity_secs);
        Self { key, certificate: certificate.unwrap(), start, end, run }
    }

    pub fn send(&self, sender: Key, signer: Key) -> DispatchResult {
        let certificate = self.certificate.clone();
        let signed = SignedCertificate { signature: signer.sign(&certificate.hash()), certificate };
        Certificates::register(sender.origin(), signed.into(), self.start.clone(), self.end.clone())
    }

    pub fn register(&self) -> DispatchResult {
        self.send(self.key, self.key)
    }
}

pub fn registered(version: Version) -> Benchmark {
    let benchmark = Benchmark::new(version);
    assert_ok!(benchmark.register());
    benchmark
}

/// Earns `key` a certificate for workload 5, with a score of 250,000,000.
pub fn proven(key: Key) {
    let benchmark = Benchmark::by(key, V5, &[now() - seconds(4)], &[now()]);
    assert_ok!(benchmark.register());
    Test::blocks(3);
    let challenge = Certificates::drawn(&Unproven::<Test>::get(key.account()).unwrap()).unwrap();
    let proof = benchmark.run.open(&challenge).read().unwrap();
    assert_ok!(Certificates::prove_short(key.origin(), proof));
}

/// Turns surprise runs on or off. A provider that is alone is drawn whenever it owes none.
pub fn set_surprises(enabled: bool) {
    let rules = surprise::Rules {
        enabled,
        every_blocks: 1,
        start_secs: 3,
        one_in: 4,
        ..Default::default()
    };
    assert_ok!(Certificates::set_surprise_rules(RuntimeOrigin::root(), rules));
}
