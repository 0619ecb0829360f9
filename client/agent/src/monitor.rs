//! The metrics and the health routes of `--listen`.

use hyper::{header::CONTENT_TYPE, server::conn::http1, service::service_fn, Method, Response};
use hyper_util::rt::TokioIo;
use parking_lot::Mutex;
use serde_json::json;
use std::{
    convert::Infallible,
    fmt::Write,
    sync::Arc,
    time::{Duration, Instant},
};
use tenure_client::{Chain, Condition, EndpointState};
use tokio::{net::TcpListener, task::JoinSet, time::timeout};

/// So many callers are served at once, each for so long.
const CALLERS: (usize, Duration) = (64, Duration::from_secs(5));
/// The main loop turns every second.
const HUNG: Duration = Duration::from_secs(60);

/// The leases that run, and their accounts' money.
#[derive(Default)]
pub(crate) struct Census {
    pub running: u64,
    pub unwatched: u64,
    pub probes_failing: u64,
    pub providers_failing: u64,
    pub too_slow: u64,
    pub near_end: u64,
    pub near_budget: u64,
    pub funds_low: bool,
    /// Free XUSD and XE, once they are known.
    pub balances: Option<[f64; 2]>,
}

#[derive(Default)]
pub(crate) struct Counts {
    pub countersigned: u64,
    pub withheld: u64,
    pub missed: u64,
    pub faults: u64,
    /// Speed checks that passed, failed, and could not be run.
    pub checks: [u64; 3],
    /// Those that succeeded, and those that failed.
    pub transactions: [u64; 2],
    pub deliveries: [u64; 2],
}

pub(crate) struct Figures {
    pub census: Census,
    pub counts: Counts,
    pub turned_at: Instant,
    pub block_at: Instant,
}

fn is_good(endpoint: &EndpointState) -> bool {
    matches!(endpoint.condition, Some(Condition::Current | Condition::FinalityStalled { .. }))
}

impl Figures {
    pub(crate) fn new() -> Self {
        let (census, counts) = Default::default();
        Self { census, counts, turned_at: Instant::now(), block_at: Instant::now() }
    }

