//! The console's frame, against a mock node and in virtual time.

mod files;
mod health;
mod node;
mod pushing;
mod turns;
mod visitor;
