//! The validators pallet, in a runtime of its own with the SDK's sessions and GRANDPA.

mod double_blocks;
mod double_votes;
mod finality;
mod members;
mod mock;
