//! Tries each server's kubelet, to learn of a loss within an interval and without the API.

use crate::{cluster::Cluster, world::Knock};
use futures::future::join_all;
use std::{collections::BTreeMap, io::ErrorKind, net::SocketAddr, sync::Arc, time::Duration};
use tokio::{net::TcpStream, time::timeout};

/// Long enough for a lost packet to be sent again.
const LIMIT: Duration = Duration::from_millis(1_500);
const TRIES: usize = 2;

async fn knock(address: SocketAddr) -> Knock {
    for _ in 0..TRIES {
        match timeout(LIMIT, TcpStream::connect(address)).await {
            Ok(Ok(_)) => return Knock::Answered,
            // Or this host is out of sockets, which is no sign of a loss either.
            Ok(Err(error)) if !is_unreachable(error.kind()) => return Knock::Refused,
            _ => {}
        }
    }
    Knock::Silent
}

fn is_unreachable(kind: ErrorKind) -> bool {
    use ErrorKind::*;
    matches!(kind, HostUnreachable | NetworkUnreachable | NetworkDown | TimedOut)
}

pub async fn run(cluster: Arc<Cluster>) {
    let mut pace = cluster.pace.subscribe();
    cluster.until(Duration::MAX, |world| world.servers.known.then_some(())).await;
    loop {
        let servers: Vec<(String, SocketAddr)> = (cluster.world().servers.within(""))
            .filter_map(|(name, server)| Some((name.clone(), server.kubelet?)))
            .collect();
        let knocks = join_all(servers.iter().map(|(_, address)| knock(*address))).await;
        let before = cluster.world().knocks.clone();
        let mut now = BTreeMap::from_iter(servers.into_iter().map(|it| it.0).zip(knocks));
        // A firewall may stand before one that has never answered. Kubernetes' word on it must do.
        now.retain(|name, knock| *knock == Knock::Answered || before.contains_key(name));
        for (name, knock) in &now {
            if *knock == Knock::Silent && before.get(name) != Some(knock) {
                log::warn!("The server {name} does not answer");
            }
        }
        if now != before {
            cluster.change(|world| world.knocks = now);
        }
        let pause = *pace.borrow_and_update();
        let _ = timeout(pause, pace.changed()).await;
    }
}
