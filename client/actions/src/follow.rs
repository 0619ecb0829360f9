//! Finding out what came of an action that its command has left: it gave up, or the program was
//! stopped. Nothing is signed here.

use crate::{
    action::Action,
    keys,
    record::Origin,
    report::{Report, Stage},
};
use codec::DecodeAll;
use std::{sync::Arc, time::Duration};
use tenure_client::{Chain, Error, Outbox, Signed, Step};

const RETRY: Duration = Duration::from_secs(1);
/// The kinds whose commands have more to do after a transaction, and go on from there if run again.
const RESUMED: [&str; 3] = ["rent", "deploy", "end"];

/// How an action ends whose transactions have all had their last word.
fn verdict(report: &Report) -> Result<(), String> {
    let last = report.transactions.last().map(|it| it.stage);
    if report.result.is_some() && last == Some(Stage::Final) {
        Ok(())
    } else if RESUMED.contains(&&*report.kind) && report.may_have_paid() {
        Err("it was cut short after its transaction. Send the same form again to go on from there: that does not pay twice".into())
    } else if last == Some(Stage::Final) {
        Ok(())
    } else {
        Err("it was cut short, and its transaction was not carried out".into())
    }
}

async fn origin(chain: &Chain) -> Origin {
    loop {
        match Origin::of(chain).await {
            Ok(origin) => return origin,
            Err(_) => tokio::time::sleep(RETRY).await,
        }
    }
}

pub async fn follow(action: Arc<Action>, chain: Chain) {
    let record = action.lock().record.clone();
    let Some(open) = record.open else {
        return action.lock().end(verdict(&record.report));
    };
    if !record.report.is_over() {
        action.lock().record.report.doing = Some("Looking for the transaction".into());
    }
    let is_elsewhere = origin(&chain).await.differs_from(record.origin);
    let Some(signed) = Signed::decode_all(&mut &open[..]).ok().filter(|_| !is_elsewhere) else {
        // Its file stays as it is, for a console on the right chain.
        let mut inner = action.lock();
        inner.shelf.release();
        inner.reach(Stage::Unknown, None);
        inner.record.open = None;
        return inner.end(Err("its transaction is not for this chain".into()));
    };
    let witness = |step: Step| {
        if let Step::Included(receipt) = step {
            action.lock().reach(Stage::Included, Some(receipt));
        }
        Ok(())
    };
    let outbox = Outbox::new(chain.clone(), keys::in_wallet(record.report.account.clone(), None));
    let outcome = outbox.resume(&signed, &witness).await;
    let within = match &outcome {
        Ok(receipt) => chain.check_inner_calls(receipt).await,
        Err(_) => Ok(()),
    };

    let mut inner = action.lock();
    inner.conclude(&outcome, true);
    inner.record.open = None;
    let ending = match outcome {
        Ok(receipt) => {
            let line = format!("The transaction is final, in block {}.", receipt.block.number);
            inner.record.report.say(line);
            within.map_err(|cause| format!("its call failed: {cause}"))
        }
        // Its command has found that out in another way.
        Err(Error::Unconfirmed(_)) if record.report.is_over() => return inner.save(),
        Err(Error::Dropped) => Ok(()),
        Err(cause) => Err(cause.to_string()),
    };
    let ending = ending.and_then(|()| verdict(&inner.record.report));
    inner.end(ending);
}
