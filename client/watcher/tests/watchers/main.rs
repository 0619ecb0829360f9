mod clock;
mod others;
mod rounds;
#[cfg(target_os = "linux")]
mod speed;
