//! The lists of leases.

use crate::node::{cancel, request, requests, Console, Node, RETENTION};
use serde_json::{json, Value};
use std::sync::Arc;
use tenure_runtime::{
    stage::{Actor, Deal},
    Runtime,
};

const ALL: &str = "/v1/newest-leases?limit=50";

/// Ann rents so much from the first provider that all three lists are followed, and not read anew.
struct Market {
    node: Arc<Node>,
    console: Console,
    providers: [Actor; 2],
    ann: Actor,
    bob: Actor,
}

impl Market {
    fn new() -> Self {
        let (node, console) = Node::start();
        let (providers, [ann, bob]) = node.block(|stage| {
            ([0, 1].map(|n| stage.provider(n)), [0, 1].map(|n| Actor::funded("renter", n)))
        });
        for _ in 0..7 {
            node.block(|_| requests(10, ann, providers[0]));
        }
        node.block(|_| requests(3, bob, providers[1]));
        node.block(|_| requests(2, ann, providers[1]));
        Self { node, console, providers, ann, bob }
    }

    fn request(&self) -> Deal {
        self.node.block(|_| request(self.ann, self.providers[0]))
    }

    fn accept(&self, deal: Deal) {
        self.node.block(|stage| deal.provider.send(stage.acceptance(deal, 1)));
    }

    /// Holds every list, its counts and each of its states against the pallet's own storage.
    async fn check(&self) {
        let (ann, provider) = (self.ann.account(), self.providers[0].account());
        for (filter, truth) in [
            (String::new(), self.node.truth(|_, _| true)),
            (format!("&consumer={ann}"), self.node.truth(|consumer, _| *consumer == ann)),
            (format!("&provider={provider}"), self.node.truth(|_, other| *other == provider)),
        ] {
            let path = format!("{ALL}{filter}");
            assert_eq!(self.console.leases(&path).await, truth, "{path}");
            let counts = &self.console.get(&path).await["counts"];
            for state in ["requested", "active", "settled", "closed"] {
                let some = Vec::from_iter(truth.iter().filter(|it| it[1] == state).cloned());
                assert_eq!(counts[state], some.len(), "{path} {state}");
                assert_eq!(self.console.leases(&format!("{path}&state={state}")).await, some);
            }
        }
    }

    /// The calls, and the leases read, for one answer.
    async fn cost(&self, path: &str) -> [usize; 2] {
        let spent = || {
            let state = self.node.state();
            [state.calls, state.leases_read]
        };
        let before = spent();
        self.console.get(path).await;
        [0, 1].map(|place| spent()[place] - before[place])
    }
}

#[tokio::test]
async fn lists_follow_leases_from_request_until_they_are_forgotten() {
    let market = Market::new();
    market.check().await;
    let (kept, dropped) = (market.request(), market.request());
    market.check().await;
    market.accept(kept);
    market.node.block(|_| cancel(dropped));
    market.check().await;
    let counts = async || market.console.get(ALL).await["counts"].take();
    assert_eq!(counts().await, json!({ "requested": 75, "active": 1, "settled": 0, "closed": 1 }));
    market.node.empty_blocks(RETENTION);
    market.check().await;
    assert_eq!(counts().await["closed"], 0);
}

#[tokio::test]
async fn a_reorg_takes_back_requests_acceptances_and_forgetting() {
    let market = Market::new();
    let (accepted, forgotten) = (market.request(), market.request());
    market.node.block(|_| cancel(forgotten));
    let fork = market.node.state().best;
    market.request();
    market.accept(accepted);
    market.node.empty_blocks(RETENTION);
    market.check().await;
    let longer = market.node.state().best;
    assert_eq!(market.console.get(ALL).await["counts"]["closed"], 0);

    market.node.state().best = fork;
    market.node.block(|_| request(market.bob, market.providers[0]));
    let [_, read] = market.cost("/v1/newest-leases?limit=1").await;
    assert_eq!(read, 4 + 1, "those that the forks touched, and the page");
    market.check().await;
    assert_eq!(market.console.get(ALL).await["counts"]["closed"], 1);

    market.node.state().best = longer;
    market.check().await;
}

#[tokio::test]
async fn a_node_that_is_lost_at_any_call_leaves_the_lists_right() {
    let market = Market::new();
    market.check().await;
    for calls in 0.. {
        let deal = market.request();
        market.accept(deal);
        market.node.state().calls_left = Some(calls);
        let (status, _) = market.console.ask("/v1/newest-leases?limit=1").await;
        market.node.state().calls_left = None;
        let [_, read] = market.cost("/v1/newest-leases?limit=1").await;
        assert!(read <= 2, "all were read again");
        let active = market.console.leases(&format!("{ALL}&state=active")).await;
        assert_eq!(active.len(), calls + 1);
        if status == 200 {
            assert!(calls > 10);
            break;
        }
        assert_eq!(status, 503);
    }
    market.check().await;
}

