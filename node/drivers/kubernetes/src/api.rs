//! Calls to the cluster's API. Its refusals can quote what was sent, so a failure never repeats one.

use crate::{
    config::Config,
    objects::{Kind, Object},
};
use futures::future::try_join_all;
use k8s_openapi::api::core::v1::Pod;
use kube::{
    api::{DeleteParams, GetParams, ListParams, Patch, PatchParams, PostParams},
    config::{KubeConfigOptions, Kubeconfig},
    core::Request,
    Client,
};
use serde_json::Value;
use std::time::Duration;
use tenure_driver::{Failure, Outcome};
use tenure_input::printable;
use tokio::time::{sleep, timeout, Instant};

const CALL_LIMIT: Duration = Duration::from_secs(20);
/// A new namespace's rights, quota and account each take a moment to work, and refuse until then.
const SETTLING: Duration = Duration::from_secs(15);
const PAUSE: Duration = Duration::from_millis(100);
const AT_ONCE: usize = 8;

pub struct Api {
    pub client: Client,
    /// That of the API's URL.
    pub host: String,
}

#[derive(Clone, Copy)]
enum Call<'a> {
    Get(&'a str),
    List,
    Create(&'a Value),
    Apply(&'a str, &'a Value),
    Merge(&'a str, &'a Value),
    MergeStatus(&'a str, &'a Value),
    Delete(&'a str, &'a DeleteParams),
    DeleteAll(&'a str, &'a DeleteParams),
}

/// Says what went wrong, in words that hold nothing of the request.
pub fn explain(error: &kube::Error) -> String {
    match error {
        kube::Error::Api(status) => {
            let causes = status.details.iter().flat_map(|details| &details.causes);
            let field = causes.map(|cause| &cause.field).find(|field| !field.is_empty());
            let field = field.map(|it| format!(" at {}", printable(it.as_bytes())));
            let reason = printable(status.reason.as_bytes());
            format!(
                "the cluster's API answered {} {reason}{}",
                status.code,
                field.unwrap_or_default()
            )
        }
        kube::Error::UpgradeConnection(_) => "the cluster's API did not reach the container".into(),
        _ => "the cluster's API does not answer".into(),
    }
}

/// Reads where the API is, and who the provider is there.
pub async fn settings(config: &Config) -> Result<kube::Config, String> {
    Ok(match &config.kubeconfig {
        None => kube::Config::incluster().map_err(|it| format!("kubernetes.in_cluster: {it}"))?,
        Some(path) => {
            let wrong = |cause: &str| format!("kubernetes.kubeconfig: {}: {cause}", path.display());
            // The library would read a file of any size.
            tenure_input::read_bytes(path, 4 * tenure_input::MIB)
                .map_err(|cause| format!("kubernetes.kubeconfig: {cause}"))?;
            // The parser's own words may quote a token.
            let file = Kubeconfig::read_from(path).map_err(|_| wrong("it is no kubeconfig"))?;
            let options = KubeConfigOptions::default();
            let settings = kube::Config::from_custom_kubeconfig(file, &options).await;
            settings.map_err(|cause| wrong(&tenure_input::quotable(&cause.to_string())))?
        }
    })
}

impl Api {
    pub fn new(settings: kube::Config) -> Result<Self, String> {
        let host = settings.cluster_url.host().unwrap_or_default().into();
        let client =
            Client::try_from(settings).map_err(|cause| format!("[kubernetes]: {cause}"))?;
        Ok(Self { client, host })
    }

    pub fn pods(&self, namespace: &str) -> kube::Api<Pod> {
        kube::Api::namespaced(self.client.clone(), namespace)
    }

    async fn send(&self, path: &str, call: Call<'_>) -> kube::Result<Value> {
        let (to, plain) = (Request::new(path), PatchParams::default());
        let request = match call {
            Call::Get(name) => to.get(name, &GetParams::default()),
            Call::List => to.list(&ListParams::default()),
            Call::Create(body) => to.create(&PostParams::default(), body.to_string().into()),
            Call::Apply(name, body) => {
                to.patch(name, &PatchParams::apply("tenure").force(), &Patch::Apply(body))
            }
            Call::Merge(name, body) => to.patch(name, &plain, &Patch::Merge(body)),
            Call::MergeStatus(name, body) => {
                to.patch_subresource("status", name, &plain, &Patch::Strategic(body))
            }
            Call::Delete(name, how) => to.delete(name, how),
            Call::DeleteAll(labels, how) => {
                to.delete_collection(how, &ListParams::default().labels(labels))
            }
        };
        let answer = self.client.request(request.map_err(kube::Error::BuildRequest)?);
        timeout(CALL_LIMIT, answer).await.map_err(|late| kube::Error::Service(late.into()))?
    }

    /// Gives nothing if what was to be made is there already, or what was to be read or changed is not.
    async fn call(&self, path: &str, call: Call<'_>) -> Outcome<Option<Value>> {
        let (began, mut pause) = (Instant::now(), PAUSE);
        let makes = matches!(call, Call::Create(_) | Call::Apply(..));
        let error = loop {
            let error = match self.send(path, call).await {
                Ok(answer) => return Ok(Some(answer)),
                Err(error) => error,
            };
            let kube::Error::Api(status) = &error else { break error };
            if status.is_already_exists() || status.is_not_found() && !makes {
                return Ok(None);
            }
            let may_pass = status.is_forbidden() || makes && status.is_conflict();
            if !may_pass || began.elapsed() > SETTLING {
                break error;
            }
            sleep(pause).await;
            pause = (pause + PAUSE / 2).min(10 * PAUSE);
        };
        match &error {
            // This kind names a right or a quota, and none of a tenant's values.
            kube::Error::Api(status) if status.is_forbidden() => {
                log::warn!("Kubernetes refused {path}: {}", printable(status.message.as_bytes()))
            }
            _ => {}
        }
        let what = path.rsplit('/').next().unwrap_or_default();
        Err(Failure(format!("{}, for {what}", explain(&error))))
    }

    pub async fn get(&self, path: &str, name: &str) -> Outcome<Option<Value>> {
        self.call(path, Call::Get(name)).await
    }

    pub async fn post(&self, path: &str, body: &Value) -> Outcome<Option<Value>> {
        self.call(path, Call::Create(body)).await
    }

    pub async fn list(&self, path: &str) -> Outcome<Vec<Value>> {
        let list = self.call(path, Call::List).await?.unwrap_or_default();
        Ok(list["items"].as_array().cloned().unwrap_or_default())
    }

    /// Gives the object as it was stored, unless it is made once and was there.
    pub async fn put(&self, namespace: &str, object: &Object) -> Outcome<Option<Value>> {
        let call = match object.kind.is_rewritten() {
            true => Call::Apply(&object.name, &object.body),
            false => Call::Create(&object.body),
        };
        self.call(&object.kind.path(namespace), call).await
    }

    /// In no order.
    pub async fn put_all(&self, namespace: &str, objects: &[Object]) -> Outcome {
        for some in objects.chunks(AT_ONCE) {
            try_join_all(some.iter().map(|object| self.put(namespace, object))).await?;
        }
        Ok(())
    }

    pub async fn merge(&self, namespace: &str, kind: Kind, name: &str, patch: &Value) -> Outcome {
        self.call(&kind.path(namespace), Call::Merge(name, patch)).await.map(drop)
    }

    /// Sets a namespace's annotation, or takes it off.
    pub async fn note(&self, namespace: &str, key: &str, value: Option<&str>) -> Outcome {
        let patch = serde_json::json!({ "metadata": { "annotations": { key: value } } });
        self.merge("", Kind::Namespace, namespace, &patch).await
    }

    pub async fn merge_pod_status(&self, namespace: &str, pod: &str, patch: &Value) -> Outcome {
        self.call(&Kind::Pod.path(namespace), Call::MergeStatus(pod, patch)).await.map(drop)
    }

    pub async fn delete(
        &self,
        namespace: &str,
        kind: Kind,
        name: &str,
        how: &DeleteParams,
    ) -> Outcome {
        self.call(&kind.path(namespace), Call::Delete(name, how)).await.map(drop)
    }

    /// Deletes those of these kinds that have the labels, in order, and lets pods stop in their time.
    pub async fn delete_all(&self, namespace: &str, kinds: &[Kind], labels: &str) -> Outcome {
        let how = DeleteParams::background();
        for kind in kinds {
            self.call(&kind.path(namespace), Call::DeleteAll(labels, &how)).await?;
        }
        Ok(())
    }

    pub async fn kill_pods(&self, namespace: &str, labels: &str, grace_secs: u32) -> Outcome {
        let how = DeleteParams::background().grace_period(grace_secs);
        self.call(&Kind::Pod.path(namespace), Call::DeleteAll(labels, &how)).await.map(drop)
    }
}
