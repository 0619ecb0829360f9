//! A certificate.

use crate::Time;
use serde::Serialize;
use tenure_attestation::{Nanos, SECOND};
use tenure_input::to_hex;
use tenure_workload::{SignedCertificate, SCORE_UNIT};

/// The class of machine that takes `elapsed` for the full benchmark.
pub fn hardware_tier(elapsed: Nanos) -> &'static str {
    let tiers = [
        (10, "high-end dedicated"),
        (30, "fast server"),
        (90, "mid-range"),
        (200, "slow or shared hosting"),
    ];
    tiers
        .iter()
        .find(|(seconds, _)| elapsed <= seconds * SECOND)
        .map_or("extremely slow", |(_, name)| name)
}

#[derive(Serialize)]
pub struct CertificateReport {
    pub provider: String,
    pub seed: String,
    pub workload_version: u32,
    pub iterations: u64,
    pub work_proof: String,
    /// One over `seconds`.
    pub score: f64,
    pub start_attestation_root: String,
    pub end_attestation_root: String,
    pub start_median: Time,
    pub end_median: Time,
    pub issued_at: Time,
    pub expires_at: Time,
    pub signature: String,
    pub hash: String,
    pub seconds: f64,
    pub tier: &'static str,
}

impl From<&SignedCertificate> for CertificateReport {
    fn from(SignedCertificate { certificate, signature }: &SignedCertificate) -> Self {
        Self {
            provider: to_hex(&certificate.provider),
            seed: to_hex(&certificate.seed),
            workload_version: certificate.workload_version,
            iterations: certificate.iterations,
            work_proof: to_hex(&certificate.work_proof),
            score: certificate.score as f64 / SCORE_UNIT as f64,
            start_attestation_root: to_hex(&certificate.start_attestation_root),
            end_attestation_root: to_hex(&certificate.end_attestation_root),
            start_median: Time(certificate.start_median),
            end_median: Time(certificate.end_median),
            issued_at: Time(certificate.issued_at),
            expires_at: Time(certificate.expires_at),
            signature: to_hex(signature),
            hash: to_hex(&certificate.hash()),
            seconds: certificate.elapsed() as f64 / SECOND as f64,
            tier: hardware_tier(certificate.elapsed()),
        }
    }
}
