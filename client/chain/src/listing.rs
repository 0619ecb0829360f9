//! The bound on a list that is read from a node page by page.

use crate::Error;

/// A node could otherwise send full pages for ever.
const MAX_ENTRIES: usize = 2_000_000;

pub(crate) fn add_page<T>(
    all: &mut Vec<T>,
    page: impl IntoIterator<Item = T>,
) -> Result<(), Error> {
    all.extend(page);
    (all.len() <= MAX_ENTRIES).then_some(()).ok_or(Error::TooMany(MAX_ENTRIES))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_list_that_never_ends_is_refused() {
        let mut all = vec![(); MAX_ENTRIES - 1];
        assert!(add_page(&mut all, [()]).is_ok());
        let refusal = add_page(&mut all, [()]).unwrap_err().to_string();
        assert_eq!(refusal, "the node lists more than 2000000 entries, which is too many to read");
    }
}
