//! Properties of the money. Each rule is stated again as a fraction of 256-bit integers, and a
//! result is checked by multiplying it back.

mod credits;
mod exact;
mod parts;
mod payouts;
mod prices;
mod speeds;
mod splits;
mod stakes;
mod terms;