    fn unready(&self, endpoints: &[EndpointState]) -> Vec<&'static str> {
        let reasons = [
            (self.census.balances.is_none(), "the agent has not yet listed its leases"),
            (!endpoints.iter().any(is_good), "no RPC endpoint answers with a current chain"),
        ];
        reasons.into_iter().filter_map(|(holds, reason)| holds.then_some(reason)).collect()
    }

    fn metrics(&self, endpoints: &[EndpointState]) -> String {
        let (Self { census, counts, .. }, mut page) = (self, String::new());
        let mut family = |name: &str, help: &str, label: &str, series: &[(&str, f64)]| {
            let kind = if name.ends_with("_total") { "counter" } else { "gauge" };
            let _ = writeln!(page, "# HELP tenure_{name} {help}\n# TYPE tenure_{name} {kind}");
            for (which, value) in series {
                let _ = match label {
                    "" => writeln!(page, "tenure_{name} {value}"),
                    _ => writeln!(page, "tenure_{name}{{{label}=\"{which}\"}} {value}"),
                };
            }
        };
        let one = |value: u64| [("", value as f64)];
        let two = |[first, second]: [&'static str; 2], values: [u64; 2]| {
            [(first, values[0] as f64), (second, values[1] as f64)]
        };
        let good = endpoints.iter().filter(|it| is_good(it)).count() as u64;
        let bad = endpoints.iter().filter(|it| it.condition.is_some()).count() as u64 - good;
        let [xusd, xe] = census.balances.unwrap_or([f64::NAN; 2]);
        let intervals = [
            ("countersigned", counts.countersigned),
            ("withheld", counts.withheld),
            ("missed", counts.missed),
        ];

        family("role", "What this process does.", "role", &[("agent", 1.0)]);
        family(
            "ready",
            "Whether /health/ready succeeds.",
            "",
            &one(self.unready(endpoints).is_empty().into()),
        );
        family("agent_leases", "Running leases.", "", &one(census.running));
        family(
            "agent_leases_unwatched",
            "Running leases that it cannot watch.",
            "",
            &one(census.unwatched),
        );
        let failing = [
            ("probe", census.probes_failing),
            ("provider", census.providers_failing),
            ("speed", census.too_slow),
        ];
        let failing = failing.map(|(cause, count)| (cause, count as f64));
        family("agent_leases_failing", "Leases whose last interval went wrong.", "cause", &failing);
        let ending = two(["end", "budget"], [census.near_end, census.near_budget]);
        family("agent_leases_ending", "Leases near their end or their budget.", "cause", &ending);
        family(
            "agent_funds_low",
            "Whether an account is low on funds.",
            "",
            &one(census.funds_low.into()),
        );
        family(
            "agent_balance",
            "The accounts' free funds.",
            "token",
            &[("xusd", xusd), ("xe", xe)],
        );
        let intervals = intervals.map(|(outcome, count)| (outcome, count as f64));
        family("agent_intervals_total", "Intervals that it has watched.", "outcome", &intervals);
        let checks = ["passed", "failed", "unchecked"].into_iter().zip(counts.checks);
        let checks = Vec::from_iter(checks.map(|(outcome, count)| (outcome, count as f64)));
        family("agent_speed_checks_total", "Speed checks in workloads.", "outcome", &checks);
        family(
            "agent_provider_faults_total",
            "Faults of providers that it has told.",
            "",
            &one(counts.faults),
        );
        let transactions = two(["done", "failed"], counts.transactions);
        family(
            "agent_transactions_total",
            "Transactions of heartbeat keys.",
            "outcome",
            &transactions,
        );
        let deliveries = two(["delivered", "failed"], counts.deliveries);
        family("agent_notices_total", "Attempts to deliver a notice.", "outcome", &deliveries);
        family("agent_endpoints", "RPC endpoints.", "state", &two(["good", "bad"], [good, bad]));
        let age = [("", self.block_at.elapsed().as_secs_f64())];
        family("agent_chain_age_seconds", "The time since it saw a new block.", "", &age);
        page
    }

    fn answer(
        &self,
        method: &Method,
        path: &str,
        endpoints: &[EndpointState],
    ) -> (u16, &'static str, String) {
        let health = |reasons: Vec<&str>| {
            let body = json!({ "ok": reasons.is_empty(), "reasons": reasons }).to_string();
            (if reasons.is_empty() { 200 } else { 503 }, "application/json", body)
        };
        let refusal =
            |status, error| (status, "application/json", json!({ "error": error }).to_string());
        let hung = self.turned_at.elapsed() > HUNG;
        match path {
            _ if ![Method::GET, Method::HEAD].contains(method) => {
                refusal(405, "only GET is served")
            }
            "/metrics" => (200, "text/plain; version=0.0.4", self.metrics(endpoints)),
            "/health/live" => {
                health(Vec::from_iter(hung.then_some("the agent's main loop has hung")))
            }
            "/health/ready" => health(self.unready(endpoints)),
            _ => refusal(404, "the routes are /metrics, /health/live and /health/ready"),
        }
    }
}

/// Serves for as long as this future is polled.
pub(crate) async fn serve(listener: TcpListener, figures: Arc<Mutex<Figures>>, chain: Chain) {
    let ((most, limit), mut callers) = (CALLERS, JoinSet::new());
    loop {
        while callers.try_join_next().is_some() {}
        if callers.len() >= most {
            callers.join_next().await;
        }
        let Ok((stream, _)) = listener.accept().await else {
            tokio::time::sleep(Duration::from_millis(100)).await;
            continue;
        };
        let (figures, chain) = (figures.clone(), chain.clone());
        let service = service_fn(move |request| {
            let (status, kind, body) =
                figures.lock().answer(request.method(), request.uri().path(), &chain.endpoints());
            let response = Response::builder().status(status).header(CONTENT_TYPE, kind).body(body);
            std::future::ready(Ok::<_, Infallible>(response.unwrap_or_default()))
        });
        let connection = http1::Builder::new()
            .keep_alive(false)
            .max_buf_size(16 << 10)
            .serve_connection(TokioIo::new(stream), service);
        callers.spawn(timeout(limit, connection));
    }
}
