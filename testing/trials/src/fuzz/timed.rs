//! The messages of timed probes, and the reports of them.

use super::{decoded, Prepared};
use codec::Encode;
use tenure_hash::Hash;
use tenure_uptime::{
    round::{Round, RoundParams},
    timed::{Moment, Opened, Strand, Task, TimedProbe, Work, STEPS},
    timing::{Batch, Sample, Timing, Took},
};

const PROBE: TimedProbe = TimedProbe {
    provider: [1; 32],
    sentinel: [2; 32],
    round: 3,
    moment: Moment::Joint,
    task: Task { chains: 3, step_hashes: 2 },
    nonce: [4; 32],
};

pub fn probes() -> Prepared {
    decoded(vec![PROBE.encode()], |probe: TimedProbe| {
        assert_eq!(probe.hash() == PROBE.hash(), probe == PROBE);
        let hashes = u64::from(probe.task.chains) * u64::from(probe.task.step_hashes);
        assert!(!probe.task.is_within(1) || hashes <= 1_024 * 123);
    })
}

pub fn answers() -> Prepared {
    let strands = (0..PROBE.task.chains).map(|number| {
        let mut strand = Strand::new(number);
        (0..STEPS).for_each(|_| strand.advance(&PROBE));
        strand
    });
    let work = Work::new(PROBE, strands.collect());
    let genuine = (work.root(), work.open(&[5; 32]));
    decoded(vec![genuine.encode()], move |given: (Hash, Vec<Opened>)| {
        assert_eq!(PROBE.verify(&given.0, &[5; 32], &given.1), given == genuine);
    })
}

pub fn reports() -> Prepared {
    let (leader, params) = ([2; 32].into(), RoundParams::default());
    let round = Round { index: 3, block: 1, time: 0, leader, params };
    let timing = |joint| Timing {
        provider: [1; 32].into(),
        certified: u64::MAX,
        alone: Took::Millis(6_000),
        joint,
    };
    let corpus = vec![vec![timing(Took::Failed), timing(Took::NoRoute)].encode()];
    decoded(corpus, move |batch: Batch| {
        for timing in &batch {
            let sample = Sample::new(&round, timing);
            assert!(sample.alone.max(sample.joint) <= timing.certified);
        }
    })
}
