mod clock;
mod others;
