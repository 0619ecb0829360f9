//! SSH, as a consumer and the QEMU driver both need it. OpenSSH's client does the talking.

mod keys;
mod login;

pub use keys::{
    clean_public_key, host_key_files, parse_host_key, public_key_in, read_public_key, show_host_key,
};
pub use login::{check_client, is_host, Login};
