//! Requests whose speed the provider cannot deliver.

use crate::daemon::*;
use tenure_channel::Ask;
use tenure_lease::Description;
use tenure_provider::Settings;

#[tokio::test(flavor = "multi_thread")]
async fn a_provider_that_begins_to_emulate_declines_what_was_asked_of_real_processors() {
    let mut daemon = Daemon::start().await;
    daemon.stop().await;
    let (deal, private) = daemon.request(manifest("httpd").to_json());
    let settings = daemon.settings();
    let description = settings.description.clone().map(|it| Description { emulated: true, ..it });
    daemon.run(Settings { description, ..settings }).await;
    // It may have declined already.
    let _ = daemon.ask(deal.id, Ask::Deliver(private)).await;
    let reason = until("a decline", async || daemon.node.declined().pop()).await;
    assert_eq!(reason, "the provider emulates its processors, and had not said so");

    until("the description", async || daemon.operator().is_published().then_some(())).await;
    daemon.deploy("nginx").await;
    assert_eq!(daemon.told(), ["start nginx"]);
}
