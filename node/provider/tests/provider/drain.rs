//! Draining for maintenance.

use crate::{daemon::*, fixture::*};
use tenure_channel::Ask;
use tenure_provider::drain::Drain;
use tenure_runtime::Runtime;

const DAY: u32 = 86_400;

#[test]
fn no_renewal_can_reach_beyond_a_drain_and_the_limit_is_seldom_changed() {
    for (secs, most) in [(7 * DAY, 40 * DAY), (7 * DAY, DAY), (3_600, 40 * DAY), (400, 10)] {
        let drain = Drain { by: Nanos::from(secs) * SECOND };
        let (mut published, mut changes) = (most, 0);
        for second in (0..secs).take_while(|it| !drain.is_closed(Nanos::from(*it) * SECOND)) {
            let limit = drain.reach(Nanos::from(second) * SECOND, most, Some(published));
            assert!(limit <= most && second + limit < secs, "{limit} at {second} of {secs}");
            assert!(limit >= most.min((secs - second) / 2), "{limit} at {second} of {secs}");
            changes += u32::from(std::mem::replace(&mut published, limit) != limit);
        }
        assert!(changes <= 32, "{changes} in {secs} s");
    }
}

#[test]
fn a_request_is_admitted_only_if_its_lead_in_and_its_term_fit() {
    let needed = Nanos::from(16 * 60 + lease().rules.lead_in_secs) * SECOND;
    let admits = |now| Drain { by: needed }.admits(&lease(), now);
    assert_eq!([admits(0), admits(1)], [true, false]);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_drain_withdraws_the_offer_outlasts_a_restart_and_is_undone() {
    let mut daemon = Daemon::start().await;
    daemon.deploy("nginx").await;
    daemon.operator().drain(0).unwrap();
    until("the withdrawal", async || daemon.offered().is_none().then_some(())).await;

    daemon.restart().await;
    until("the workload's adoption", async || (daemon.told().len() == 2).then_some(())).await;
    until("all to be published", async || daemon.operator().is_published().then_some(())).await;
    assert_eq!((daemon.offered(), daemon.metric("draining")), (None, 1.0));

    daemon.operator().resume().unwrap();
    until("the offer", async || daemon.offered()).await;
    daemon.restart().await;
    assert_eq!(daemon.operator().report().draining, None);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_drain_for_later_takes_what_ends_in_time_and_declines_the_rest() {
    let daemon = Daemon::start().await;
    let limit = || {
        let account = daemon.node.provider.account();
        daemon.node.read(|| pallet_leases::RenewalLimits::<Runtime>::get(account))
    };
    daemon.operator().drain(2 * DAY).unwrap();
    until("a lower limit", async || limit().filter(|secs| *secs < 2 * DAY)).await;
    daemon.deploy("nginx").await;

    daemon.operator().drain(DAY).unwrap();
    let (deal, private) = daemon.request(manifest("httpd").to_json());
    daemon.ask(deal.id, Ask::Deliver(private)).await.unwrap();
    let reason = until("a decline", async || daemon.node.declined().pop()).await;
    assert!(reason.starts_with("the provider is draining"), "{reason}");
    assert_eq!(daemon.told(), ["start nginx"]);

    daemon.operator().resume().unwrap();
    until("the file's limit", async || limit().filter(|secs| *secs == 30 * DAY)).await;
}
