use codec::{Decode, Encode};
use serde_json::Value;
use tenure_pot::*;

fn vectors() -> Value {
    serde_json::from_str(include_str!("../../../fixtures/proof-of-time.json")).unwrap()
}

fn bytes<const N: usize>(value: &Value) -> [u8; N] {
    hex::decode(value.as_str().unwrap()).unwrap().try_into().unwrap()
}

#[test]
fn slots_match_the_vectors() {
    for slot in vectors()["slots"].as_array().unwrap() {
        let seed = Seed(bytes(&slot["seed"]));
        let iterations = Iterations::new(slot["iterations"].as_u64().unwrap()).unwrap();
        let expected = Checkpoints(std::array::from_fn(|i| bytes(&slot["checkpoints"][i])));
        assert_eq!(seed.key(), bytes(&slot["key"]));
        assert_eq!(prove(seed, iterations), expected);
        assert_eq!(verify(seed, iterations, &expected), Ok(()));
        assert_eq!(expected.output().randomness(), bytes(&slot["randomness"]));
    }
}

#[test]
fn seeds_match_the_vectors() {
    let vectors = vectors();
    let (genesis, injected) = (&vectors["genesis_seed"], &vectors["injected_seed"]);
    let entropy = genesis["external_entropy_utf8"].as_str().unwrap().as_bytes();
    let seed = Seed::genesis(&bytes::<32>(&genesis["genesis_hash"]), entropy);
    assert_eq!(seed.0, bytes(&genesis["seed"]));
    assert_eq!(Schedule::default().next(Tip::genesis(seed)).seed, seed);
    let previous = Output(bytes(&injected["previous_output"]));
    assert_eq!(Seed::injected(&bytes(&injected["entropy"]), previous).0, bytes(&injected["seed"]));
}

#[test]
fn every_kernel_agrees_with_the_portable_one_and_finds_each_forgery() {
    let kernels = Kernel::available();
    assert_eq!(kernels[0].name(), "portable");
    for n in 1..40u8 {
        let (seed, iterations) = (Seed([n; 16]), Iterations::new(16 * u64::from(n)).unwrap());
        let expected = kernels[0].prove_while(seed, iterations, &|| true).unwrap();
        for kernel in &kernels {
            assert_eq!(kernel.prove_while(seed, iterations, &|| true), Some(expected));
            assert_eq!(kernel.verify(seed, iterations, &expected), Ok(()), "{}", kernel.name());
            for index in 0..CHECKPOINTS {
                let mut forged = expected;
                forged.0[index][usize::from(n) % 16] ^= 1;
                assert_eq!(kernel.verify(seed, iterations, &forged), Err(WrongCheckpoint(index)));
            }
        }
    }
}

#[test]
fn a_cpu_with_aes_instructions_gets_a_kernel_for_them() {
    #[cfg(target_arch = "x86_64")]
    let has_aes = is_x86_feature_detected!("aes");
    #[cfg(target_arch = "aarch64")]
    let has_aes = std::arch::is_aarch64_feature_detected!("aes");
    assert_eq!(Kernel::best().floor(Iterations::MIN).is_some(), has_aes);
    for kernel in Kernel::available() {
        let is_x86 = cfg!(target_arch = "x86_64") && kernel.name() != "portable";
        assert_eq!(kernel.verifying_floor(Iterations::MIN).is_some(), is_x86);
    }
}

#[test]
fn an_unwanted_slot_is_abandoned() {
    assert_eq!(prove_while(Seed([0; 16]), Iterations::at_most(u64::MAX), &|| false), None);
}

#[test]
fn iterations_are_positive_multiples_of_sixteen_on_the_wire_too() {
    for bad in [0u64, 8, 17, u64::MAX] {
        assert_eq!(Iterations::new(bad), Err(BadIterations));
        assert!(Iterations::decode(&mut &bad.encode()[..]).is_err());
    }
}

#[test]
fn an_injection_changes_one_seed_and_every_later_count() {
    let (old, new) = (Iterations::at_most(16), Iterations::at_most(32));
    let injection = Some(Injection { slot: 10, entropy: [7; 32], iterations: new });
    let output = Output([1; 16]);
    let next = |slot| {
        let input = Schedule { iterations: old, injection }.next(Tip { slot, output });
        (input.seed, input.iterations)
    };
    assert_eq!(next(8), (Seed(output.0), old));
    assert_eq!(next(9), (Seed::injected(&[7; 32], output), new));
    assert_eq!(next(10), (Seed(output.0), new));
}

#[test]
fn sampling_changes_at_its_boundaries() {
    for distance in [0, 1_581] {
        assert!(should_verify_pot(5, 5 + distance, |max| max));
    }
    assert!(should_verify_pot(9, 5, |max| max), "a block past the target is checked");
    for (distance, size) in [
        (1_582, 1_581),
        (6_234, 1_581),
        (6_235, 1_558),
        (63_240, 3_003),
        (63_241, 3_162),
        (3_162_000, 3_162),
        (3_162_001, 3_162),
        (3_163_000, 3_163),
        (u64::MAX, u64::MAX / 1_000),
    ] {
        assert!(should_verify_pot(0, distance, |_| size - 1), "{distance}");
        assert!(!should_verify_pot(0, distance, |_| size), "{distance}");
        assert!(!should_verify_pot(0, distance, |max| if max == distance { max } else { 0 }));
    }
}
