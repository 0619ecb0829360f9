//! Whose fault it is that a provider's name has no address. No query leaves the test.

use tenure_lease::disputes::Verdict;
use tenure_sentinel::resolve::{resolve_with, Answer};

async fn verdict(provider: Answer, others: Answer) -> Result<String, Option<Verdict>> {
    let ask = |name: String| {
        assert!(name == "vm.example" || name.ends_with(".com."), "{name}");
        std::future::ready(if name == "vm.example" { provider.clone() } else { others.clone() })
    };
    let found = resolve_with(ask, "vm.example:80", &[]).await;
    found.map(|addresses| addresses[0].to_string()).map_err(|(verdict, _)| verdict)
}

#[tokio::test]
async fn silence_counts_against_a_provider_only_if_the_sentinels_resolver_works() {
    let (down, no_such_name) = (Err(Some(Verdict::Down)), Some(vec![]));
    assert_eq!(verdict(None, None).await, Err(None));
    assert_eq!(verdict(None, no_such_name.clone()).await, down);
    assert_eq!(verdict(no_such_name, None).await, down);
    let (private, public) = ([10, 0, 0, 1].into(), [203, 0, 113, 9].into());
    assert_eq!(verdict(Some(vec![private]), None).await, down);
    assert_eq!(verdict(Some(vec![private, public]), None).await, Ok("203.0.113.9:80".into()));
}
