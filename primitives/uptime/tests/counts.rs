//! What a path's siblings may count.

use tenure_hash::{merkle::Path, tagged};
use tenure_uptime::*;

/// Two epochs of five intervals, and one of three.
const FRAME: Frame =
    Frame { lease: [1; 32], index: 0, span: Span { first: 0, len: 13 }, epoch_intervals: 5 };

/// Opens an empty epoch under a root that was made from siblings with these counts.
fn open(epoch: u32, counts: &[u16]) -> Result<Counts, OpeningError> {
    let node = |weak| Summary { hash: [0; 32], counts: Counts { weak, ..Counts::default() } };
    let path = Vec::from_iter(counts.iter().copied().map(node));
    let (span, previous) = (FRAME.epoch(epoch).unwrap().1, [0u8; 32]);
    let hash = tagged("tenure/epoch/1", (FRAME.lease, span, previous, node(0)));
    let top = Path::new(&path, epoch.into(), 3).unwrap().root(Summary { hash, ..node(0) });
    let opening = EpochOpening { epoch, top: node(0), previous, path };
    opening.verify(&FRAME, &FRAME.root(&top), top.counts)
}

#[test]
fn a_sibling_counts_no_more_intervals_than_lie_under_it() {
    for (epoch, full) in [(0, &[5, 3][..]), (1, &[5, 3]), (2, &[10])] {
        assert!(open(epoch, full).is_ok());
        for (step, count) in full.iter().enumerate() {
            let mut piled = vec![0; full.len()];
            piled[step] = count + 1;
            assert_eq!(open(epoch, &piled), Err(OpeningError::BadPath), "{epoch} {piled:?}");
        }
    }
}
