//! Day-long leases from order to clean-up, through signed transactions and the chain's own hooks.

use super::{
    author::{anchor, BLOCK_SECS},
    market::{key, SENTINELS, TIMEKEEPERS, WORKLOAD_BYTES},
    meter::{Cost, Meter, Sending},
};
use crate::genesis::DAY;
use anyhow::{anyhow, ensure, Context, Result};
use codec::Decode;
use pallet_uptime_claims::{Claims, Dispute, Disputes, Due, Undrawn, Verdict};
use sp_runtime::OpaqueExtrinsic;
use std::collections::{HashMap, VecDeque};
use tenure_attestation::{payload, seconds, Attestation, PublicKey};
use tenure_client::{
    calls::{leases, uptime_claims},
    Call, Key, Metadata, Setting,
};
use tenure_lease::{
    batch::{identifier, Answer, MAX_ANSWERS},
    Lease, LeaseId, Standing, Status,
};
use tenure_runtime::{stage, Runtime, VERSION};
use tenure_uptime::*;

/// A provider has claimed and settled this long after a lease's end, as a rule.
const SETTLING_SECS: u32 = 600;

/// Leases that are all served in one way. Each has a consumer of its own.
#[derive(Clone, Copy)]
pub struct Cohort {
    pub leases: u32,
    /// How many each provider has, and sends its calls for together.
    pub together: u32,
    /// Whether no claim is countersigned.
    pub audited: bool,
    /// Whether each sentinel reports on each epoch.
    pub probed: bool,
}

impl Cohort {
    pub fn providers(self) -> u32 {
        self.leases.div_ceil(self.together)
    }
}

/// What a cohort's leases cost.
pub struct Life {
    /// Every step but the looks.
    pub steps: Vec<Cost>,
    pub claim: Cost,
    /// How often the chain looks at each.
    pub looks: u32,
}

/// A provider and its leases, each with its consumer.
struct Book {
    provider: Key,
    leases: Vec<(LeaseId, Key)>,
}

pub struct Lives<'a> {
    pub meter: Meter<'a>,
    metadata: Metadata,
    timekeepers: Vec<Key>,
    nonces: HashMap<PublicKey, u32>,
    /// How many providers and consumers earlier cohorts have used.
    used: (u32, u32),
}

impl<'a> Lives<'a> {
    pub fn new(meter: Meter<'a>) -> Result<Self> {
        let metadata = Metadata::new(&stage::metadata(), VERSION.spec_version)?;
        let timekeepers = (0..TIMEKEEPERS).map(|n| key("timekeeper", n)).collect::<Result<_>>()?;
        Ok(Self { meter, metadata, timekeepers, nonces: HashMap::new(), used: (0, 0) })
    }

    pub fn live(&mut self, cohort: Cohort) -> Result<Life> {
        let (books, order) = self.order(cohort)?;
        let ids = Vec::from_iter(books.iter().flat_map(|book| &book.leases).map(|(id, _)| *id));
        let keys = |key: fn(&LeaseId) -> Vec<u8>| ids.iter().map(key).collect();
        let accept = self.attested("acceptance", &books, leases::accept, leases::accept_many)?;
        let newest = ids.last().context("a cohort needs a lease")?;
        let looks = self.looks(newest)?;
        let reports = if cohort.probed { self.probe(&ids, newest)? } else { Vec::new() };
        self.meter.author.time = self.lease(newest)?.end();
        let (claim, answers) = self.claim(&books, cohort.audited)?;
        let mut steps = [vec![order, accept, claim], reports].concat();
        steps.push(self.attested("settlement", &books, leases::settle, leases::settle_many)?);

        let mut deadlines = Vec::new();
        if cohort.audited {
            let undrawn = keys(|id| Undrawn::<Runtime>::hashed_key_for(id, 0));
            steps.push(self.meter.wait("audit's draw", undrawn)?);
            deadlines = ids.iter().map(|id| self.deadline(id)).collect::<Result<_>>()?;
            steps.push(self.answer(&books, answers)?);
        }
        steps.push(self.meter.wait("payout", keys(|id| Claims::<Runtime>::hashed_key_for(id, 0)))?);
        for id in &ids {
            let Lease { status, ledger, .. } = self.lease(id)?;
            let served = status == Status::Closed && ledger.minted > 0 && ledger.forfeited == 0;
            ensure!(served, "a lease was not paid in full: it is {status:?}, with {ledger:?}");
        }
        if cohort.audited {
            steps.push(self.meter.wait("audit's end", deadlines)?);
        }
        let stored = keys(|id| pallet_leases::Leases::<Runtime>::hashed_key_for(id));
        steps.push(self.meter.wait("clean-up", stored)?);
        Ok(Life { steps, claim, looks })
    }

