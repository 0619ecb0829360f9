//! What one page shows, and what it has yet to be told.

use super::{
    lookout::Beats,
    reader::{Frame, Reader, Report},
};
use futures::future::{select_all, FutureExt};
use serde_json::json;
use std::{collections::BTreeMap, sync::Arc};
use tokio::sync::watch;

const MAX_PATHS: usize = 24;
const MAX_PATH_BYTES: usize = 512;

/// It holds no queue: a page that is slow to read skips to the newest of each report.
pub(super) struct Interest {
    beats: Beats,
    reports: BTreeMap<String, watch::Receiver<Report>>,
}

impl Interest {
    pub fn new(mut beats: Beats) -> Self {
        beats.mark_changed();
        Self { beats, reports: BTreeMap::new() }
    }

    /// Watches these paths, and no others.
    pub fn name(&mut self, paths: Vec<String>, reader: &Arc<Reader>) -> Result<(), String> {
        if paths.len() > MAX_PATHS {
            return Err(format!("a page may name at most {MAX_PATHS} paths"));
        }
        if paths.iter().any(|path| path.len() > MAX_PATH_BYTES) {
            return Err(format!("a path may have at most {MAX_PATH_BYTES} bytes"));
        }
        self.reports.retain(|path, _| paths.contains(path));
        for path in paths {
            self.reports.entry(path).or_insert_with_key(|path| {
                let mut report = reader.watch(path);
                report.mark_changed();
                report
            });
        }
        Ok(())
    }

    /// Waits until something may be new.
    pub async fn changed(&mut self) {
        let beat = async {
            let _ = self.beats.changed().await;
            self.beats.mark_changed();
        };
        let reports = self.reports.values_mut().map(|report| {
            let changed = async {
                let _ = report.changed().await;
                report.mark_changed();
            };
            changed.boxed()
        });
        select_all(reports.chain([beat.boxed()])).await;
    }

    /// Waits for the health.
    pub async fn health(&mut self) -> Arc<str> {
        let known = self.beats.wait_for(Option::is_some).await;
        known.ok().and_then(|health| health.clone()).unwrap_or("null".into())
    }

    /// Waits until every path has been read.
    pub async fn all_read(&self) {
        for mut report in self.reports.values().cloned() {
            let _ = report.wait_for(|report| report.frame.is_some()).await;
        }
    }

    pub fn beat(&self, health: &str) -> String {
        let late = self.reports.iter().filter(|(_, report)| report.borrow().is_late());
        let late: Vec<_> = late.map(|(path, _)| path).collect();
        format!(r#"{{"health":{health},"late":{}}}"#, json!(late))
    }

    pub fn new_beat(&mut self) -> Option<String> {
        let health = Some(self.beats.borrow_and_update()).filter(|it| it.has_changed())?.clone()?;
        Some(self.beat(&health))
    }

    pub fn new_reports(&mut self) -> impl Iterator<Item = Arc<Frame>> + Send + '_ {
        self.reports.values_mut().filter_map(|report| {
            Some(report.borrow_and_update()).filter(|it| it.has_changed())?.frame.clone()
        })
    }
}
