//! Serving RPC to other machines, within limits.
//!
//! The SDK's own rate limit begins anew with each connection and each HTTP request, so it holds
//! nobody back. These endpoints are served as the SDK would, but count the calls of each address.

use futures::future::{ready, Either, Ready};
use jsonrpsee::{
    server::{
        middleware::{
            http::HostFilterLayer,
            rpc::{RpcServiceBuilder, RpcServiceT},
        },
        serve_with_graceful_shutdown, stop_channel, BatchRequestConfig, HttpRequest, PingConfig,
        RandomStringIdProvider, Server,
    },
    types::{ErrorObject, Request},
    MethodResponse, Methods, RpcModule,
};
use parking_lot::Mutex;
use sc_rpc_server::{utils::deny_unsafe, NodeHealthProxyLayer, RpcEndpoint, RpcMethods};
use sc_service::{config::RpcConfiguration, TaskManager};
use std::{
    error::Error,
    net::{IpAddr, Ipv4Addr, SocketAddr, TcpListener},
    sync::Arc,
    time::{Duration, Instant},
};
use tenure_rate::{Limiter, Rate};
use tower::{Service, ServiceBuilder};
use tower_http::cors::{AllowOrigin, CorsLayer};

const EACH: Rate = Rate { per_second: 100, burst: 2_000 };
const MAX_BATCH: u32 = 100;
/// The SDK's code for the same refusal.
const RATE_LIMITED: i32 = -32_999;

type Fault = Box<dyn Error + Send + Sync>;
type Callers = Arc<Mutex<Limiter<IpAddr>>>;

/// Limits the batches of every endpoint that is not on loopback, and takes from the SDK those for
/// which the operator has chosen no rate.
pub fn take(config: &mut RpcConfiguration) -> Vec<RpcEndpoint> {
    let Some(all) = &mut config.addr else { return Vec::new() };
    let is_outside = |endpoint: &RpcEndpoint| !endpoint.listen_addr.ip().is_loopback();
    for endpoint in all.iter_mut().filter(|endpoint| is_outside(endpoint)) {
        if matches!(endpoint.batch_config, BatchRequestConfig::Unlimited) {
            endpoint.batch_config = BatchRequestConfig::Limit(MAX_BATCH);
        }
    }
    let taken: Vec<_> = all
        .extract_if(.., |endpoint| is_outside(endpoint) && endpoint.rate_limit.is_none())
        .collect();
    if let Some(first) = taken.first().filter(|_| all.is_empty()) {
        // The SDK will not start without an endpoint of its own.
        let listen_addr = (Ipv4Addr::LOCALHOST, 0).into();
        all.push(RpcEndpoint { listen_addr, rpc_methods: RpcMethods::Safe, ..first.clone() });
    }
    taken
}

/// Serves `module` on what [`take`] took, until the node ends.
pub fn serve(
    endpoints: Vec<RpcEndpoint>,
    module: &RpcModule<()>,
    tasks: &TaskManager,
) -> Result<(), String> {
    let (methods, callers) =
        (with_index(module.clone()), Arc::new(Mutex::new(Limiter::each(EACH))));
    for endpoint in endpoints {
        let (address, optional) = (endpoint.listen_addr, endpoint.is_optional);
        match start(endpoint, methods.clone(), callers.clone(), tasks) {
            Ok(bound) => log::info!("Running JSON-RPC server: addr={bound}, with limits"),
            Err(cause) if optional => log::debug!("Not serving RPC on {address}: {cause}"),
            Err(cause) => return Err(format!("cannot serve RPC on {address}: {cause}")),
        }
    }
    Ok(())
}

/// Adds the list that polkadot.js asks for first.
fn with_index(mut module: RpcModule<()>) -> Methods {
    let mut names: Vec<_> = module.method_names().chain(["rpc_methods"]).collect();
    names.sort();
    let _ = module
        .register_method("rpc_methods", move |_, _, _| serde_json::json!({ "methods": names }));
    module.into()
}

fn bind(endpoint: &RpcEndpoint) -> std::io::Result<tokio::net::TcpListener> {
    let listener = match TcpListener::bind(endpoint.listen_addr) {
        Err(_) if endpoint.retry_random_port && !endpoint.is_optional => {
            TcpListener::bind((endpoint.listen_addr.ip(), 0))?
        }
        bound => bound?,
    };
    listener.set_nonblocking(true)?;
    listener.try_into()
}

