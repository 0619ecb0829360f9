//! A provider's last surprise runs.

use serde::Serialize;
use std::fmt;
use tenure_client::{AccountId, Chain, Error, Head};
use tenure_workload::{surprise::MISS, Certificate};

#[derive(Serialize)]
pub struct SurpriseReport {
    /// Oldest first, where 1 is the reference. A miss has none.
    pub speeds: Vec<Option<f64>>,
    /// How many were missed, or fall short of the certificate.
    pub failed: usize,
    /// Whether it owes one now.
    pub drawn: bool,
}

impl SurpriseReport {
    /// There is none unless the chain has them turned on.
    pub(super) async fn read(
        chain: &Chain,
        certificate: Option<&Certificate>,
        at: Head,
    ) -> Result<Option<Self>, Error> {
        let rules = chain.surprise_rules(at).await?;
        let Some(certificate) = certificate.filter(|_| rules.enabled) else { return Ok(None) };
        let provider = AccountId::from(certificate.provider);
        let runs = chain.surprises(&provider, at).await?;
        let reference = chain.lease_params(at).await?.economy.reference_score as f64;
        let speed = |score| (score != MISS).then(|| score as f64 / reference);
        Ok(Some(Self {
            speeds: runs.scores_at(certificate.iterations).map(speed).collect(),
            failed: rules.failures(&runs, certificate),
            drawn: chain.draw(&provider, at).await?.is_some(),
        }))
    }
}

impl fmt::Display for SurpriseReport {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let word = |run: &Option<f64>| run.map_or("missed".into(), |speed| format!("{speed:.2}"));
        match &self.speeds[..] {
            [] => f.write_str("none yet")?,
            runs => {
                write!(f, "{} (the newest last)", Vec::from_iter(runs.iter().map(word)).join(", "))?
            }
        }
        f.write_str(if self.drawn { ", and one is under way" } else { "" })
    }
}
