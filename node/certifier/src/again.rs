//! A benchmark that the operator asks for.
//!
//! The runtime's worker starts one only when the certificate runs out, and retiring the old one to
//! make it do so would stop renewals meanwhile. So this registers one by itself. The worker then
//! answers its challenge, and the chain replaces the old certificate only after that.

use crate::{judge, Certifier, Outcome, Worker};
use std::{sync::Arc, time::Duration};
use tenure_attestation::{Attestation, Quorum, TimekeeperSet};
use tenure_client::{calls::certificates, Chain, Head, Key, Wait};
use tenure_gather::GatherError;
use tenure_hash::Hash;
use tenure_input::show_amount;
use tenure_lease::fees::HIGHEST_FEE;
use tenure_workload::{
    end_identifier,
    host::{Job, Services},
    registry::Params,
    Certificate, SignedCertificate,
};

const POLL: Duration = Duration::from_millis(200);
/// A worker that has nothing to do holds the lock for far less than this many polls.
const POLLS_FOR_LOCK: u32 = 50;
const UNDER_WAY: &str = "a benchmark is under way already";

async fn is_unproven(chain: &Chain, key: &Key, at: Head) -> Outcome<bool> {
    Ok(chain.storage::<()>(("Certificates", "Unproven"), (key.public,), at).await?.is_some())
}

/// A deposit must not take the XE with which running leases are claimed.
async fn check_funds(chain: &Chain, key: &Key, params: &Params, at: Head) -> Outcome<()> {
    let (free, reserve) =
        (chain.xe(&key.account(), at).await?.free, chain.xe_reserve(&key.account(), at).await?);
    let needed = reserve.saturating_add(u128::from(params.deposit) + 2 * HIGHEST_FEE);
    if free >= needed {
        return Ok(());
    }
    let [free, needed] = [free, needed].map(show_amount);
    Err(format!(
        "the provider has {free} XE, and needs {needed} for the deposit, the fees and its leases"
    )
    .into())
}

impl Certifier {
    /// Earns a new certificate, and returns once that counts. `tell` is given each stage.
    pub async fn benchmark_again(
        self: &Arc<Self>,
        key: &Key,
        tell: impl Fn(&str),
    ) -> Outcome<SignedCertificate> {
        let mut worker = self.take_lock().await.ok_or(UNDER_WAY)?;
        let (chain, best) = (&self.chain, self.chain.best().await?);
        if is_unproven(chain, key, best).await? {
            return Err(UNDER_WAY.into());
        }
        let params = chain.certificate_params(best).await?;
        check_funds(chain, key, &params, best).await?;
        let version = params.choose(self.version);
        let version = version.ok_or("the chain accepts no benchmark that this node has")?;
        let set = chain.timekeepers(best).await?.ok_or(GatherError::NoTimekeepers)?;

        tell("Running the benchmark");
        let (start, started) = self.attest(&set, key.public).await?;
        let seed = version.seed(&key.public, &started);
        let job = Job { version, seed, size: params.benchmark };
        // Tokio would wait for one of its own threads when the node stops.
        let (sender, ran) = tokio::sync::oneshot::channel();
        std::thread::spawn(move || sender.send((worker.run(job), worker)).is_ok());
        let (work_proof, worker) = ran.await?;
        let work_proof = work_proof.ok_or("the chain's benchmark is out of bounds")?;
        let (end, ended) = self.attest(&set, end_identifier(&key.public, &work_proof)).await?;

        let (work, times) = ((version, job.size.iterations), (&started, &ended));
        let certificate =
            Certificate::derive(key.public, work, work_proof, times, params.validity_secs)
                .filter(|_| started.vouches_until(&ended))
                .ok_or("the timekeepers' clocks differ too much to time the benchmark")?;
        let signed = SignedCertificate { signature: key.sign(&certificate.hash())?, certificate };
        tell("Registering the certificate");
        let call = certificates::register(&signed, start, end);
        let registered = self.outbox.send(call, Wait::Included).await?.block.number;
        self.note_included(registered);
        drop(worker);

        tell("Waiting for the certificate to count");
        loop {
            let (finalized, best) = (chain.finalized().await?, chain.best().await?);
            if chain.certificate_of(&key.account(), best).await?.as_ref() == Some(&signed) {
                return Ok(signed);
            } else if finalized.number >= registered && !is_unproven(chain, key, best).await? {
                return Err("the chain has dropped the new certificate: see the node's log".into());
            }
            tokio::time::sleep(5 * POLL).await;
        }
    }

    async fn take_lock(self: &Arc<Self>) -> Option<Worker> {
        for _ in 0..POLLS_FOR_LOCK {
            if !std::mem::replace(&mut self.state.lock().busy, true) {
                return Some(Worker { shared: self.clone(), holds_lock: true });
            }
            tokio::time::sleep(POLL).await;
        }
        None
    }

    async fn attest(
        &self,
        set: &TimekeeperSet,
        identifier: Hash,
    ) -> Outcome<(Vec<Attestation>, Quorum)> {
        let answers = match self.timekeepers.gather(identifier).await {
            Err(GatherError::NoQuorum { retry: Some(wait), .. }) => {
                tokio::time::sleep(Duration::from_secs(wait.0.into())).await;
                self.timekeepers.gather(identifier).await?
            }
            gathered => gathered?,
        };
        judge(set, &identifier, answers)
    }
}
