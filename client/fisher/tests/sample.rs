use rand::SeedableRng;
use tenure_fisher::sample;
use tenure_uptime::{Counts, Span};

#[test]
fn a_sample_names_different_intervals_that_the_claim_has() {
    let (counts, rng) =
        (Counts { strong: 2, medium: 0, weak: 3 }, &mut rand::rngs::StdRng::seed_from_u64(1));
    let targets = sample(counts, 8, rng);
    assert_eq!(targets.len(), 5);
    for (place, target) in targets.iter().enumerate() {
        assert!(
            target.exists(Span { first: 0, len: 8 }, counts) && !targets[..place].contains(target)
        );
    }
    assert_eq!((sample(counts, 1, rng).len(), sample(Counts::default(), 1, rng).len()), (1, 0));
}
