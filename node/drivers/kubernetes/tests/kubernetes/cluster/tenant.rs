//! A lease on the test cluster.

use std::{
    path::{Path, PathBuf},
    process::Command,
    time::Duration,
};
use tempfile::TempDir;
use tenure_driver::{
    Delivery, Deployments, Driver, Frame, Lease, Link, Outcome, Purpose, Session, Started,
};
use tenure_kubernetes::{config::Table, names, Kubernetes};
use tenure_manifest::{Manifest, ServiceStatus, State};
use tenure_order::Deployment;

const PATIENCE: Duration = Duration::from_secs(240);

fn folder() -> PathBuf {
    let inside = std::fs::read_to_string("/run/cluster");
    inside.expect("this is not the test cluster's sandbox").trim().into()
}

fn output(command: &mut Command) -> String {
    let output = command.output().unwrap();
    String::from_utf8([output.stdout, output.stderr].concat()).unwrap().trim().into()
}

pub fn kubectl(words: &str) -> String {
    output(Command::new("kubectl").args(words.split(' ')))
}

pub fn as_provider(words: &str) -> String {
    kubectl(&format!("--kubeconfig {}/provider.conf {words}", folder().display()))
}

/// Creates an object with one of the two above.
pub fn create(json: &str, kubectl: fn(&str) -> String) -> String {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, json).unwrap();
    kubectl(&format!("create --filename {}", file.path().display()))
}

/// Runs scripts/cluster.
pub async fn cluster(words: &str) {
    let script = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../scripts/cluster");
    let status =
        tokio::process::Command::new(script).arg(folder()).args(words.split(' ')).status().await;
    assert!(status.unwrap().success(), "{words}");
}

pub async fn open(more: &str) -> Kubernetes {
    let table = format!("kubeconfig = 'provider.conf'\nhost = '203.0.113.1'\n{more}");
    let config = toml::from_str::<Table>(&table).unwrap().check(&folder()).unwrap();
    Kubernetes::open(config).await.unwrap()
}

/// Waits for an `Ok`, and fails with the last `Err`.
pub async fn until<T, E: std::fmt::Debug>(mut look: impl AsyncFnMut() -> Result<T, E>) -> T {
    let deadline = tokio::time::Instant::now() + PATIENCE;
    loop {
        match look().await {
            Err(_) if tokio::time::Instant::now() < deadline => {
                tokio::time::sleep(Duration::from_millis(250)).await
            }
            outcome => return outcome.unwrap(),
        }
    }
}

pub struct Tenant<'a> {
    pub driver: &'a Kubernetes,
    pub lease: Lease,
    pub manifest: Manifest,
    _state: TempDir,
}

impl<'a> Tenant<'a> {
    pub fn new(driver: &'a Kubernetes, manifest: Manifest) -> Self {
        let (state, id) =
            (TempDir::new().unwrap(), tenure_input::to_hex(&rand::random::<[u8; 32]>()));
        let size = manifest.size().rounded_up();
        let mut lease = Lease {
            state_dir: state.path().join(&id),
            lease: id,
            consumer: "alice".into(),
            vcpus: size.vcpus,
            memory_gib: size.memory_gib,
            disk_gib: size.disk_gib,
            interval_secs: 4,
            ..Lease::default()
        };
        let order = Deployment { ports: manifest.published(), private: [0; 32], resume: None };
        lease.set_workload(&order.to_workload());
        Self { driver, lease, manifest, _state: state }
    }

    pub async fn start(&self) -> Outcome<Started> {
        self.driver.start(&self.lease, Some(&Delivery::Manifest(self.manifest.clone()))).await
    }

    /// Waits until nothing of it is left.
    pub async fn stop(&self) {
        self.driver.stop(&self.lease).await.unwrap();
        let get =
            format!("get namespace {} --ignore-not-found", names::namespace(&self.lease).unwrap());
        until(async || Some(kubectl(&get)).filter(|it| !it.is_empty()).map_or(Ok(()), Err)).await
    }

    pub fn kubectl(&self, words: &str) -> String {
        kubectl(&format!("--namespace {} {words}", names::namespace(&self.lease).unwrap()))
    }

    pub async fn await_state(&self, service: &str, state: State) -> ServiceStatus {
        until(async || {
            let all = self.driver.status(&self.lease).await.unwrap().services;
            all.iter().find(|it| it.name == service && it.state == state).cloned().ok_or(all)
        })
        .await
    }

    /// A session's exit code and output.
    pub async fn attend(
        &self,
        service: &str,
        purpose: Purpose,
        input: &[u8],
    ) -> Outcome<(i32, String)> {
        let (mut near, mut far) = Link::pair();
        for frame in [Frame::Data(input.into()), Frame::End] {
            near.sender.send(frame).await.unwrap();
        }
        let session = Session { service: service.into(), replica: 0, purpose };
        let serve = async move { self.driver.attend(&self.lease, session, &mut far).await };
        let mut output = Vec::new();
        let gather = async {
            while let Some(Frame::Data(bytes) | Frame::Errors(bytes)) = near.receiver.recv().await {
                output.extend(bytes);
            }
        };
        let code = tokio::join!(serve, gather).0?;
        Ok((code, String::from_utf8(output).unwrap().trim().into()))
    }

    pub async fn sh(&self, service: &str, script: &str) -> (i32, String) {
        let command = ["sh", "-c", script].map(Into::into).into();
        self.attend(service, Purpose::Exec { command, terminal: false }, b"").await.unwrap()
    }

    pub async fn reaches(&self, service: &str, target: &str) -> bool {
        self.sh(service, &format!("nc -w 2 {target} </dev/null")).await.0 == 0
    }
}
