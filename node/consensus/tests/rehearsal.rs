use tenure_consensus::rehearsal::{retreats, Retreat};

fn tries(sizes: &[usize]) -> [(Vec<usize>, Vec<usize>); 3] {
    retreats(sizes).map(|Retreat { kept, evicted }| (kept, evicted))
}

#[test]
fn one_large_transaction_pays_or_goes_before_any_small_one_is_lost() {
    assert_eq!(
        tries(&[150, 214_000, 4_096, 4_097, 150]),
        [(vec![0, 1, 2, 4], vec![]), (vec![0, 2, 4], vec![1]), (vec![], vec![0, 1, 2, 4])]
    );
}

#[test]
fn the_last_resort_is_a_block_without_transactions() {
    assert_eq!(tries(&[150, 150])[2], (vec![], vec![0, 1]));
    assert_eq!(tries(&[])[2], (vec![], vec![]));
}
