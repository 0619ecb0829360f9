//! The uptime claims pallet, in a runtime of its own.

mod audits;
mod challenges;
mod claims;
mod contests;
mod convictions;
mod duties;
mod equivocation;
mod evidence;
mod leases;
mod mock;
mod sentinels;
mod steps;
