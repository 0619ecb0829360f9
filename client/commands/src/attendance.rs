//! `timekeepers status`, `session validators` and `council status`: who is at work.

use crate::{
    output::{listing, waiting},
    Outcome, Output,
};
use serde_json::json;
use tenure_client::{Chain, Error};
use tenure_council::{
    attendance::{Members, Timekeepers, Validators},
    hazards, MotionReport,
};

fn yes_or_no(answer: Option<bool>) -> String {
    answer.map_or("unknown", |yes| if yes { "yes" } else { "no" }).into()
}

fn seconds(millis: i64) -> String {
    format!("{:+.3} s", millis as f64 / 1_000.0)
}

pub async fn timekeepers(chain: Chain, output: Output) -> Outcome {
    let report = waiting("Asking the timekeepers", Timekeepers::read(&chain)).await?;
    let rows = report.timekeepers.iter().map(|one| {
        let [agrees, others, here, doubt] = one.clock.as_ref().map_or(Default::default(), |it| {
            let (agrees, doubt) = (yes_or_no(Some(it.agrees)), format!("{} ms", it.doubt_millis));
            [agrees, seconds(it.offset_millis), seconds(it.ahead_millis), doubt]
        });
        [format!("{:?}", one.key), yes_or_no(one.heard), agrees, others, here, doubt]
    });
    let headings = ["KEY", "HEARD", "AGREES", "TO THE OTHERS", "TO THIS MACHINE", "GIVE OR TAKE"];
    let mut text = listing(headings, rows.collect(), "The chain has no timekeepers.");
    text += &format!("\n\n{}", report.margin);
    for (what, cause) in
        [("would not call the roll", &report.refusal), ("gathers no quorum", &report.no_quorum)]
    {
        text.extend(cause.iter().map(|cause| format!("\nThe node {what}: {cause}.")));
    }
    output.print(&report, text);
    Ok(())
}

pub async fn validators(chain: Chain, output: Output) -> Outcome {
    let report = waiting("Listening to the votes", Validators::read(&chain)).await?;
    let rows = report.validators.iter().map(|one| {
        let none = || format!("none of the last {}", report.searched_blocks);
        [
            one.account.to_string(),
            format!("{:?}", one.seat).to_lowercase(),
            yes_or_no(one.heard),
            one.last_block.map_or_else(none, |number| number.to_string()),
            one.last_block_time.map_or(String::new(), |time| time.to_string()),
        ]
    });
    let table = listing(["VALIDATOR", "SEAT", "VOTES", "LAST BLOCK", "AT"], rows.collect(), "");
    output.print(&report, format!("{table}\n\n{}", report.margin));
    Ok(())
}

async fn checked_motions(chain: &Chain) -> Result<Vec<(MotionReport, Vec<String>)>, Error> {
    let mut checked = Vec::new();
    for motion in MotionReport::all(chain, chain.best().await?).await? {
        let hazards = match &motion.call {
            Some(call) => hazards::of(chain, call, chain.best().await?).await?,
            None => Vec::new(),
        };
        checked.push((motion, hazards));
    }
    Ok(checked)
}

pub async fn council(chain: Chain, output: Output) -> Outcome {
    let report = Members::read(&chain).await?;
    let rows = report.members.iter().map(|one| {
        [
            format!("{}{}", one.account, if one.prime { " (prime)" } else { "" }),
            yes_or_no(Some(one.can_pay)),
            one.transactions.to_string(),
            one.last_signed.map_or(String::new(), |time| time.to_string()),
        ]
    });
    let headings = ["MEMBER", "HAS XE", "TRANSACTIONS", "THE LAST"];
    let table = listing(headings, rows.collect(), "The council has no members.");
    let (mut text, mut motions) = (format!("{table}\n\n{}", report.margin), Vec::new());
    for (motion, hazards) in waiting("Checking the motions", checked_motions(&chain)).await? {
        text += &format!("\n\n{motion}");
        text.extend(hazards.iter().map(|hazard| format!("\nHazard: {hazard}")));
        let mut record = json!(motion);
        record["hazards"] = hazards.into();
        motions.push(record);
    }
    let Members { members, margin } = report;
    output.print(json!({ "members": members, "margin": margin, "motions": motions }), text);
    Ok(())
}
