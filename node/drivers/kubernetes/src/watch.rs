//! The six watches that keep the world up to date, however many leases there are.

use crate::{
    api::explain,
    cluster::Cluster,
    names,
    world::{Key, Mirror, World},
};
use futures::StreamExt;
use k8s_openapi::api::{
    apps::v1::Deployment,
    batch::v1::Job,
    core::v1::{Event as Happening, Namespace, Node, Pod},
};
use kube::{
    runtime::watcher::{watcher, Config, Error, Event},
    Api, Resource, ResourceExt,
};
use serde::de::DeserializeOwned;
use std::{collections::BTreeMap, fmt::Debug, pin::pin, sync::Arc, time::Duration};

const FIRST_PAUSE: Duration = Duration::from_millis(500);
const LONGEST_PAUSE: Duration = Duration::from_secs(5);

pub async fn run(cluster: Arc<Cluster>) {
    let (cluster, all) = (&*cluster, Config::default());
    let own = all.clone().labels(&format!("{}={}", names::MANAGED_BY, names::MANAGER));
    let container = format!("spec.containers{{{}}}", names::CONTAINER);
    let pulls = all.clone().fields(&format!("reason=Pulling,involvedObject.fieldPath={container}"));
    let pod_of = |event: Happening| event.involved_object.uid.unwrap_or_default();
    tokio::join!(
        follow(cluster, &own, |world| &mut world.namespaces, Namespace::into),
        follow(cluster, &own, |world| &mut world.deployments, Deployment::into),
        follow(cluster, &own, |world| &mut world.jobs, Job::into),
        follow(cluster, &all, |world| &mut world.servers, Node::into),
        follow(cluster, &all, |world| &mut world.pods, Pod::into),
        follow(cluster, &pulls, |world| &mut world.pulls, pod_of),
    );
}

fn key(object: &impl ResourceExt) -> Key {
    (object.namespace().unwrap_or_default(), object.name_any())
}

/// After any failure it lists afresh, since only a finished list shows that the API is back.
async fn follow<K, T>(
    cluster: &Cluster,
    which: &Config,
    mirror: fn(&mut World) -> &mut Mirror<T>,
    read: fn(K) -> T,
) where
    K: Resource<DynamicType = ()> + Clone + DeserializeOwned + Debug + Send + 'static,
{
    let mut pause = FIRST_PAUSE;
    loop {
        let mut events = pin!(watcher(Api::<K>::all(cluster.api.client.clone()), which.clone()));
        let mut listed = BTreeMap::new();
        let error = loop {
            match events.next().await {
                Some(Ok(Event::Init)) => listed.clear(),
                Some(Ok(Event::InitApply(object))) => {
                    drop(listed.insert(key(&object), read(object)))
                }
                Some(Ok(Event::InitDone)) => cluster.change(|world| {
                    let items = std::mem::take(&mut listed);
                    *mirror(world) = Mirror { items, known: true, trouble: None };
                }),
                Some(Ok(Event::Apply(object))) => {
                    pause = FIRST_PAUSE;
                    let (key, item) = (key(&object), read(object));
                    cluster.change(|world| drop(mirror(world).items.insert(key, item)));
                }
                Some(Ok(Event::Delete(object))) => {
                    cluster.change(|world| drop(mirror(world).items.remove(&key(&object))))
                }
                // Its place in the history is too old, and the watcher lists again by itself.
                Some(Err(Error::WatchError(status))) if status.code == 410 => {}
                Some(Err(error)) => break error,
                None => return,
            }
        };
        let trouble = match &error {
            Error::InitialListFailed(it) | Error::WatchStartFailed(it) | Error::WatchFailed(it) => {
                explain(it)
            }
            _ => "the cluster's API broke off a watch".into(),
        };
        cluster.change(|world| {
            if world.doubt().as_ref() != Some(&trouble) && mirror(world).trouble.is_none() {
                log::warn!("Cannot watch the cluster's {}: {error}", K::plural(&()));
            }
            mirror(world).trouble = Some(trouble);
        });
        tokio::time::sleep(pause).await;
        pause = (2 * pause).min(LONGEST_PAUSE);
    }
}
