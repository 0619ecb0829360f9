mod clock;
mod others;
mod rounds;
