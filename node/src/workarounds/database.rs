//! Refusing to run on a chain database that cannot be used.

use sc_client_api::AuxStore;
use sc_service::config::DatabaseSource;
use std::{sync::Arc, time::Duration};

/// The version that the ParityDB in `Cargo.lock` writes. It does not export the number.
const VERSION: u32 = 8;
const PROBE_PERIOD: Duration = Duration::from_secs(5);

/// ParityDB would open what a newer build has written, and write to it.
pub fn ensure_known(source: &DatabaseSource) -> Result<(), String> {
    let Some(folder) = source.path() else { return Ok(()) };
    // ParityDB makes a file that is missing, and reports one that is damaged.
    let metadata = tenure_input::read_text(&folder.join("metadata"), tenure_input::MIB);
    let metadata = metadata.unwrap_or_default();
    match metadata.lines().find_map(|line| line.strip_prefix("version=")?.parse::<u32>().ok()) {
        Some(found) if found > VERSION => Err(format!(
            "{} has version {found}, and this version of tenure knows only version {VERSION}: upgrade it",
            folder.display()
        )),
        _ => Ok(()),
    }
}

/// Ends once the database refuses writes. After one failure ParityDB refuses them all until it is
/// opened again, and the SDK would go on trying the same import for ever.
pub async fn until_unwritable(database: Arc<impl AuxStore>) {
    loop {
        tokio::time::sleep(PROBE_PERIOD).await;
        if let Err(cause) = database.insert_aux([], []) {
            return log::error!(
                "Cannot write to the chain database: {cause}. Make room on its disk, or mend that, and start the node again."
            );
        }
    }
}
