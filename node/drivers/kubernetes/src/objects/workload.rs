//! One form of a service: its Deployment or Job, and its Secrets. None of them is ever changed. An
//! update makes another form, and leaves alone the services whose form is the same.

use super::{
    limits,
    mounts::{claimed, groups, Mounts},
    object::{Kind, Object},
    pod::{bare, size_of_one, small, Context},
};
use crate::{names, registry};
use serde_json::{json, Map, Value};
use std::collections::BTreeSet;
use tenure_manifest::{label, Content, Login, Restart, Service, Size};

/// A trial that the driver has left behind ends by itself.
const TRIAL_SECS: u32 = 600;

pub struct Form<'a> {
    /// The service's name.
    pub name: &'a String,
    pub service: &'a Service,
    /// The name of its objects.
    pub workload: String,
    /// The same for all services that share volumes.
    pub group: Option<String>,
    context: Context<'a>,
    login: Option<&'a Login>,

    egress: bool,
}

impl<'a> Form<'a> {
    /// Those of a manifest's services, unless Kubernetes cannot run one.
    pub fn all(context: Context<'a>) -> Result<Vec<Self>, String> {
        let (manifest, aliases) = (context.manifest, context.aliases());
        let groups = groups(manifest);
        let form = |(name, service): (&'a String, &'a Service)| {
            limits::check_service(context, name, service)
                .map_err(|cause| format!("service `{name}`: {cause}"))?;
            let login = manifest.registries.get(&registry::of(&service.image));
            let group = groups.get(name).map(|volume| names::claim(volume));
            let mut networks = service.networks.keys().filter_map(|it| manifest.networks.get(it));
            let egress = networks.any(|network| !network.internal);
            // Without what can change under running containers.
            let mut essence = service.clone();
            essence.replicas = if is_job(service) { service.replicas } else { 0 };
            essence.ports.clear();
            essence.expose.clear();
            essence.depends_on.clear();
            essence.networks.values_mut().for_each(BTreeSet::clear);
            let content = json!([name, context.namespace, essence, login, group, egress, aliases]);
            let workload = names::unique(name, &content.to_string());
            Ok(Self { name, service, workload, context, login, group, egress })
        };
        let forms = manifest.services.iter().map(form).collect::<Result<Vec<Self>, String>>()?;
        let bytes =
            |form: &Self| form.objects(None, 0).pop().map_or(0, |it| it.body.to_string().len());
        limits::check_bytes(
            forms.iter().map(|form| (form.name, bytes(form), form.service.replicas)),
        )?;
        Ok(forms)
    }

    /// Its Secrets, and last its workload, which is held back until the driver releases it.
    /// `server` is where its trial found room, and `proven` is as for [`names::PROVEN`].
    pub fn objects(&self, server: Option<&str>, proven: u32) -> Vec<Object> {
        let (mut spec, data) = self.context.pod(self.service, &self.workload);
        let mut objects = Vec::from_iter(self.add_login(&self.workload, &mut spec));
        objects.extend(secret(&self.workload, data));
        let mut labels = json!({
            names::MANAGED_BY: names::MANAGER,
            names::SERVICE: label(self.name),
            names::WORKLOAD: self.workload,
            names::EGRESS: self.egress.to_string(),
            names::GROUP: self.group,
        });
        for network in self.service.networks.keys() {
            labels[names::network(network)] = "true".into();
        }
        spec["hostname"] = label(self.name).into();
        let may_spread = self.service.replicas > 1 && self.group.is_none();
        spec["affinity"] = self.affinity(server.filter(|_| !may_spread));
        let mut controller =
            self.controller(json!({ "metadata": { "labels": labels }, "spec": spec }));
        controller.body["metadata"]["annotations"][names::PROVEN] = proven.to_string().into();
        objects.push(controller);
        objects.into_iter().map(|it| it.labelled(names::WORKLOAD, &self.workload)).collect()
    }

