mod dial;
mod key;
mod outbox;
