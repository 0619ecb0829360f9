//! `tenure attestation`.

use crate::{Outcome, Output};
use tenure_attestation::{Attestation, Nanos};

#[derive(Debug, clap::Subcommand)]
pub enum Command {
    /// Check that a key signed an identifier and a time.
    Verify {
        /// 32 bytes in hex.
        #[arg(long, value_name = "HEX", value_parser = tenure_input::hex::<32>)]
        identifier: [u8; 32],
        /// Unix time in nanoseconds.
        #[arg(long, value_name = "NANOS", allow_negative_numbers = true, value_parser = tenure_input::count::<Nanos>)]
        timestamp: Nanos,
        /// The timekeeper's ed25519 key, in hex.
        #[arg(long, value_name = "HEX", value_parser = tenure_input::hex::<32>)]
        public_key: [u8; 32],
        /// 64 bytes in hex.
        #[arg(long, value_name = "HEX", value_parser = tenure_input::hex::<64>)]
        signature: [u8; 64],
        #[command(flatten)]
        output: Output,
    },
}

impl Command {
    pub fn run(&self) -> Outcome {
        let &Self::Verify { identifier, timestamp, public_key, signature, output } = self;
        output.verdict(if !tenure_attestation::is_valid_key(&public_key) {
            Err("the public key is not one that a timekeeper can have")
        } else if !(Attestation { public_key, timestamp, signature }).verify(&identifier) {
            Err("the signature is not this key's on this identifier and time")
        } else {
            Ok(())
        })
    }
}
