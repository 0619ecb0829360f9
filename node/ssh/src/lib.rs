//! SSH, as a consumer and the QEMU driver both need it. OpenSSH's client does the talking.

mod keys;
mod login;
mod order;

pub use keys::{host_key_files, parse_host_key, show_host_key};
pub use login::{is_host, Login};
pub use order::Order;
