mod guard;
mod node;
mod once;
mod orders;
mod wallet;
mod watcher;

use node::Node;
use parking_lot::Mutex;
use reqwest::{Method, RequestBuilder};
use serde_json::{json, Value};
use std::{
    future::IntoFuture,
    path::Path,
    sync::{
        atomic::{AtomicBool, Ordering::Relaxed},
        Arc,
    },
    time::Duration,
};
use tempfile::TempDir;
use tenure_actions::{Commands, Desk, Guard, Misfit, Own, Page};
use tenure_client::{calls::balances, Chain, Error, Key, Outbox, Scheme, Step, Transport, Wait};
use tokio::net::TcpListener;

const ID: &str = "000102030405060708090a0b0c0d0e0f";
const OTHER_ID: &str = "ffffffffffffffffffffffffffffffff";

fn key() -> Key {
    Key::from_secret("//Ferdie", Scheme::Sr25519).unwrap()
}

fn transfer(xe: &str) -> Value {
    json!({ "kind": "transfer", "fields": { "to": "anyone", "xe": xe } })
}

/// One program's way to a node. Once it is cut, that program can do nothing more.
struct Wire {
    node: Arc<Node>,
    is_cut: AtomicBool,
}

#[async_trait::async_trait]
impl Transport for Wire {
    async fn call(&self, method: &str, params: Vec<Value>) -> Result<Value, Error> {
        if self.is_cut.load(Relaxed) {
            std::future::pending().await
        }
        self.node.call(method, params).await
    }
}

/// Whatever its arguments, it asks and pays as the commands do.
struct Paying {
    chain: Chain,
    runs: Mutex<Vec<Vec<String>>>,
    /// It gives up once its transaction is signed, as a command does that has lost its node.
    gives_up: AtomicBool,
}

impl Paying {
    async fn pay(&self, page: &Page) -> Result<(), Error> {
        let (chain, to) = (&self.chain, key().account());
        let call = balances::transfer_keep_alive(to.into(), 1.into());
        page.ask(chain, "Send it?", &[("Fee", call.clone())]).await?;
        page.allow(chain, &call).await?;
        let witness = |step: Step| {
            page.witness(step)?;
            (!self.gives_up.load(Relaxed)).then_some(()).ok_or("gave up".into())
        };
        let outcome =
            Outbox::new(chain.clone(), page.key.clone()).pay(call, Wait::Final, &witness).await;
        if !self.gives_up.load(Relaxed) {
            page.conclude(chain, &outcome, true).await;
        }
        outcome.map(|receipt| page.print(json!(receipt.block.number), "Sent.".into()))
    }
}

impl Commands for Paying {
    fn check(&self, _: &[String]) -> Result<(), Misfit> {
        Ok(())
    }

    fn run(&self, words: &[String], page: Arc<Page>) -> Result<(), Option<String>> {
        self.runs.lock().push(words.to_vec());
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
        runtime.block_on(self.pay(&page)).map_err(|cause| Some(cause.to_string()))
    }
}

struct Console {
    origin: String,
    token: String,
    client: reqwest::Client,
    home: Arc<TempDir>,
    wire: Arc<Wire>,
    commands: Arc<Paying>,
    own: Own,
}

impl Console {
    async fn start(node: &Arc<Node>) -> Self {
        Self::within(node, tempfile::tempdir().unwrap().into(), Some(key())).await
    }

    async fn within(node: &Arc<Node>, home: Arc<TempDir>, key: Option<Key>) -> Self {
        let wire = Arc::new(Wire { node: node.clone(), is_cut: false.into() });
        let chain = Chain::new(wire.clone());
        let own = Own::new(chain.clone(), tenure_agent::Home(home.path().into()), key);
        let commands = Arc::new(Paying { chain, runs: Mutex::default(), gives_up: false.into() });
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let guard = Guard::new(listener.local_addr().unwrap().port());
        let (origin, token) = (guard.origin(), guard.token().into());
        let mut routes = tenure_actions::routes(Desk::open(own.clone(), commands.clone()));
        for path in ["/", "/console/own.js", "/v1/feed", "/v1/status"] {
            routes = routes.route(path, axum::routing::get(async || "{}"));
        }
        tokio::spawn(axum::serve(listener, guard.over(routes)).into_future());
        let client = reqwest::Client::builder().no_proxy().build().unwrap();
        Self { origin, token, client, home, wire, commands, own }
    }

    /// Stops it dead, and starts another on `node` with what is on its disk at that moment.
    async fn restart(self, node: &Arc<Node>) -> Self {
        self.wire.is_cut.store(true, Relaxed);
        let home = tempfile::tempdir().unwrap();
        let folder = |home: &Path| home.join("actions");
        std::fs::create_dir(folder(home.path())).unwrap();
        for entry in std::fs::read_dir(folder(self.home.path())).into_iter().flatten().flatten() {
            std::fs::copy(entry.path(), folder(home.path()).join(entry.file_name())).unwrap();
        }
        Self::within(node, home.into(), Some(key())).await
    }

    fn request(&self, method: Method, path: &str) -> RequestBuilder {
        self.client.request(method, format!("{}{path}", self.origin))
    }

    async fn send(&self, method: Method, path: &str, body: &Value) -> (u16, Value) {
        let request = self.request(method, path).bearer_auth(&self.token).json(body);
        let response = request.send().await.unwrap();
        (response.status().as_u16(), response.json().await.unwrap())
    }

    async fn put(&self, id: &str, order: &Value) -> (u16, Value) {
        self.send(Method::PUT, &format!("/v1/actions/{id}"), order).await
    }

    async fn get(&self, id: &str) -> (u16, Value) {
        self.send(Method::GET, &format!("/v1/actions/{id}"), &Value::Null).await
    }

    async fn post(&self, id: &str, what: &str, body: Value) -> Value {
        let (status, action) =
            self.send(Method::POST, &format!("/v1/actions/{id}/{what}"), &body).await;
        assert_eq!(status, 200, "{action}");
        action
    }

    async fn answer(&self, action: &Value, yes: bool) -> Value {
        let body = json!({ "number": action["question"]["number"], "yes": yes });
        self.post(action["id"].as_str().unwrap(), "answer", body).await
    }

    async fn until(&self, id: &str, holds: impl Fn(&Value) -> bool) -> Value {
        let mut action = Value::Null;
        for _ in 0..6_000 {
            action = self.get(id).await.1;
            if holds(&action) {
                return action;
            }
            tokio::time::sleep(Duration::from_millis(20)).await;
        }
        panic!("it stays at {action}")
    }

    async fn reach(&self, id: &str, state: &str) -> Value {
        self.until(id, |action| action["state"] == state).await
    }

    /// Starts an action, and gives it once it asks.
    async fn begin(&self, id: &str, order: &Value) -> Value {
        assert_eq!(self.put(id, order).await.0, 200);
        self.reach(id, "asking").await
    }

    /// The same, and agrees. Its transaction is then in the pool.
    async fn agree(&self, id: &str, order: &Value) {
        self.answer(&self.begin(id, order).await, true).await;
        self.until(id, |_| !self.wire.node.0.lock().pool.is_empty()).await;
    }
}
