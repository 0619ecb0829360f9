pub use tenure_attestation::{Nanos, SECOND};
pub use tenure_lease::*;
pub use tenure_provider::book::Book;
pub use tenure_uptime::*;

use codec::Decode;
use tenure_client::{Key, Scheme};

pub const ID: LeaseId = [5; 32];
pub const ANCHOR: Anchor = Anchor { block: 20, output: tenure_pot::Output([1; 16]) };

pub fn key(name: &str) -> Key {
    Key::from_secret(
        &tenure_input::to_hex(&tenure_hash::sha256(&[name.as_bytes()])),
        Scheme::Ed25519,
    )
    .unwrap()
}

/// When interval `sequence` of [`lease`] begins.
pub fn at(sequence: u32) -> Nanos {
    lease().timeline().begin_of(sequence)
}

/// An active lease of sixteen one-minute intervals: two claims of two epochs.
pub fn lease() -> Lease {
    let blank = Lease::decode(&mut sp_runtime::traits::TrailingZeroInput::zeroes()).unwrap();
    let cadence = Cadence { interval_secs: 60, epoch_intervals: 4, claim_epochs: 2 };
    let resources = Resources { vcpus: 2, memory_gib: 2, disk_gib: 2 };
    Lease {
        request: Request {
            provider: key("Provider").account(),
            heartbeat_key: key("Consumer").public,
            resources,
            ..blank.request.clone()
        },
        rules: Rules { cadence, ..Params::default().rules },
        status: Status::Active,
        created_at: 10,
        intervals: 16,
        start: 1_000_000 * SECOND,
        ..blank
    }
}

pub fn parties() -> Parties {
    lease().parties(ID)
}

pub fn open(folder: &tempfile::TempDir) -> Book {
    Book::open(&folder.path().join("provider"), key("Provider")).unwrap()
}

pub fn beat(book: &Book, sequences: std::ops::Range<u32>) {
    sequences.for_each(|sequence| {
        assert!(book.beat(&parties(), at(sequence), ANCHOR).unwrap().is_some())
    });
}

pub fn ask(
    book: &Book,
    from: u32,
    signatures: Vec<exchange::ConsumerSignature>,
) -> exchange::Reply {
    book.exchange(&parties(), &exchange::Request { lease: ID, from, signatures }).unwrap()
}

pub fn counts(strong: u16, medium: u16, weak: u16) -> Counts {
    Counts { strong, medium, weak }
}

pub fn seal(book: &Book) -> Counts {
    book.seal(&lease(), lease().frame(ID, 0).unwrap(), Default::default()).unwrap().statement.counts
}
