//! The choice among endpoints, with nodes that make a block every six seconds until they are stopped.

use codec::Encode;
use parking_lot::Mutex;
use serde_json::{json, Value};
use sp_core::{Bytes, H256};
use sp_runtime::traits::Header as _;
use std::{sync::Arc, time::Duration};
use tenure_attestation::system_time;
use tenure_client::{Chain, Endpoints, Error, News, Transport};
use tenure_runtime::Header;
use tokio::time::{sleep, Instant};

#[derive(Clone, Default)]
struct State {
    genesis: u8,
    /// How many blocks it is behind the chain.
    lag: u32,
    stuck_at: Option<u32>,
    /// How far the reader's clock is ahead of its newest block.
    age_secs: i64,
    is_alone: bool,
    is_author: bool,
    is_gone: bool,
    is_frozen: bool,
    /// It refuses all that is not needed to read blocks.
    is_terse: bool,
}

struct Node {
    name: &'static str,
    began: Instant,
    state: Mutex<State>,
}

const FIRST_BLOCK: u32 = 100;

fn header(number: u32) -> Value {
    json!(Header::new(number, H256::zero(), H256::zero(), H256::zero(), Default::default()))
}

#[async_trait::async_trait]
impl Transport for Node {
    async fn call(&self, method: &str, params: Vec<Value>) -> Result<Value, Error> {
        let state = self.state.lock().clone();
        if state.is_frozen {
            sleep(Duration::from_secs(20)).await;
        }
        if state.is_gone || state.is_frozen {
            return Err(Error::Unreachable(format!("{}: gone", self.name)));
        }
        let made = FIRST_BLOCK + self.began.elapsed().as_secs() as u32 / 6;
        let best = state.stuck_at.unwrap_or(made - state.lag);
        let named = params.first().and_then(|it| serde_json::from_value::<H256>(it.clone()).ok());
        Ok(match method {
            "chain_getBlockHash" => json!(H256::repeat_byte(state.genesis)),
            "chain_getFinalizedHead" => json!(H256::from_low_u64_be((best - 2).into())),
            "chain_getHeader" => match named.map_or(best, |hash| hash.to_low_u64_be() as u32) {
                number if number <= best => header(number),
                _ => Value::Null,
            },
            "system_name" => json!(self.name),
            "system_health" if !state.is_terse => json!({ "peers": u8::from(!state.is_alone) }),
            "system_nodeRoles" => json!([if state.is_author { "Authority" } else { "Full" }]),
            "state_getStorage" if !state.is_terse => {
                json!(Bytes((system_time() / 1_000_000 - state.age_secs * 1_000).encode()))
            }
            _ => return Err(Error::Refused { code: -32_601, message: "no such method".into() }),
        })
    }
}

struct Scene {
    nodes: Vec<Arc<Node>>,
    chain: Chain,
    news: Arc<Mutex<Vec<News>>>,
}

impl Scene {
    fn new<const N: usize>(states: [State; N]) -> Self {
        let node = |(name, state)| {
            Arc::new(Node { name, began: Instant::now(), state: Mutex::new(state) })
        };
        let nodes: Vec<_> = ["a", "b", "c"].into_iter().zip(states).map(node).collect();
        let named = nodes.iter().map(|it| (it.name.into(), it.clone() as Arc<dyn Transport>));
        let news = Arc::new(Mutex::new(Vec::new()));
        let heard = news.clone();
        let endpoints = Endpoints::new(named.collect(), move |one| heard.lock().push(one));
        Self { nodes, chain: Chain::through(endpoints), news }
    }

    fn change(&self, index: usize, change: impl FnOnce(&mut State)) {
        change(&mut self.nodes[index].state.lock());
    }

    async fn answerer(&self) -> Result<String, Error> {
        self.chain.rpc("system_name", json!([])).await
    }

    /// Calls once a second, and names the node that answered last.
    async fn poll(&self, secs: u32) -> String {
        for _ in 0..secs {
            self.answerer().await.unwrap();
            sleep(Duration::from_secs(1)).await;
        }
        self.answerer().await.unwrap()
    }

    /// What was told since this was last asked.
    fn told(&self) -> Vec<String> {
        let brief = |news| match news {
            News::Changed { name, condition, .. } => format!("{name} {}", condition.name()),
            News::Switched { name } => format!("use {name}"),
        };
        self.news.lock().drain(..).map(brief).collect()
    }
}

fn well() -> State {
    State::default()
}

#[tokio::test(start_paused = true)]
async fn a_lone_validator_a_wrong_clock_and_a_terse_gateway_cause_no_warning() {
    for state in [
        State { is_alone: true, is_author: true, ..well() },
        State { age_secs: 3_600, ..well() },
        State { age_secs: -3_600, ..well() },
        State { is_terse: true, ..well() },
    ] {
        let scene = Scene::new([state, well()]);
        scene.change(1, |spare| *spare = scene.nodes[0].state.lock().clone());
        assert_eq!((scene.poll(300).await, scene.told()), ("a".into(), vec![]));
    }
}

