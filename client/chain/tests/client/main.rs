mod council;
mod dial;
mod key;
mod metadata;
mod outbox;
mod runtimes;
