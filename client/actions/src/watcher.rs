//! Watching what was rented. The console is the agent of its data folder, unless another runs.

use parking_lot::Mutex;
use serde::Serialize;
use std::time::{Duration, Instant};
use tenure_agent::{Home, Line, Options};
use tenure_client::Chain;
use tokio::sync::watch::Receiver;

const POLL: Duration = Duration::from_millis(500);
/// An agent that is being restarted must get its folder back, since only it sends notices.
const AGENT_RETURNS: Duration = Duration::from_secs(20);
const AFTER_FAILURE: Duration = Duration::from_secs(10);

/// Who watches the data folder's leases.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(tag = "watcher", content = "watcher_cause", rename_all = "snake_case")]
pub enum Watcher {
    Console,
    Agent,
    /// Nothing has been rented with the folder. The console begins once something is.
    Idle,
    /// With the reason.
    None(String),
}

impl Watcher {
    /// What holds before the console's own agent has started.
    fn due(home: &Home, may_watch: bool) -> Self {
        if home.has_agent() {
            Self::Agent
        } else if !may_watch {
            Self::None("the console was started with --no-watch, and no agent runs".into())
        } else if home.keys().is_empty() {
            Self::Idle
        } else {
            Self::Console
        }
    }
}

/// However the watching ends, even by a panic, the page must not say that it goes on.
struct Ending<'a>(&'a Mutex<Watcher>);

impl Drop for Ending<'_> {
    fn drop(&mut self) {
        *self.0.lock() = Watcher::None("the console's watcher has stopped: start it again".into());
    }
}

pub(crate) async fn watch(
    (chain, home, may_watch): (Chain, &Home, bool),
    shown: &Mutex<Watcher>,
    print: impl Fn(Line),
    mut stop: Receiver<()>,
) {
    let show = |watcher: Watcher| {
        let is_news = std::mem::replace(&mut *shown.lock(), watcher.clone()) != watcher;
        if let (Watcher::None(cause), true) = (watcher, is_news) {
            print(Line::Warning { message: format!("nothing watches your leases: {cause}") });
        }
    };
    let (_ending, mut agent_seen) = (Ending(shown), None);
    loop {
        let (mut due, mut pause) = (Watcher::due(home, may_watch), POLL);
        if due == Watcher::Agent {
            agent_seen = Some(Instant::now());
        } else if due == Watcher::Console
            && agent_seen.is_some_and(|at| at.elapsed() < AGENT_RETURNS)
        {
            due = Watcher::None(
                "the agent has stopped, and the console is about to take over".into(),
            );
        }
        show(due.clone());
        if due == Watcher::Console {
            let stopped = async { drop(stop.changed().await) };
            let options = Options {
                home: home.clone(),
                accounts: Default::default(),
                sinks: Vec::new(),
                listener: None,
                notify_after: Options::NOTIFY_AFTER,
                least_funds: [0; 2],
            };
            match tenure_agent::run(chain.clone(), options, &print, stopped).await {
                Ok(()) => return,
                Err(cause) => show(Watcher::None(cause.to_string())),
            }
            pause = AFTER_FAILURE;
        }
        if tokio::time::timeout(pause, stop.changed()).await.is_ok() {
            return;
        }
    }
}