/// With a list of origins, only requests that name this machine are served, against DNS rebinding.
fn guards(
    origins: Option<&[String]>,
    port: u16,
) -> Result<(Option<HostFilterLayer>, CorsLayer), Fault> {
    let Some(origins) = origins else { return Ok((None, CorsLayer::permissive())) };
    let hosts = ["localhost", "127.0.0.1", "[::1]"].map(|host| format!("{host}:{port}"));
    let origins: Vec<_> = origins.iter().map(|origin| origin.parse()).collect::<Result<_, _>>()?;
    Ok((
        Some(HostFilterLayer::new(hosts)?),
        CorsLayer::new().allow_origin(AllowOrigin::list(origins)),
    ))
}

fn start(
    endpoint: RpcEndpoint,
    methods: Methods,
    callers: Callers,
    tasks: &TaskManager,
) -> Result<SocketAddr, Fault> {
    let listener = bind(&endpoint)?;
    let address = listener.local_addr()?;
    let (hosts, cors) = guards(endpoint.cors.as_deref(), address.port())?;
    let server = Server::builder()
        .set_http_middleware(
            ServiceBuilder::new().option_layer(hosts).layer(NodeHealthProxyLayer).layer(cors),
        )
        .set_batch_request_config(endpoint.batch_config)
        .set_id_provider(RandomStringIdProvider::new(16))
        .set_message_buffer_capacity(endpoint.max_buffer_capacity_per_connection)
        .max_connections(endpoint.max_connections)
        .max_subscriptions_per_connection(endpoint.max_subscriptions_per_connection)
        .max_request_body_size(endpoint.max_payload_in_mb.saturating_mul(1 << 20))
        .max_response_body_size(endpoint.max_payload_out_mb.saturating_mul(1 << 20))
        .enable_ws_ping(PingConfig::new().inactive_limit(Duration::from_secs(60)).max_failures(3))
        .to_service_builder();
    let unsafe_calls = deny_unsafe(&address, &endpoint.rpc_methods);

    tasks.spawn_handle().spawn("rpc-outside", None, async move {
        // Dropping this with the task ends every connection.
        let (stop, _running) = stop_channel();
        loop {
            let Ok((socket, from)) = listener.accept().await else {
                tokio::time::sleep(Duration::from_millis(100)).await;
                continue;
            };
            let _ = socket.set_nodelay(true);
            let ip = from.ip().to_canonical();
            let trusted = endpoint.rate_limit_whitelisted_ips.iter().any(|range| range.contains(ip));
            let caller = (!trusted).then(|| (tenure_http::caller(ip), callers.clone()));
            let limit = RpcServiceBuilder::new().layer_fn(move |inner| Limited { inner, caller: caller.clone() });
            let service = server.clone().set_rpc_middleware(limit).build(methods.clone(), stop.clone());
            let service = tower::service_fn(move |mut request: HttpRequest<hyper::body::Incoming>| {
                request.extensions_mut().insert(unsafe_calls);
                let answer = service.clone().call(request);
                async move { answer.await.map_err(|cause| std::io::Error::other(cause.to_string())) }
            });
            tokio::spawn(serve_with_graceful_shutdown(socket, service, stop.clone().shutdown()));
        }
    });
    Ok(address)
}

/// Sees each call, those of a batch too.
#[derive(Clone)]
struct Limited<S> {
    inner: S,
    caller: Option<(IpAddr, Callers)>,
}

impl<'a, S: RpcServiceT<'a>> RpcServiceT<'a> for Limited<S> {
    type Future = Either<S::Future, Ready<MethodResponse>>;

    fn call(&self, request: Request<'a>) -> Self::Future {
        if self
            .caller
            .as_ref()
            .is_none_or(|(ip, all)| all.lock().admit(*ip, Instant::now()).is_ok())
        {
            return Either::Left(self.inner.call(request));
        }
        let cause = format!("RPC rate limit exceeded: {} calls a second", EACH.per_second);
        Either::Right(ready(MethodResponse::error(
            request.id,
            ErrorObject::owned(RATE_LIMITED, cause, None::<()>),
        )))
    }
}
