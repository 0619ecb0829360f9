//! All actions: starting each once, and finding it again.

use crate::{
    action::Action,
    follow::follow,
    kinds::{Kind, UNLOCK},
    order::{Line, Misfit, Order},
    own::Own,
    page::Page,
    record::{self, Record, Shelf},
    report::{Earlier, Report, State},
    wallet::Prompted,
};
use parking_lot::Mutex;
use sp_core::H256;
use std::{
    panic::{catch_unwind, AssertUnwindSafe},
    path::PathBuf,
    sync::Arc,
};
use tenure_attestation::{seconds, system_time};
use tenure_client::{AccountId, Key, Wallet};
use tokio::runtime::Handle;

/// Each has a thread, and a connection to the node.
const MAX_RUNNING: usize = 16;
/// How many are in memory. One that has sent anything is also on disk.
const MAX_KNOWN: usize = 200;
/// For how long the same order comes with a warning.
const REPEAT_SECS: u32 = 86_400;
/// As much as a command has on the main thread.
const STACK_BYTES: usize = 8 << 20;

/// The program's commands. `words` are their arguments.
pub trait Commands: Send + Sync {
    /// Parses them. A misfit's field is the argument as clap shows it.
    fn check(&self, words: &[String]) -> Result<(), Misfit>;

    /// Runs one to its end, on the calling thread. A failure with no cause has said it in a line.
    fn run(&self, words: &[String], page: Arc<Page>) -> Result<(), Option<String>>;
}

/// Why an action was not started.
pub(crate) enum Obstacle {
    Misfit(Misfit),
    /// With the action that is in the way.
    Conflict(&'static str, String),
    Busy,
    Unread(String),
}

pub struct Desk {
    pub(crate) own: Own,
    commands: Arc<dyn Commands>,
    folder: PathBuf,
    /// Oldest first.
    actions: Mutex<Vec<Arc<Action>>>,
}

/// Takes how a command has ended, and tells whether a transaction's fate is still open.
fn finish(
    page: &Page,
    (kind, words): (&Kind, &[String]),
    outcome: Result<(), Option<String>>,
) -> bool {
    let mut inner = page.action.lock();
    let (is_open, has_begun) = (inner.record.open.is_some(), inner.is_under_way());
    let report = &mut inner.record.report;
    if report.is_over() {
        return false;
    }
    let outcome = outcome.map_err(|cause| {
        let said = || report.lines.iter().rev().find_map(|it| it.strip_prefix("error: "));
        tenure_input::without_secrets(cause.as_deref().or_else(said).unwrap_or("it failed"))
    });
    match &outcome {
        // To call that a failure would have the user pay again.
        Err(cause) if is_open => {
            report.say(format!("Still looking for the transaction, after this: {cause}"));
            report.turn(State::Running);
            return true;
        }
        Err(cause) if !has_begun => {
            let blamed = page.blamed.lock().take();
            let blamed = blamed.filter(|(_, own)| tenure_input::without_secrets(own) == *cause);
            let blamed = blamed.and_then(|(field, _)| kind.field_for(field, words));
            report.field = blamed.or_else(|| kind.flag_in(cause)).map(Into::into);
        }
        _ => {}
    }
    inner.end(outcome);
    is_open
}

impl Desk {
    /// Takes up what an earlier run has left in the data folder. It must be called in a runtime.
    pub fn open(own: Own, commands: Arc<dyn Commands>) -> Self {
        let folder = own.home.0.join("actions");
        let desk = Self { own, commands, folder, actions: Mutex::default() };
        for id in record::list(&desk.folder).iter().take(MAX_KNOWN).rev() {
            // One that cannot be read says so when it is asked for.
            let _ = desk.find(id);
        }
        desk
    }

    pub(crate) fn find(&self, id: &str) -> Result<Option<Arc<Action>>, String> {
        self.find_in(&mut self.actions.lock(), id)
    }

    fn find_in(&self, all: &mut Vec<Arc<Action>>, id: &str) -> Result<Option<Arc<Action>>, String> {
        if let Some(known) = all.iter().find(|action| action.lock().record.report.id == id) {
            return Ok(Some(known.clone()));
        }
        let mut shelf = Shelf::new(&self.folder, id);
        let Some(mut record) = shelf.load()? else { return Ok(None) };
        let (is_free, is_settled) = (shelf.is_held(), record.is_settled());
        if is_settled {
            shelf.release();
        } else if is_free && !record.report.is_over() {
            record.report.turn(State::Running);
            record.report.interrupted = true;
            record
                .report
                .say("The console was stopped here. It signs nothing more for this.".into());
        }
        let action = Arc::new(Action::new(record, shelf));
        // Another console is at work on it, so it is read anew each time.
        if !is_free && !is_settled {
            return Ok(Some(action));
        } else if !is_settled {
            tokio::spawn(follow(action.clone(), self.own.chain.clone()));
        }
        keep(all, action.clone());
        Ok(Some(action))
    }

    /// The newest first.
    pub(crate) fn recent(&self, most: usize) -> Vec<Report> {
        let mut all = Vec::from_iter(self.actions.lock().iter().cloned());
        all.sort_by_cached_key(|action| action.lock().record.report.began());
        all.iter().rev().take(most).map(|action| action.report()).collect()
    }

