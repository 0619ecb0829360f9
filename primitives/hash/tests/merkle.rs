use tenure_hash::{
    merkle::{leaf, sibling_leaves, Node, Path, Tree},
    Hash,
};

fn leaves(size: u64) -> Vec<Hash> {
    (0..size).map(|n| leaf(&n.to_be_bytes())).collect()
}

/// The recursive definition in RFC 6962.
fn reference_root(leaves: &[Hash]) -> Hash {
    if let [only] = leaves {
        return *only;
    }
    let (left, right) = leaves.split_at(leaves.len().next_power_of_two() / 2);
    Hash::join(&reference_root(left), &reference_root(right))
}

#[test]
fn a_leaf_opens_at_its_own_position_only() {
    for size in 1..=33 {
        let leaves = leaves(size);
        let tree: Tree<Hash> = leaves.iter().copied().collect();
        let root = tree.root().unwrap();
        assert_eq!(root, reference_root(&leaves));
        for (position, leaf) in (0..).zip(&leaves) {
            let siblings = tree.path(position);
            for claimed in 0..=size {
                let opens = Path::new(&siblings, claimed, size).map(|path| path.root(*leaf));
                assert_eq!(opens == Some(root), claimed == position, "{position} of {size}");
            }
        }
    }
}

#[test]
fn a_path_of_the_wrong_length_does_not_fit() {
    let siblings = leaves(4);
    assert!(Path::new(&siblings[..3], 0, 8).is_some());
    assert!(Path::new(&siblings[..2], 0, 8).is_none());
    assert!(Path::new(&siblings, 0, 8).is_none());
    assert!(Path::<Hash>::new(&[], 0, 0).is_none());
}

#[test]
fn peaks_cover_exactly_the_earlier_leaves() {
    let leaves = leaves(13);
    let siblings = leaves.iter().copied().collect::<Tree<Hash>>().path(11);
    let peaks: Vec<Hash> = Path::new(&siblings, 11, 13).unwrap().peaks().copied().collect();
    assert_eq!(peaks, [&leaves[..8], &leaves[8..10], &leaves[10..11]].map(reference_root));
}

#[test]
fn each_sibling_is_the_root_of_the_leaves_that_it_is_said_to_cover() {
    for size in 1..=33 {
        let leaves = leaves(size);
        let tree: Tree<Hash> = leaves.iter().copied().collect();
        for position in 0..size {
            let roots = sibling_leaves(position, size)
                .map(|under| reference_root(&leaves[under.start as usize..under.end as usize]));
            assert_eq!(Vec::from_iter(roots), tree.path(position), "{position} of {size}");
        }
    }
}
