//! A lease's claims, and the quota that they share with its pods. No claim is deleted or shrunk
//! while the namespace lasts, so a slip in a Compose file loses no data.

use crate::{
    cluster::Cluster,
    names,
    objects::{self, Context, Kind, SMALL},
    plan::Plan,
    seen::mebibytes,
};
use k8s_openapi::apimachinery::pkg::api::resource::Quantity;
use serde_json::Value;
use std::collections::BTreeMap;
use tenure_driver::{Failure, Lease, Outcome};
use tenure_manifest::{Size, MAX_ITEMS, MAX_REPLICAS};

struct Claim {
    size_mib: u64,
    class: Option<String>,
}

pub struct Volumes<'a> {
    cluster: &'a Cluster,
    context: Context<'a>,
    leased: Size,
    /// What the runtime class adds to each pod, at the provider's cost.
    overhead: Size,
    /// By their volumes' names.
    existing: BTreeMap<String, Claim>,
}

fn read_claim(claim: &Value) -> Option<(String, Claim)> {
    let (volume, spec) =
        (claim["metadata"]["annotations"][names::VOLUME].as_str()?, &claim["spec"]);
    let size_mib = mebibytes(&Quantity(spec["resources"]["requests"]["storage"].as_str()?.into()));
    Some((
        volume.into(),
        Claim { size_mib, class: spec["storageClassName"].as_str().map(Into::into) },
    ))
}

impl<'a> Volumes<'a> {
    pub async fn read(
        cluster: &'a Cluster,
        context: Context<'a>,
        lease: &Lease,
        overhead: Size,
    ) -> Outcome<Self> {
        let claims = cluster.api.list(&Kind::PersistentVolumeClaim.path(context.namespace)).await?;
        let leased = Size {
            cpu_millis: u64::from(lease.vcpus) * 1_000,
            memory_mib: u64::from(lease.memory_gib) * 1_024,
            disk_mib: u64::from(lease.disk_gib) * 1_024,
        };
        let existing = claims.iter().filter_map(read_claim).collect();
        Ok(Self { cluster, context, leased, overhead, existing })
    }

    /// The size of every claim that there is to be.
    fn sizes(&self) -> BTreeMap<&String, u64> {
        let mut sizes =
            BTreeMap::from_iter(self.existing.iter().map(|(name, it)| (name, it.size_mib)));
        for (name, volume) in &self.context.manifest.volumes {
            let size = sizes.entry(name).or_default();
            *size = u64::from(volume.size_mib).max(*size);
        }
        sizes
    }

    fn total_mib(&self) -> u64 {
        self.sizes().values().sum()
    }

    fn scratch_mib(&self) -> u64 {
        self.context.manifest.services.values().map(|it| it.size().disk_mib).sum()
    }

    pub fn check(&self) -> Outcome {
        // Most storage rounds a volume up to 1 GiB.
        let most = MAX_ITEMS.min((self.leased.disk_mib / 1_024) as usize);
        if self.sizes().len() > most {
            return Err(Failure(format!(
                "this lease may have {most} volumes, with those that are there already: one for each GiB of its disk, up to {MAX_ITEMS}"
            )));
        }
        let (needed, leased) = (self.total_mib() + self.scratch_mib(), self.leased.disk_mib);
        (needed <= leased).then_some(()).ok_or(Failure(format!(
            "with the volumes that are there already, which are neither dropped nor shrunk, the services need {needed} MiB of disk, and the lease has {leased}"
        )))
    }

    /// The scratch disks get what the volumes leave of the lease, and no less than `scratch_mib`.
    async fn put_quota(&self, scratch_mib: u64, pods: u32, extra: Size) -> Outcome {
        let disk_mib = self.leased.disk_mib.saturating_sub(self.total_mib()).max(scratch_mib);
        let size =
            (0..pods).fold(Size { disk_mib, ..self.leased } + extra, |it, _| it + self.overhead);
        let quota = objects::quota(size, self.total_mib(), self.context.manifest.published().len());
        self.cluster.api.put(self.context.namespace, &quota).await.map(drop)
    }

    /// Leaves room for the trials, beside all that the lease may be running. The pods' own limits
    /// hold meanwhile.
    pub async fn loosen_quota(&self) -> Outcome {
        let trials = self.context.manifest.services.keys();
        let extra = trials.fold(Size::default(), |size, _| size + SMALL + self.overhead);
        self.put_quota(self.leased.disk_mib, MAX_REPLICAS, extra).await
    }

    /// Makes it exact, for the plan that stands.
    pub async fn set_quota(&self, plan: &Plan) -> Outcome {
        let replicas =
            plan.services.values().flat_map(|it| (0..it.replicas).map(|_| it.size_of_one()));
        let scratch = Vec::from_iter(replicas.map(|size| size.disk_mib));
        self.put_quota(scratch.iter().sum(), scratch.len() as u32, Size::default()).await
    }

    pub async fn put_claims(&self) -> Outcome {
        let (api, Context { config, namespace, .. }) = (&self.cluster.api, self.context);
        let mut new = Vec::new();
        for (name, size_mib) in self.sizes() {
            let old = self.existing.get(name);
            let claim =
                objects::claim(name, size_mib, old.and_then(|it| it.class.as_deref()), config);
            match old {
                None => new.push(claim),
                Some(old) if old.size_mib < size_mib => {
                    let refused =
                        |cause| Failure(format!("volume `{name}` cannot grow here: {cause}"));
                    api.put(namespace, &claim).await.map_err(refused)?;
                }
                Some(_) => {}
            }
        }
        api.put_all(namespace, &new).await
    }
}
