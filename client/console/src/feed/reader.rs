//! Reading each path once for all the pages that show it.

use super::lookout::Tip;
use crate::turns::Effort;
use axum::{
    body::{to_bytes, Body},
    http::{header::CONTENT_TYPE, Request},
    response::{IntoResponse, Response},
    Router,
};
use parking_lot::Mutex;
use serde_json::json;
use std::{collections::HashMap, sync::Arc, time::Duration};
use tenure_refusal::Refusal;
use tokio::{
    sync::{watch, OwnedSemaphorePermit, Semaphore},
    time::{sleep, sleep_until, timeout, Instant},
};
use tower_service::Service;

const MAX_REPORT_BYTES: usize = 1 << 20;
/// All reports together, with the old ones that slow readers still hold.
const MAX_HELD_BYTES: usize = 32 << 20;
/// Keeping reports current gets one part in so many of a core, and may save up for this long.
const SHARE: (u32, Duration) = (20, Duration::from_secs(40));
/// A report that takes so long rests enough to use a quarter of the budget, though not beyond this.
const HEAVY: (Duration, Duration) = (Duration::from_millis(100), Duration::from_secs(60));
/// When a report is read again without a new block: as a rule, after a failure, and if it is private.
const REST: Duration = Duration::from_secs(10);
const RETRY: Duration = Duration::from_secs(2);
const PRIVATE_REST: Duration = Duration::from_millis(500);
const PRIVATE_PATIENCE: Duration = Duration::from_secs(30);
/// A report that has been due for so long must not look current.
const LATE: Duration = Duration::from_secs(15);

/// What is sent to a page for one path.
pub(super) struct Frame {
    pub text: String,
    _room: Option<OwnedSemaphorePermit>,
}

#[derive(Default)]
pub(super) struct Report {
    pub frame: Option<Arc<Frame>>,
    /// Since when it has needed another read.
    due: Option<Instant>,
}

impl Report {
    pub fn is_late(&self) -> bool {
        self.due.is_some_and(|due| due.elapsed() > LATE)
    }
}

pub(super) struct Reader {
    routes: Router,
    tip: Tip,
    watched: Mutex<HashMap<String, watch::Sender<Report>>>,
    room: Arc<Semaphore>,
    /// When the reads so far will have been paid for. None is needed if the node is elsewhere.
    budget: Option<tokio::sync::Mutex<Instant>>,
}