#[tokio::test(start_paused = true)]
async fn the_only_node_is_used_with_a_warning_before_its_first_answer() {
    for (state, warning) in [
        (State { is_alone: true, ..well() }, "a cut_off"),
        (State { stuck_at: Some(50), age_secs: 300, ..well() }, "a halted"),
    ] {
        let scene = Scene::new([state]);
        assert_eq!(scene.answerer().await.unwrap(), "a");
        assert_eq!(scene.told(), [warning]);
        scene.change(0, |state| *state = well());
        scene.poll(10).await;
        assert_eq!(scene.told(), ["a current"]);
    }
}

#[tokio::test(start_paused = true)]
async fn the_only_node_is_warned_of_once_when_it_stops() {
    let scene = Scene::new([well()]);
    scene.poll(12).await;
    scene.change(0, |state| state.stuck_at = Some(FIRST_BLOCK + 2));
    scene.poll(300).await;
    assert_eq!(scene.told(), ["a halted"]);
}

#[tokio::test(start_paused = true)]
async fn a_node_that_is_lost_frozen_cut_off_or_stuck_is_left_without_a_failed_call() {
    let faults: [(fn(&mut State), _); 4] = [
        (|state| state.is_gone = true, "a unreachable"),
        (|state| state.is_frozen = true, "a unreachable"),
        (|state| state.is_alone = true, "a cut_off"),
        (|state| state.stuck_at = Some(FIRST_BLOCK), "a behind"),
    ];
    for (fault, warning) in faults {
        let scene = Scene::new([well(), well()]);
        assert_eq!(scene.poll(1).await, "a");
        scene.change(0, fault);
        assert_eq!(scene.poll(45).await, "b");
        assert_eq!(scene.told(), [warning, "use b"]);
        scene.change(0, |state| *state = well());
        assert_eq!((scene.poll(30).await, scene.told()), ("b".into(), vec!["a current".into()]));
    }
}

#[tokio::test(start_paused = true)]
async fn a_call_does_not_wait_for_a_frozen_node_to_time_out() {
    let scene = Scene::new([well(), well()]);
    scene.poll(1).await;
    scene.change(0, |state| state.is_frozen = true);
    let began = Instant::now();
    assert_eq!(scene.answerer().await.unwrap(), "b");
    assert!(began.elapsed() < Duration::from_secs(10));
}

#[tokio::test(start_paused = true)]
async fn a_node_of_another_chain_is_never_used() {
    let scene = Scene::new([well(), State { genesis: 1, ..well() }]);
    assert_eq!((scene.poll(5).await, scene.told()), ("a".into(), vec!["b other_chain".into()]));
    scene.change(0, |state| state.is_gone = true);
    let error = scene.answerer().await.unwrap_err().to_string();
    assert_eq!(
        error,
        "cannot reach the node: a: gone; b belongs to another chain, by its genesis block"
    );
    scene.change(0, |state| *state = State { genesis: 1, ..well() });
    assert!(scene.answerer().await.is_err(), "nor one that takes the first one's address");
}

#[tokio::test(start_paused = true)]
async fn no_node_is_used_until_it_has_the_final_block_that_was_seen() {
    let scene = Scene::new([well(), State { lag: 10, ..well() }]);
    let seen = scene.chain.finalized().await.unwrap().number;
    scene.change(0, |state| state.is_gone = true);
    let error = scene.answerer().await.unwrap_err().to_string();
    assert!(error.ends_with(&format!("b lacks block {seen}, which is final")), "{error}");
    assert!(scene.chain.endpoints().iter().all(|endpoint| !endpoint.in_use));

    scene.chain.wait_out(Duration::from_secs(100));
    assert_eq!(scene.chain.finalized().await.unwrap().number, seen);
}

#[tokio::test(start_paused = true)]
async fn a_block_that_the_next_node_has_yet_to_hear_of_is_no_refusal() {
    let scene = Scene::new([well(), State { lag: 1, ..well() }]);
    sleep(Duration::from_secs(3)).await;
    let best = scene.chain.best().await.unwrap().number;
    scene.change(0, |state| state.is_gone = true);
    let hash = H256::from_low_u64_be(best.into());
    assert_eq!(
        scene.chain.rpc::<Value>("chain_getHeader", json!([hash])).await.unwrap(),
        header(best)
    );
}

#[tokio::test(start_paused = true)]
async fn a_call_does_not_wait_for_a_node_of_another_chain_once_the_first_is_lost_in_doubt() {
    let doubtful = State { stuck_at: Some(50), age_secs: 300, ..well() };
    let scene = Scene::new([doubtful, State { genesis: 1, ..well() }]);
    let loss = async {
        sleep(Duration::from_secs(1)).await;
        scene.change(0, |state| state.is_gone = true);
    };
    let (answer, ()) =
        tokio::join!(tokio::time::timeout(Duration::from_secs(60), scene.answerer()), loss);
    assert!(matches!(answer, Ok(Err(Error::Unreachable(_)))), "{answer:?}");
}
