//! Why a step failed, or a request was refused.

use axum::http::StatusCode;
use tenure_http::Refusal;

/// A step that fails is tried again for as long as it is due.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error(transparent)]
    Chain(#[from] tenure_client::Error),
    #[error(transparent)]
    Evidence(#[from] tenure_evidence::Error),
    #[error(transparent)]
    Gather(#[from] tenure_gather::GatherError),
    #[error("the workload driver failed: {0}")]
    Driver(#[from] tenure_driver::Failure),
    #[error("cannot keep what was delivered: {0}")]
    Inbox(std::io::Error),
    #[error("that lease has no workload running")]
    NoWorkload,
    #[error("this provider's driver has no status, updates or sessions")]
    OnlyVerbs,
    #[error("the workload driver is still busy with this lease")]
    Busy,
    #[error("the workload driver has not said in time whether it took the update")]
    UpdateUnanswered,
    #[error("another workload of this consumer is starting")]
    OneAtATime,
    #[error("the workload driver does not know its room: {0}")]
    RoomUnknown(String),
    #[error("the provider has too little XE: `tenure provider status` says how much it needs")]
    NoXe,
    #[error("the timekeepers' answers are too old or too late for the epoch")]
    Untimely,
    #[error("a reorg has moved the lease's start, which is not final yet")]
    StartNotFinal,
    #[error("the lease ended while its workload was starting")]
    CalledOff,
    #[error("the evidence for it is not in this node's database")]
    NoEvidence,
    #[error("the write to the evidence database was cut off")]
    Unwritten,
    #[error("{0}")]
    BadRequest(&'static str),
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Self {
        match error {
            Error::BadRequest(cause) => Self::bad_request(cause),
            Error::NoEvidence => {
                Self::not_found("no claim in its dispute window holds that interval")
            }
            Error::NoWorkload => Self(StatusCode::CONFLICT, error.to_string()),
            Error::OnlyVerbs => Self(StatusCode::NOT_IMPLEMENTED, error.to_string()),
            Error::Busy | Error::CalledOff | Error::UpdateUnanswered => Self::unavailable(error),
            // Only a lease's consumer can have the driver run.
            Error::Driver(_) => Self(StatusCode::BAD_GATEWAY, error.to_string()),
            other => {
                log::error!(target: crate::LOG, "Cannot answer a request: {other}");
                Self::unavailable("the provider cannot answer now")
            }
        }
    }
}
