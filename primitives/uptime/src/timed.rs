//! A timed probe: a hash chain for each vCPU sold, which a sentinel checks by sampling.
//!
//! The provider answers with one root, and is timed to that. Only then does it learn which steps to
//! open. Each step starts from the tree of all before it, so the steps that can be opened were
//! run one after another, and a chain cannot be cut at one place and shared between cores.

use alloc::vec::Vec;
use codec::{Decode, Encode};
use tenure_hash::{
    merkle::{self, Path, Tree},
    tagged, Hash,
};
use tenure_workload::{kernel::hash_chain, Certificate};

/// Takes a [`SignedTimedProbe`], and gives the root, or nothing if it is to be asked again.
pub const ROUTE: &str = "/v1/timed";
/// Takes the probe's hash and a challenge, and gives the [`Opened`] steps.
pub const OPEN_ROUTE: &str = "/v1/timed/open";

/// The most chains in a probe.
pub const MAX_CHAINS: u32 = 1_024;
/// The steps of a chain.
pub const STEPS: u32 = 1_024;
/// How many steps are checked, however many chains there are.
pub const SAMPLES: u32 = 24;
/// No core hashes faster. An unproven certificate may say so, and must not set a sentinel's work.
const LEAST_NANOS_A_HASH: u64 = 8;

/// The work of a probe.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Encode, Decode)]
pub struct Task {
    pub chains: u32,
    /// Hashes in each step.
    pub step_hashes: u32,
}

impl Task {
    /// A chain for each of `vcpus` that takes `millis` at the certified speed, and that score.
    pub fn new(vcpus: u32, millis: u32, certificate: &Certificate) -> (Self, u64) {
        let (iterations, said) = (certificate.iterations, certificate.elapsed().unsigned_abs());
        let elapsed = said.max(iterations.saturating_mul(LEAST_NANOS_A_HASH));
        let over_elapsed = |a: u64, b: u64| {
            u128::from(a).saturating_mul(b.into()).checked_div(elapsed.into()).unwrap_or(0)
        };
        let hashes = over_elapsed(iterations, u64::from(millis).saturating_mul(1_000_000));
        let step_hashes = hashes.div_ceil(STEPS.into()).try_into().unwrap_or(u32::MAX);
        let task = Self { chains: vcpus.clamp(1, MAX_CHAINS), step_hashes };
        (task, over_elapsed(certificate.score, said) as u64)
    }

    /// Whether any certificate could lead to it, with chains of `millis`.
    pub fn is_within(&self, millis: u32) -> bool {
        let hashes = u64::from(millis).saturating_mul(1_000_000 / LEAST_NANOS_A_HASH);
        (1..=MAX_CHAINS).contains(&self.chains)
            && u64::from(self.step_hashes) <= hashes.div_ceil(STEPS.into())
    }
}

/// Which of a round's two probes, in their order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Encode, Decode)]
pub enum Moment {
    /// All providers are probed now.
    Joint,
    /// This provider has a moment of its own.
    Alone,
}

/// From the round's leader.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Encode, Decode)]
pub struct TimedProbe {
    /// Two keys must not be able to share the work.
    pub provider: [u8; 32],
    pub sentinel: [u8; 32],
    pub round: u32,
    pub moment: Moment,
    pub task: Task,
    /// The round's block is public. This keeps the provider from starting before it is timed.
    pub nonce: Hash,
}

/// With the sentinel's sr25519 signature.
pub type SignedTimedProbe = (TimedProbe, [u8; 64]);

/// The paths of one step: to its chain's root, and from there to the answer.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode)]
pub struct Opened {
    pub in_chain: Vec<Hash>,
    pub of_chain: Vec<Hash>,
}

impl TimedProbe {
    /// What the sentinel signs, and what every step depends on.
    pub fn hash(&self) -> Hash {
        tagged("tenure/timed/probe/1", self)
    }

    /// The leaf of a chain's step, after earlier ones with these `peaks`.
    fn leaf<'a>(&self, (chain, step): (u32, u32), peaks: impl Iterator<Item = &'a Hash>) -> Hash {
        let start = tagged("tenure/timed/step/1", (self, chain, step, Vec::from_iter(peaks)));
        merkle::leaf(&hash_chain(start, self.task.step_hashes.into()))
    }

    /// The chains and steps that `challenge` picks.
    fn picks<'a>(&'a self, challenge: &'a Hash) -> impl Iterator<Item = (u32, u32)> + 'a {
        (0..SAMPLES).map(move |number| {
            let [a, b, c, d, e, f, g, h, ..] = tagged("tenure/timed/pick/1", (challenge, number));
            let chain = u32::from_le_bytes([a, b, c, d]).checked_rem(self.task.chains);
            (chain.unwrap_or(0), u32::from_le_bytes([e, f, g, h]) % STEPS)
        })
    }

    /// Whether `opened` answers `challenge` for the work behind `root`.
    pub fn verify(&self, root: &Hash, challenge: &Hash, opened: &[Opened]) -> bool {
        let leads_to = |((chain, step), opened): ((u32, u32), &Opened)| {
            let inner = Path::new(&opened.in_chain, step.into(), STEPS.into())?;
            let outer = Path::new(&opened.of_chain, chain.into(), self.task.chains.into())?;
            Some(outer.root(inner.root(self.leaf((chain, step), inner.peaks()))))
        };
        opened.len() == SAMPLES as usize
            && self.picks(challenge).zip(opened).all(|pick| leads_to(pick) == Some(*root))
    }
}

/// One chain, as far as it has been run.
pub struct Strand {
    number: u32,
    steps: u32,
    tree: Tree<Hash>,
}

impl Strand {
    pub fn new(number: u32) -> Self {
        Self { number, steps: 0, tree: Tree::default() }
    }

    pub fn is_whole(&self) -> bool {
        self.steps >= STEPS
    }

    /// Runs its next step.
    pub fn advance(&mut self, probe: &TimedProbe) {
        // The path of the leaf that is to come has only what is on its left.
        let peaks = self.tree.path(self.steps.into());
        self.tree.push(probe.leaf((self.number, self.steps), peaks.iter().rev()));
        self.steps = self.steps.saturating_add(1);
    }
}

/// Finished chains, with all that is needed to answer any challenge.
pub struct Work {
    probe: TimedProbe,
    strands: Vec<Strand>,
    roots: Tree<Hash>,
}

impl Work {
    /// `strands` may be in any order.
    pub fn new(probe: TimedProbe, mut strands: Vec<Strand>) -> Self {
        strands.sort_by_key(|strand| strand.number);
        let roots = strands.iter().filter_map(|strand| strand.tree.root()).collect();
        Self { probe, strands, roots }
    }

    /// The answer that is timed.
    pub fn root(&self) -> Hash {
        self.roots.root().unwrap_or_default()
    }

    pub fn open(&self, challenge: &Hash) -> Vec<Opened> {
        let open = |(chain, step): (u32, u32)| {
            let in_chain = self.strands.get(chain as usize)?.tree.path(step.into());
            Some(Opened { in_chain, of_chain: self.roots.path(chain.into()) })
        };
        self.probe.picks(challenge).filter_map(open).collect()
    }
}
