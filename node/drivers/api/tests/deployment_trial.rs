//! The conformance test, on a driver whose one service is a shell, with and without a flaw.

use async_trait::async_trait;
use serde_json::json;
use std::{fs, io::Write, path::PathBuf, process, sync::Mutex};
use tenure_driver::{conformance::Trial, *};
use tenure_manifest::{Manifest, Service, ServiceStatus, State, Status};
use tenure_order::Deployment;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Flaw {
    ListsNoService,
    LosesExitCode,
    BlamesItselfForACrash,
    HidesACrash,
    KeepsOldVariables,
    WipesAtUpdate,
    WipesAtKeep,
}

struct Shell {
    flaw: Option<Flaw>,
    volume: PathBuf,
    running: Mutex<Option<Service>>,
}

impl Shell {
    fn has(&self, flaw: Flaw) -> bool {
        self.flaw == Some(flaw)
    }

    fn service(&self) -> Outcome<Service> {
        self.running.lock().unwrap().clone().ok_or(Failure("nothing runs".into()))
    }

    fn has_crashed(&self) -> Outcome<bool> {
        let Some(words) = self.service()?.entrypoint else { return Ok(false) };
        Ok(!process::Command::new(&words[0]).args(&words[1..]).status()?.success())
    }

    fn wipe_if(&self, flaw: Flaw) -> Outcome {
        if self.has(flaw) {
            fs::remove_dir_all(&self.volume)?;
        }
        Ok(fs::create_dir_all(&self.volume)?)
    }
}

#[async_trait]
impl Driver for Shell {
    async fn start(&self, _: &Lease, delivery: Option<&Delivery>) -> Outcome<Started> {
        let service = &delivery.and_then(Delivery::manifest).unwrap().services["web"];
        self.running.lock().unwrap().get_or_insert(service.clone());
        Ok(Started::default())
    }

    async fn health(&self, _: &Lease) -> Outcome {
        match self.has_crashed()? && self.has(Flaw::BlamesItselfForACrash) {
            true => Err(Failure("it has crashed".into())),
            false => Ok(()),
        }
    }

    async fn stop(&self, _: &Lease) -> Outcome {
        self.running.lock().unwrap().take();
        Ok(())
    }

    async fn keep(&self, lease: &Lease) -> Outcome {
        self.wipe_if(Flaw::WipesAtKeep)?;
        self.stop(lease).await
    }

    fn deployments(&self) -> Option<&dyn Deployments> {
        Some(self)
    }
}

#[async_trait]
impl Deployments for Shell {
    async fn status(&self, _: &Lease) -> Outcome<Status> {
        let (state, reason) = match self.has_crashed()? && !self.has(Flaw::HidesACrash) {
            true => (State::Restarting, "it exited".into()),
            false => (State::Running, String::new()),
        };
        let (name, ports) = ("web".into(), Vec::new());
        let web = ServiceStatus {
            name,
            state,
            replicas: 1,
            ready: 1,
            restarts: 0,
            reason,
            ports,
            url: None,
        };
        Ok(Status { services: Vec::from_iter((!self.has(Flaw::ListsNoService)).then_some(web)) })
    }

    async fn update(&self, _: &Lease, manifest: &Manifest) -> Outcome {
        let mut service = manifest.services["web"].clone();
        if self.has(Flaw::KeepsOldVariables) {
            service.environment = self.service()?.environment;
        }
        *self.running.lock().unwrap() = Some(service);
        self.wipe_if(Flaw::WipesAtUpdate)
    }

    async fn attend(&self, _: &Lease, session: Session, link: &mut Link) -> Outcome<i32> {
        let Purpose::Exec { command, .. } = session.purpose else { return Ok(0) };
        let mut child = process::Command::new(&command[0])
            .args(&command[1..])
            .envs(self.service()?.environment)
            .stdin(process::Stdio::piped())
            .stdout(process::Stdio::piped())
            .spawn()?;
        while let Some(Frame::Data(input)) = link.receiver.recv().await {
            child.stdin.as_ref().unwrap().write_all(&input)?;
        }
        child.stdin.take();
        let output = child.wait_with_output()?;
        link.sender.send(Frame::Data(output.stdout)).await.unwrap();
        Ok(output.status.code().filter(|_| !self.has(Flaw::LosesExitCode)).unwrap_or(0))
    }
}

/// The first promise that the driver breaks, and how many were tried.
async fn first_broken(flaw: Option<Flaw>) -> (Option<&'static str>, usize) {
    let (volume, state) = (tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
    let mount = json!({ "source": { "type": "volume", "name": "data" }, "read_only": false });
    let manifest = json!({
        "services": { "web": {
            "image": "shell", "mounts": { volume.path().to_str().unwrap(): mount }, "replicas": 1,
            "cpu_millis": 10, "memory_mib": 16, "scratch_mib": 1, "stop_grace_secs": 0,
            "environment": {}, "ports": [], "expose": [], "depends_on": {}, "networks": {},
            "read_only": false, "restart": { "policy": "always" },
        } },
        "volumes": { "data": { "size_mib": 1 } }, "networks": {}, "registries": {},
    });
    let delivery = Some(Delivery::Manifest(Manifest::parse(&manifest.to_string()).unwrap()));
    let mut lease = Lease { state_dir: state.path().join("state"), ..Lease::default() };
    lease.set_workload(
        &Deployment { ports: [].into(), private: [0; 32], resume: None }.to_workload(),
    );
    let driver = Shell { flaw, volume: volume.path().into(), running: Mutex::default() };
    let abilities = Abilities { keep: true, reboot: true, logs: true, discreet: true };
    let mut findings = Vec::new();
    Trial { driver: &driver, abilities, lease, delivery }.run(|it| findings.push(it)).await;
    let broken = findings.iter().find(|(_, outcome)| outcome.is_err());
    (broken.map(|(promise, _)| *promise), findings.len())
}

#[tokio::test(start_paused = true)]
async fn a_sound_driver_passes_and_each_flaw_is_found() {
    assert_eq!(first_broken(None).await, (None, 18));
    for (flaw, promise) in [
        (Flaw::ListsNoService, "the status has every service"),
        (Flaw::LosesExitCode, "a session runs a command"),
        (Flaw::BlamesItselfForACrash, "a crash shows"),
        (Flaw::HidesACrash, "a crash shows"),
        (Flaw::KeepsOldVariables, "an update reaches the service"),
        (Flaw::WipesAtUpdate, "an update keeps a volume"),
        (Flaw::WipesAtKeep, "the resumed lease has the volume"),
    ] {
        let (broken, _) = first_broken(Some(flaw)).await;
        assert!(broken.is_some_and(|found| found.starts_with(promise)), "{flaw:?}: {broken:?}");
    }
}