    fn signer(&self, wallet: Option<&str>) -> Result<AccountId, Misfit> {
        let none = "the console has no key: choose a wallet's account, or start it with --key-file";
        let found = wallet.map_or(self.own.account().ok_or(none.into()), tenure_input::account);
        found.map_err(|cause| Misfit::of("wallet", cause))
    }

    fn check(&self, line: &Line, has_wallet: bool) -> Result<(), Misfit> {
        if line.kind.name == UNLOCK {
            let needless = || Misfit::of("wallet", "only a wallet's account needs unlocking");
            return has_wallet.then_some(()).ok_or_else(needless);
        }
        self.commands.check(&line.words).map_err(|Misfit { error, field }| Misfit {
            error,
            field: field.and_then(|argument| line.kind.field_of(&argument)).map(Into::into),
        })
    }

    /// Starts the action `id`, unless it has been started before.
    pub(crate) fn begin(&self, id: &str, order: Order) -> Result<Arc<Action>, Obstacle> {
        let (signer, has_wallet) = (self.signer(order.wallet.as_deref()), order.wallet.is_some());
        let line = order.line().map_err(Obstacle::Misfit)?;
        let (digest, mut all) = (line.digest(), self.actions.lock());
        if let Some(known) = self.find_in(&mut all, id).map_err(Obstacle::Unread)? {
            let Record { order, report, .. } = known.lock().record.clone();
            let is_same = order == digest && signer.ok().is_none_or(|it| it == report.account);
            let other = || Obstacle::Conflict("another order has this id", id.into());
            return is_same.then_some(known).ok_or_else(other);
        }
        let account = self.check(&line, has_wallet).and(signer).map_err(Obstacle::Misfit)?;
        let repeats = make_room(&all, digest, &account)?;

        let report = Report::new(id, line.kind.name, account.clone());
        let record = Record { report, order: digest, origin: Default::default(), open: None };
        let action = Arc::new(Action::new(record, Shelf::new(&self.folder, id)));
        let keys = self.own.keys.clone();
        let wallet = Prompted { account: account.clone(), action: action.clone(), keys };
        match self.own.keys.own.clone().filter(|_| !has_wallet) {
            _ if line.kind.name == UNLOCK => drop(tokio::spawn(unlock(wallet))),
            key => {
                let key = key.unwrap_or_else(|| Key::in_wallet(account, Arc::new(wallet)));
                self.start(line, key, action.clone(), repeats)?
            }
        }
        keep(&mut all, action.clone());
        Ok(action)
    }

    fn start(
        &self,
        Line { kind, words, files }: Line,
        key: Key,
        action: Arc<Action>,
        repeats: Option<Earlier>,
    ) -> Result<(), Obstacle> {
        let (allowed, blamed) = Default::default();
        let home = self.own.home.0.clone();
        let page = Arc::new(Page { key, files, home, action, repeats, allowed, blamed });
        let (commands, chain, server) =
            (self.commands.clone(), self.own.chain.clone(), Handle::current());
        let run = move || {
            let outcome = catch_unwind(AssertUnwindSafe(|| commands.run(&words, page.clone())));
            let outcome = outcome.unwrap_or(Err(Some("the program has a fault".into())));
            if finish(&page, (kind, &words), outcome) {
                server.spawn(follow(page.action.clone(), chain));
            }
        };
        let thread = std::thread::Builder::new().name("action".into()).stack_size(STACK_BYTES);
        thread.spawn(run).map(drop).map_err(|_| Obstacle::Busy)
    }
}

async fn unlock(wallet: Prompted) {
    let outcome = wallet.deputy().await.map(drop);
    wallet.action.lock().end(outcome);
}

/// Leaves no other action of this order that could pay, and gives the last that may have.
fn make_room(
    all: &[Arc<Action>],
    order: H256,
    account: &AccountId,
) -> Result<Option<Earlier>, Obstacle> {
    let mut repeats = None;
    for action in all {
        let mut other = action.lock();
        if other.record.order != order || other.record.report.account != *account {
            continue;
        }
        other.withdraw();
        let report = &other.record.report;
        if other.is_under_way() {
            return Err(Obstacle::Conflict("the same order is under way", report.id.clone()));
        } else if report.may_have_paid() && system_time() - report.began() < seconds(REPEAT_SECS) {
            repeats = Some(Earlier { id: report.id.clone(), began: report.began.clone() });
        }
    }
    // A question that was left in a closed tab must not keep the next one out.
    let running = all.iter().filter(|action| !action.lock().record.report.is_over());
    match running.count() < MAX_RUNNING || all.iter().any(|action| action.lock().withdraw()) {
        true => Ok(repeats),
        false => Err(Obstacle::Busy),
    }
}

fn keep(all: &mut Vec<Arc<Action>>, action: Arc<Action>) {
    if all.len() >= MAX_KNOWN {
        let settled = all.iter().position(|action| action.lock().record.is_settled());
        settled.map(|oldest| all.remove(oldest));
    }
    all.push(action);
}