    fn controller(&self, mut template: Value) -> Object {
        if !is_job(self.service) {
            template["spec"]["restartPolicy"] = "Always".into();
            let selector = json!({ "matchLabels": { names::WORKLOAD: self.workload } });
            let spec = json!({ "replicas": 0, "selector": selector, "template": template });
            return Object::new(Kind::Deployment, &self.workload, json!({ "spec": spec }));
        }
        let mut spec = json!({
            "suspend": true,
            "completionMode": "Indexed",
            "completions": self.service.replicas,
            "parallelism": self.service.replicas,
            "backoffLimit": i32::MAX,
            "template": template,
        });
        let retries = match self.service.restart {
            Restart::OnFailure { retries } => retries,
            Restart::Never {} | Restart::Always {} => Some(0),
        };
        match retries {
            None => spec["template"]["spec"]["restartPolicy"] = "OnFailure".into(),
            Some(retries) => {
                spec["backoffLimitPerIndex"] = retries.into();
                // A lost server uses up none of them.
                let disrupted = json!([{ "type": "DisruptionTarget", "status": "True" }]);
                let rule = json!({ "action": "Ignore", "onPodConditions": disrupted });
                spec["podFailurePolicy"] = json!({ "rules": [rule] });
            }
        }
        Object::new(Kind::Job, &self.workload, json!({ "spec": spec }))
    }

    fn affinity(&self, server: Option<&str>) -> Value {
        let together = self.group.as_ref().map(|group| {
            json!({ "requiredDuringSchedulingIgnoredDuringExecution": [{
                "labelSelector": { "matchLabels": { names::GROUP: group } },
                "topologyKey": "kubernetes.io/hostname",
            }] })
        });
        let preferred = server.map(|server| {
            let named = json!({ "key": "metadata.name", "operator": "In", "values": [server] });
            let term = json!({ "weight": 100, "preference": { "matchFields": [named] } });
            json!({ "preferredDuringSchedulingIgnoredDuringExecution": [term] })
        });
        json!({ "podAffinity": together, "nodeAffinity": preferred })
    }

    /// The Secret with which the pod of `spec` pulls its image, if it needs one.
    fn add_login(&self, owner: &str, spec: &mut Value) -> Option<Object> {
        let (login, name) = (self.login?, format!("{owner}-login"));
        let host = Some(registry::of(&self.service.image)).filter(|host| host != registry::HUB);
        let file = json!({ "auths": { host.unwrap_or("index.docker.io".into()): login } });
        spec["imagePullSecrets"] = json!([{ "name": name }]);
        let body = json!({
            "type": "kubernetes.io/dockerconfigjson",
            "immutable": true,
            "data": { ".dockerconfigjson": Content(file.to_string().into()) },
        });
        Some(Object::new(Kind::Secret, &name, body))
    }

    /// A pod that pulls the image, mounts the files and runs nothing, with its Secrets. It also
    /// takes the volumes of `stands_for`, and the room that those services need on one server.
    pub fn trial(&self, name: &str, stands_for: &[&Form]) -> Vec<Object> {
        let size = stands_for.iter().fold(Size::default(), |size, form| match form.group {
            Some(_) => size + form.service.size(),
            None => size + size_of_one(form.service),
        });
        let mut spec = match stands_for {
            [] => small(self.context.config, &self.service.image),
            _ => bare(self.context.config, &self.service.image, size),
        };
        let mut files = Mounts::default();
        self.service.mounts.iter().for_each(|(target, mount)| files.add(name, target, mount));
        files.volumes.retain(|volume| volume["secret"].is_object());
        let claims = BTreeSet::from_iter(stands_for.iter().flat_map(|form| form.service.volumes()));
        let volumes = Vec::from_iter(claims.into_iter().map(|it| claimed(it)).chain(files.volumes));
        let mounts = volumes.iter().enumerate();
        let mounts =
            mounts.map(|(at, it)| json!({ "name": it["name"], "mountPath": format!("/{at}") }));
        spec["containers"][0]["volumeMounts"] = mounts.collect();
        spec["volumes"] = volumes.into();
        // No image can make a program of this.
        spec["containers"][0]["command"] = json!(["/"]);
        spec["activeDeadlineSeconds"] = TRIAL_SECS.into();
        let mut objects = Vec::from_iter(self.add_login(name, &mut spec));
        objects.extend(secret(name, files.data));
        objects.push(Object::new(Kind::Pod, name, json!({ "spec": spec })));
        objects.into_iter().map(|object| object.labelled(names::ROLE, "trial")).collect()
    }
}

fn secret(name: &str, data: Map<String, Value>) -> Option<Object> {
    (!data.is_empty())
        .then(|| Object::new(Kind::Secret, name, json!({ "immutable": true, "data": data })))
}

/// A Deployment cannot leave a container ended.
fn is_job(service: &Service) -> bool {
    service.restart != Restart::Always {} && service.replicas > 0
}