    fn entry<T: Decode>(&self, key: &[u8]) -> Result<T> {
        self.meter.author.read(key)?.context("an entry is missing")
    }

    fn lease(&self, id: &LeaseId) -> Result<Lease> {
        self.entry(&pallet_leases::Leases::<Runtime>::hashed_key_for(id))
    }

    fn sign(&mut self, sender: &Key, call: Call, leases: usize) -> Result<Sending> {
        let (author, nonce) = (&self.meter.author, self.nonces.entry(sender.public).or_default());
        let setting = Setting { nonce: *nonce, genesis: author.genesis.hash, birth: author.head };
        *nonce += 1;
        let bytes = setting.sign(&self.metadata, sender, &call)?;
        Ok((OpaqueExtrinsic::decode(&mut &bytes[..])?, leases))
    }

    fn order(&mut self, cohort: Cohort) -> Result<(Vec<Book>, Cost)> {
        let (providers, consumers) = self.used;
        self.used = (providers + cohort.providers(), consumers + cohort.leases);
        let book = |number| Ok(Book { provider: key("provider", number)?, leases: Vec::new() });
        let mut books = (providers..self.used.0).map(book).collect::<Result<Vec<_>>>()?;
        let created: u64 = self.entry(&pallet_leases::Created::<Runtime>::hashed_key())?;
        let mut orders = Vec::new();
        for (number, serial) in (0..cohort.leases).zip(created..) {
            let book = &mut books[(number / cohort.together) as usize];
            let consumer = key("consumer", consumers + number)?;
            let [from, to] = [&book.provider, &consumer].map(|key| stage::Actor(key.public));
            let request = stage::request(from, to, DAY, WORKLOAD_BYTES);
            orders.push(self.sign(&consumer, leases::create(&request), 1)?);
            let id = request.lease_id(self.meter.author.genesis.hash, serial, &consumer.account());
            book.leases.push((id, consumer));
        }
        Ok((books, self.meter.send("order", orders)?))
    }

    /// Has each provider make a call at an attested time.
    fn attested(
        &mut self,
        step: &str,
        books: &[Book],
        one: fn(LeaseId, Vec<Attestation>) -> Call,
        many: fn(&[LeaseId], Vec<Attestation>) -> Call,
    ) -> Result<Cost> {
        let mut calls = Vec::new();
        for book in books {
            let ids = Vec::from_iter(book.leases.iter().map(|(id, _)| *id));
            let call = match ids[..] {
                [id] => one(id, self.attest(&id)?),
                _ => many(&ids, self.attest(&identifier(&ids))?),
            };
            calls.push(self.sign(&book.provider, call, ids.len())?);
        }
        self.meter.send(step, calls)
    }

    fn attest(&self, identifier: &[u8; 32]) -> Result<Vec<Attestation>> {
        let timestamp = self.meter.author.time;
        let attest = |key: &Key| {
            let signature = key.sign(&payload(identifier, timestamp))?;
            Ok(Attestation { public_key: key.public, timestamp, signature })
        };
        self.timekeepers.iter().map(attest).collect()
    }

    /// How often the chain plans to look at a lease, in a day of blocks that are not left out.
    fn looks(&self, id: &LeaseId) -> Result<u32> {
        let key = pallet_leases::Standings::<Runtime>::hashed_key_for(id);
        let planned = self.entry::<Standing>(&key)?.check_at.context("no look is planned")?;
        let (end, author) = (self.lease(id)?.end(), &self.meter.author);
        let open = (end + seconds(SETTLING_SECS) - author.time) / seconds(BLOCK_SECS);
        Ok(u32::try_from(open)? / (planned - author.head.number))
    }

    /// Returns the cost of each report that one lease gets.
    fn probe(&mut self, ids: &[LeaseId], newest: &LeaseId) -> Result<Vec<Cost>> {
        let (lease, mut rounds) = (self.lease(newest)?, Vec::new());
        let sentinels = (0..SENTINELS).map(|n| key("sentinel", n)).collect::<Result<Vec<_>>>()?;
        let spans = (0..).map_while(|epoch| lease.rules.cadence.epoch(epoch, lease.intervals));
        for (span, epoch) in spans.zip(0..) {
            let mut reports = VecDeque::new();
            for (sentinel, id) in sentinels.iter().flat_map(|it| ids.iter().map(move |id| (it, id)))
            {
                let report = uptime_claims::report_probe(*id, epoch, Verdict::Up);
                reports.push_back(self.sign(sentinel, report, 1)?.0);
            }
            rounds.push((lease.timeline().begin_of(span.first), reports));
        }
        let count = rounds.len() * sentinels.len();
        Ok(vec![self.meter.send_at("one report", rounds)?; count])
    }