fn frame(path: &str, status: u16, body: &str) -> String {
    format!(r#"{{"path":{},"status":{status},"body":{body}}}"#, json!(path))
}

fn refused(path: &str, Refusal(status, cause): Refusal) -> String {
    frame(path, status.as_u16(), &json!({ "error": cause }).to_string())
}

async fn framed(path: &str, response: Response) -> Result<String, Refusal> {
    let (head, body) = response.into_parts();
    if head.headers.get(CONTENT_TYPE).is_none_or(|kind| kind != "application/json") {
        return Err(Refusal::not_found("no such report"));
    }
    let too_large = |_| Refusal::unavailable("the report is too large to be pushed");
    let body = to_bytes(body, MAX_REPORT_BYTES).await.map_err(too_large)?;
    Ok(frame(path, head.status.as_u16(), &String::from_utf8_lossy(&body)))
}

impl Reader {
    pub fn new(routes: Router, tip: Tip, is_budgeted: bool) -> Arc<Self> {
        Arc::new(Self {
            routes,
            tip,
            watched: Mutex::default(),
            room: Arc::new(Semaphore::new(MAX_HELD_BYTES)),
            budget: is_budgeted.then(|| Instant::now().into()),
        })
    }

    /// The path is kept current until all who watch it have gone.
    pub fn watch(self: &Arc<Self>, path: &str) -> watch::Receiver<Report> {
        let mut watched = self.watched.lock();
        let sender = watched.entry(path.into()).or_insert_with(|| {
            let sender = watch::Sender::default();
            tokio::spawn(self.clone().attend(path.into(), sender.clone()));
            sender
        });
        sender.subscribe()
    }

    /// Whether the path is forgotten. Under the lock, nobody can be about to watch it.
    fn forget(&self, path: &str, report: &watch::Sender<Report>) -> bool {
        let mut watched = self.watched.lock();
        report.is_closed() && watched.remove(path).is_some()
    }

    async fn attend(self: Arc<Self>, path: String, report: watch::Sender<Report>) {
        while !self.forget(&path, &report) {
            tokio::select! {
                () = report.closed() => {}
                () = self.keep_current(&path, &report) => {}
            }
        }
    }

    async fn keep_current(&self, path: &str, report: &watch::Sender<Report>) {
        let mut tip = self.tip.clone();
        // The first read is what any stranger's GET costs, and is not held back.
        let (mut budget, mut last_work) = (None, Duration::ZERO);
        loop {
            let response = match budget {
                Some(budget) => self.get_within(budget, path, &mut tip).await,
                None => self.get(path, &mut tip).await,
            };
            let effort = response.extensions().get::<Effort>().copied();
            let has_failed = response.status().is_server_error();
            let text = framed(path, response).await.unwrap_or_else(|it| refused(path, it));
            self.publish(path, text, report);

            budget = self.budget.as_ref().filter(|_| matches!(effort, Some(Effort::Worked(_))));
            let rest = if has_failed { RETRY } else { REST };
            match effort {
                Some(Effort::Worked(work)) => {
                    // One long read may be the machine's doing.
                    let work = work.min(std::mem::replace(&mut last_work, work));
                    if budget.is_some() && work >= HEAVY.0 {
                        sleep(HEAVY.1.min(work * 4 * SHARE.0)).await;
                    }
                    let _ = timeout(rest, tip.changed()).await;
                }
                None if self.budget.is_none() => sleep(PRIVATE_REST).await,
                _ => sleep(rest).await,
            }
            report.send_if_modified(|report| {
                report.due = Some(Instant::now());
                false
            });
        }
    }

    async fn get(&self, path: &str, tip: &mut Tip) -> Response {
        tip.mark_unchanged();
        let request = match Request::get(path).body(Body::empty()) {
            Ok(request) => request,
            Err(cause) => return Refusal::bad_request(cause).into_response(),
        };
        let answer = timeout(PRIVATE_PATIENCE, self.routes.clone().call(request)).await;
        answer.map_err(|_| Refusal::unavailable("the report took too long")).into_response()
    }

    /// The paths take turns, so under load each is read less often.
    async fn get_within(
        &self,
        budget: &tokio::sync::Mutex<Instant>,
        path: &str,
        tip: &mut Tip,
    ) -> Response {
        let (parts, saved) = SHARE;
        let mut paid = budget.lock().await;
        if paid.saturating_duration_since(Instant::now()) > saved {
            sleep_until(*paid - saved).await;
        }
        let response = self.get(path, tip).await;
        if let Some(Effort::Worked(time)) = response.extensions().get() {
            *paid = (*paid).max(Instant::now()) + *time * parts;
        }
        response
    }

    fn publish(&self, path: &str, text: String, report: &watch::Sender<Report>) {
        report.send_if_modified(|report| {
            report.due = None;
            let is_known = |text: &str| report.frame.as_ref().is_some_and(|it| it.text == text);
            if is_known(&text) {
                return false;
            }
            let bytes = u32::try_from(text.len()).unwrap_or(u32::MAX);
            let room = self.room.clone().try_acquire_many_owned(bytes).ok();
            let crowded = || refused(path, Refusal::unavailable("too many reports are open"));
            let text = if room.is_some() { text } else { crowded() };
            let is_new = !is_known(&text);
            report.frame = Some(Arc::new(Frame { text, _room: room }));
            is_new
        });
    }
}