#[tokio::test]
async fn a_node_without_the_blocks_in_between_is_read_anew() {
    let market = Market::new();
    market.check().await;
    market.accept(market.request());
    market.node.prune();
    market.check().await;

    market.request();
    market.node.empty_blocks(130);
    let [calls, _] = market.cost("/v1/newest-leases?limit=1").await;
    assert!(calls < 20, "{calls} calls went through the blocks");
    market.check().await;
}

#[tokio::test]
async fn the_cost_of_a_list_does_not_grow_with_other_leases() {
    let market = Market::new();
    let paths = [
        format!("/v1/newest-leases?consumer={}", market.bob.account()),
        format!("/v1/leases?consumer={}", market.bob.account()),
        format!("/v1/newest-leases?provider={}", market.providers[1].account()),
        format!("/v1/newest-leases?limit=5&consumer={}", market.ann.account()),
        "/v1/newest-leases?limit=5".into(),
    ];
    let costs = async || {
        let mut costs = Vec::new();
        for path in &paths {
            market.cost(path).await;
            market.request();
            costs.push(market.cost(path).await);
        }
        costs
    };
    let before = costs().await;
    assert_eq!(Vec::from_iter(before.iter().map(|[_, read]| *read)), [6, 6, 10, 6, 6]);
    // More than a node lists at once.
    market.node.block(|_| requests(1_000, market.ann, market.providers[0]));
    assert_eq!(costs().await, before);
    let cold = market.node.console().get(ALL).await;
    assert_eq!(cold, market.console.get(ALL).await);
    assert_eq!(cold["counts"]["requested"], 1_085);
}

#[tokio::test(start_paused = true)]
async fn nothing_is_read_while_nobody_looks() {
    let market = Market::new();
    market.console.get(ALL).await;
    let calls = market.node.state().calls;
    market.request();
    tokio::time::sleep(std::time::Duration::from_secs(3_600)).await;
    assert_eq!(market.node.state().calls, calls);
}

#[tokio::test]
async fn a_renters_leases_are_found_without_the_chains_index() {
    let market = Market::new();
    market.node.block(|_| {
        let _ = pallet_leases::ByConsumer::<Runtime>::clear(u32::MAX, None);
        pallet_leases::IndexedUpTo::<Runtime>::kill();
    });
    market.check().await;
    let path = format!("/v1/newest-leases?consumer={}", market.bob.account());
    assert_eq!(market.console.leases(&path).await.len(), 3);
    assert_eq!(market.cost(&path).await[1], 3, "only the page is read");
}

#[tokio::test]
async fn pages_lead_back_and_keep_their_place_as_leases_come_and_go() {
    let market = Market::new();
    let last = market.request();
    let page = async |after: &Value| match after.as_str() {
        Some(after) => {
            market.console.get(&format!("/v1/newest-leases?limit=1&after={after}")).await
        }
        None => market.console.get("/v1/newest-leases?limit=1").await,
    };
    let first = page(&Value::Null).await;
    let second = page(&first["next"]).await;
    let third = page(&second["next"]).await;
    assert_eq!([&first, &second, &third].map(|page| &page["newer"]), [0, 1, 2]);
    assert_eq!(page(&third["previous"]).await, second);
    assert_eq!(page(&second["previous"]).await, first);

    market.node.block(|_| cancel(last));
    market.node.empty_blocks(RETENTION);
    market.node.block(|_| requests(5, market.bob, market.providers[0]));
    let again = page(&first["next"]).await;
    assert_eq!((&again["leases"], &again["newer"]), (&second["leases"], &json!(5)));
}

#[tokio::test]
async fn the_released_route_goes_by_hash_with_a_renter_or_without() {
    let market = Market::new();
    let (ann, provider) = (market.ann.account(), market.providers[1].account());
    for (query, mut truth) in [
        (format!("provider={provider}"), market.node.truth(|_, other| *other == provider)),
        (format!("consumer={ann}"), market.node.truth(|consumer, _| *consumer == ann)),
        (
            format!("consumer={ann}&provider={provider}"),
            market.node.truth(|consumer, other| (consumer, other) == (&ann, &provider)),
        ),
    ] {
        truth.sort();
        assert_eq!(market.console.leases(&format!("/v1/leases?{query}")).await, truth);
    }
    let page = market.console.get(&format!("/v1/leases?consumer={ann}")).await;
    assert_eq!(page["next"], page["leases"][49]["lease"]);
}

#[tokio::test]
async fn a_bad_parameter_is_named() {
    let (_, console) = Node::start();
    for (path, cause) in [
        ("/v1/leases?consumer=5Grw", "SS58"),
        ("/v1/newest-leases?provider=nobody", "SS58"),
        ("/v1/newest-leases?state=running", "requested, active, settled or closed"),
        ("/v1/newest-leases?limit=0", "from 1 to 50"),
        ("/v1/newest-leases?limit=51", "from 1 to 50"),
        ("/v1/newest-leases?after=12", "joined by a hyphen"),
        ("/v1/newest-leases?order=oldest", "unknown field `order`"),
    ] {
        let refusal = console.refusal(path).await;
        assert!(refusal.contains(cause), "{path}: {refusal}");
    }
}