    /// Returns each provider's answers to the audits too.
    fn claim(&mut self, books: &[Book], audited: bool) -> Result<(Cost, Vec<Vec<Answer>>)> {
        let (mut calls, mut answers) = (Vec::new(), Vec::new());
        for Book { provider, leases } in books {
            let (mut claims, mut own) = (Vec::new(), Vec::new());
            for (id, consumer) in leases {
                let lease = self.lease(id)?;
                let frame = lease.frame(*id, 0).context("a lease has no claim")?;
                let counts = Counts { strong: 1_400, medium: 10, weak: 10 };
                let statement = match audited {
                    true => evidence(&lease, frame, (provider, consumer), &mut own)?,
                    false => ClaimStatement { frame, previous: [0; 32], root: *id, counts },
                };
                let (ClaimStatement { root, counts, .. }, signature) =
                    (statement, provider.sign(&statement.hash())?);
                let agree = || consumer.sign(&statement.countersignature_hash(&signature));
                let countersignature = (!audited).then(agree).transpose()?;
                claims.push((*id, Claim { index: 0, root, counts, signature, countersignature }));
            }
            let call = match claims[..] {
                [(id, claim)] => uptime_claims::claim(id, claim),
                _ => uptime_claims::claim_many(&claims),
            };
            calls.push(self.sign(provider, call, claims.len())?);
            answers.push(own);
        }
        Ok((self.meter.send("claim", calls)?, answers))
    }

    /// The agenda's entry for the end of the time to answer a claim's audit.
    fn deadline(&self, id: &LeaseId) -> Result<Vec<u8>> {
        let dispute: Dispute = self.entry(&Disputes::<Runtime>::hashed_key_for(id, 0))?;
        let deadline = dispute.challenges.first().context("an audit asks for nothing")?.deadline;
        Ok(Due::<Runtime>::hashed_key_for((deadline + 1).to_be_bytes(), (*id, 0u32)))
    }

    fn answer(&mut self, books: &[Book], answers: Vec<Vec<Answer>>) -> Result<Cost> {
        let mut calls = Vec::new();
        for (book, answers) in books.iter().zip(answers) {
            for batch in answers.chunks(MAX_ANSWERS as usize) {
                let leases = batch.len() / AUDIT_SAMPLES as usize;
                calls.push(self.sign(&book.provider, uptime_claims::answer_many(batch), leases)?);
            }
        }
        self.meter.send("four answers", calls)
    }
}

/// A day's tree, and the answers to its audit. Only as many intervals are strong as an audit
/// draws, so the rest need no signatures, and the paths are as long as in any other tree.
fn evidence(
    lease: &Lease,
    frame: Frame,
    (provider, consumer): (&Key, &Key),
    answers: &mut Vec<Answer>,
) -> Result<ClaimStatement> {
    let (id, apart) = (frame.lease, u32::from(frame.span.len) / AUDIT_SAMPLES);
    let mut intervals = Vec::new();
    for sequence in (0..AUDIT_SAMPLES).map(|sample| sample * apart) {
        let (timestamp, anchor) = (lease.timeline().begin_of(sequence), anchor(lease.created_at));
        let heartbeat = Heartbeat { sequence, timestamp, previous: [0; 32], anchor };
        let beat = SignedHeartbeat { heartbeat, signature: provider.sign(&heartbeat.hash(&id))? };
        let agreed = consumer.sign(&beat.endorsement_hash(&id, Endorsement::Countersigned))?;
        intervals.push(Interval::Strong(beat, agreed));
        intervals.resize((sequence + apart) as usize, Interval::Weak(beat));
    }
    let tree = ClaimTree::new(frame, lease.last_claim, intervals);
    let tree = tree.ok_or_else(|| anyhow!("the intervals are not the claim's"))?;
    for sample in 0..AUDIT_SAMPLES {
        let opening = tree.open(Target::Interval(sample * apart)).context("no such interval")?;
        answers.push(Answer { lease: id, index: 0, opening, attestations: Vec::new() });
    }
    Ok(tree.statement())
}
