//! A guest's boot, shutdown and reboot.

use crate::{
    console,
    monitor::{is_guests_doing, Monitor},
    HUNG, POLL,
};
use std::{io, time::Duration};
use tenure_ssh::Login;
use tokio::{
    sync::Mutex,
    time::{sleep, timeout, Instant},
};

/// A call to a guest with no address yet hangs, so short tries are the first to find it up.
const SHORT_TRY: Duration = Duration::from_secs(2);
/// A guest under emulation on a busy host needs a long one.
const LONG_TRY: Duration = Duration::from_secs(30);
/// How long a guest has to heed its power button.
const GRACE: Duration = Duration::from_secs(45);
/// How long QEMU then has to write the disk out.
const FLUSH: Duration = Duration::from_secs(15);

/// Why a guest has not answered.
pub struct NoBoot {
    pub still_runs: bool,
    pub what: String,
    /// These quote its console.
    pub details: String,
}

async fn knock(login: &Login, limit: Duration, last_failure: &mut String) {
    while let Err(cause) = login.handshake(limit).await {
        *last_failure = cause;
        sleep(3 * POLL).await;
    }
}

/// Returns QEMU's status when the guest has stopped, or its time is up.
async fn watch_boot(limit: Duration, collecting: &Mutex<()>) -> io::Result<String> {
    let deadline = Instant::now() + limit;
    loop {
        let mut monitor = Monitor::wait(HUNG).await?;
        let status = monitor.status().await?;
        let turn = collecting.lock().await;
        console::collect(&mut monitor).await?;
        drop(turn);
        if status != "running" || Instant::now() >= deadline {
            return Ok(status);
        }
        drop(monitor);
        sleep(5 * POLL).await;
    }
}

/// Waits until the guest answers with the seed's host key, which shows that it has read the seed.
pub async fn await_boot(login: &Login, limit: Duration) -> io::Result<Result<(), NoBoot>> {
    let (mut cause, mut unused) = (String::from("ssh: no answer"), String::new());
    let collecting = Mutex::new(());
    let answered = async {
        tokio::select! {
            () = knock(login, SHORT_TRY, &mut cause) => {}
            () = knock(login, LONG_TRY, &mut unused) => {}
        }
        // Reading QEMU's ring empties it, so a reading that is cut short loses those lines.
        drop(collecting.lock().await);
    };
    let status = tokio::select! {
        () = answered => return Ok(Ok(())),
        status = watch_boot(limit, &collecting) => status?,
    };
    let still_runs = status == "running";
    let what = match still_runs {
        true => format!("did not boot within {} s", limit.as_secs()),
        false => format!("failed to boot ({status})"),
    };
    Ok(Err(NoBoot { still_runs, what, details: format!("{} ({cause})", console::last_words()?) }))
}

/// Presses the power button, and gives the guest some time to stop.
async fn power_off() {
    let stopped = async {
        for round in 0.. {
            let mut monitor = Monitor::wait(HUNG).await?;
            if is_guests_doing(&monitor.status().await?) {
                break;
            } else if round % 15 == 0 {
                // Again and again, since a guest that is still booting does not notice.
                monitor.press_power_button().await?;
            }
            drop(monitor);
            sleep(2 * POLL).await;
        }
        Ok::<_, io::Error>(())
    };
    let _ = timeout(GRACE, stopped).await;
}

/// Leaves the disk as whole as the guest allows, for QEMU to be killed. A guest cannot hold that up.
pub async fn shut_down() {
    power_off().await;
    let flush = async {
        let mut monitor = Monitor::wait(HUNG).await?;
        monitor.pause().await?;
        console::collect(&mut monitor).await
    };
    let _ = timeout(FLUSH, flush).await;
}

/// Restarts the guest: in good order if it listens, and by its reset button if not.
pub async fn reboot() -> io::Result<()> {
    power_off().await;
    let mut monitor = Monitor::wait(FLUSH).await?;
    match monitor.status().await?.as_str() {
        "running" => monitor.reset().await,
        _ => monitor.resume().await,
    }
}
