//! Valid messages, from the fixtures.

use codec::DecodeAll;
use serde_json::Value;

const FILES: [&str; 2] = [
    include_str!("../../../../fixtures/uptime.json"),
    include_str!("../../../../fixtures/messages.json"),
];

/// The encodings under this name.
pub fn encoded(name: &str) -> Vec<Vec<u8>> {
    let files = FILES.map(|text| serde_json::from_str::<Value>(text).expect("a fixture is JSON"));
    let entry = files.iter().find_map(|file| file.get(name)).expect("a fixture has that name");
    let list = entry.as_array().cloned().unwrap_or(vec![entry.clone()]);
    list.iter().map(|hex| hex::decode(hex.as_str().unwrap_or("?")).expect("it is hex")).collect()
}

/// The first of those, decoded.
pub fn value<T: DecodeAll>(name: &str) -> T {
    T::decode_all(&mut &encoded(name)[0][..]).expect("a fixture decodes")
}
