//! `tenure console`.

mod commands;
mod lease;

use crate::{lease::Home, output::say, signer::Signer, Failure, Node, Outcome, Output};
use serde_json::json;
use std::{future::IntoFuture, net::Ipv4Addr, path::PathBuf, sync::Arc, thread};
use tenure_actions::{Desk, Guard, Own};
use tenure_agent::Line;
use tenure_client::Chain;
use tenure_console::Provider;
use tenure_report::Nearby;
use tokio::{
    net::TcpListener,
    signal::unix::{signal, SignalKind},
    sync::watch,
};

#[derive(Debug, clap::Args)]
// A page can show a long wait, and to give up would leave its user guessing.
#[command(mut_arg("rpc_wait", |it| it.default_value("1d")))]
pub struct Console {
    /// The port on 127.0.0.1. With 0, any that is free.
    #[arg(long, value_name = "PORT", default_value_t = 9620)]
    port: u16,
    /// Do not watch your leases [default: watch them, unless an agent does].
    #[arg(long)]
    no_watch: bool,
    /// The --base-path of a provider on this machine, for its own view. That needs `tenure`.
    #[arg(long, value_name = "DIR", env = "TENURE_BASE_PATH")]
    base_path: Option<PathBuf>,
    #[command(flatten)]
    home: Home,
    #[command(flatten)]
    node: Node,
    #[command(flatten)]
    output: Output,
    #[command(flatten)]
    signer: Signer,
}

impl Console {
    fn private(&self, own: &Own, nearby: Option<Arc<dyn Nearby>>) -> axum::Router {
        let provider =
            Provider { account: own.account(), base_path: self.base_path.clone(), nearby };
        let desk = Desk::open(own.clone(), Arc::new(commands::Own(self.node.flags())));
        tenure_actions::routes(desk)
            .merge(lease::routes(own.clone()))
            .merge(tenure_console::provider_routes(own.chain.clone(), provider))
    }

    fn watch(&self, own: Own, stop: watch::Receiver<()>) -> thread::JoinHandle<Outcome> {
        let (node, may_watch) = (self.node.clone(), !self.no_watch);
        let print = |line: Line| Some(line).filter(|it| !it.is_routine()).into_iter().for_each(say);
        thread::spawn(move || {
            node.with(async |chain| {
                own.watch(chain, may_watch, print, stop).await;
                Ok(())
            })
        })
    }

    async fn serve(&self, chain: Chain, nearby: Option<Arc<dyn Nearby>>) -> Outcome {
        let own = Own::new(chain.clone(), self.home.open(), self.signer.named(&chain).await?);
        let listener =
            TcpListener::bind((Ipv4Addr::LOCALHOST, self.port)).await.map_err(|cause| {
                let port = self.port;
                Failure::Error(format!(
                    "cannot listen on port {port}: {cause}. Name another with --port"
                ))
            })?;
        let (mut term, mut int) =
            (signal(SignalKind::terminate())?, signal(SignalKind::interrupt())?);
        let routes = tenure_console::own_routes(chain, self.private(&own, nearby));
        let (running, stop) = watch::channel(());
        let watcher = self.watch(own.clone(), stop);

        say(match own.account() {
            Some(account) => format!("Open this link, and keep it to yourself: it can spend from {account}."),
            None => "Open this link, and keep it to yourself. The console has no key, so it acts only with a browser wallet.".into(),
        });
        let guard = Guard::new(listener.local_addr()?.port());
        let (link, origin, token) = (guard.link(), guard.origin(), guard.token());
        self.output.print(json!({ "link": link, "origin": origin, "token": token }), &link);
        tokio::select! {
            served = axum::serve(listener, guard.over(routes)).into_future() => served?,
            _ = term.recv() => {}
            _ = int.recv() => {}
        }
        drop(running);
        watcher.join().unwrap_or(Err(Failure::Error("the watcher has failed".into())))
    }

    /// `nearby` reaches a provider's node on this machine.
    pub fn run_with(&self, nearby: Option<Arc<dyn Nearby>>) -> Outcome {
        self.node.with(|chain| self.serve(chain, nearby))
    }
}
