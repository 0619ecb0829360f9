//! Properties of the money. Each rule is stated again as a fraction of 256-bit integers, and a
//! result is checked by multiplying it back.

mod exact;
mod payouts;
mod prices;
mod stakes;
mod terms;
