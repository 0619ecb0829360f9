use futures::FutureExt;
use tenure_sentinel::turns::{Turns, AT_ONCE_FOR_A_PROVIDER};
use tenure_uptime::probe::AT_ONCE;

#[test]
fn a_provider_that_stalls_holds_up_only_its_own_probes() {
    let (mut turns, [stalling, honest]) = (Turns::default(), [1, 2].map(|n| [n; 32].into()));
    let mut queue = Vec::from_iter((0..2 * AT_ONCE).map(|_| turns.wait(&stalling).boxed()));
    let mut begun = Vec::from_iter(queue.iter_mut().filter_map(|turn| turn.now_or_never()));
    assert_eq!(begun.len(), AT_ONCE_FOR_A_PROVIDER);
    assert!(turns.wait(&honest).now_or_never().is_some());
    begun.pop();
    assert!((&mut queue[AT_ONCE_FOR_A_PROVIDER]).now_or_never().is_some());
}

#[test]
fn many_providers_share_one_bound() {
    let mut turns = Turns::default();
    let begun = (0..=u8::MAX).filter_map(|n| turns.wait(&[n; 32].into()).now_or_never());
    assert_eq!(Vec::from_iter(begun).len(), AT_ONCE);
}
