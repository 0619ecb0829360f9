mod condition;
mod council;
mod dial;
mod endpoints;
mod key;
mod metadata;
mod outbox;
mod runtimes;
