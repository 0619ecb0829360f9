use std::num::NonZeroU64;
use tenure_sha::{floor, hash_chain, portable_hash_chain};

#[test]
fn the_fast_chain_agrees_with_the_portable_one() {
    for count in 0..70 {
        let start = portable_hash_chain([count as u8; 32], 1);
        assert_eq!(hash_chain(start, count), portable_hash_chain(start, count));
    }
}

#[test]
fn a_cpu_with_the_instructions_gets_the_fast_chain() {
    #[cfg(target_arch = "x86_64")]
    assert_eq!(floor(NonZeroU64::MIN).is_some(), is_x86_feature_detected!("sha"));
    #[cfg(target_arch = "aarch64")]
    assert_eq!(floor(NonZeroU64::MIN).is_some(), std::arch::is_aarch64_feature_detected!("sha2"));
}
