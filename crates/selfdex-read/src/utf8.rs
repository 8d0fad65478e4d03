//! Finds where a text that arrives in chunks stops being UTF-8.

#[derive(Default)]
pub struct Utf8Check {
    /// The number of bytes that were valid so far.
    valid: u64,
    /// The first bytes of a character that the last chunk cut.
    rest: Vec<u8>,
    has_failed: bool,
}

impl Utf8Check {
    pub fn push(&mut self, piece: &[u8]) {
        if self.has_failed {
            return;
        }
        if self.rest.is_empty() && piece.is_ascii() {
            self.valid += piece.len() as u64;
            return;
        }
        self.rest.extend_from_slice(piece);
        let error = str::from_utf8(&self.rest).err();
        let valid = error.map_or(self.rest.len(), |error| error.valid_up_to());
        self.has_failed = error.is_some_and(|error| error.error_len().is_some());
        self.valid += valid as u64;
        self.rest.drain(..valid);
    }

    pub fn has_failed(&self) -> bool {
        self.has_failed
    }

    /// The offset of the first byte that is not UTF-8.
    pub fn finish(self) -> Option<u64> {
        (!self.rest.is_empty()).then_some(self.valid)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pieces_may_cut_characters() {
        for (text, expected) in
            [("aé😀".as_bytes(), None), (b"a\xc3\xa9\xe9b", Some(3)), (b"a\xc3", Some(1))]
        {
            for len in 1..5 {
                let mut check = Utf8Check::default();
                text.chunks(len).for_each(|piece| check.push(piece));
                assert_eq!(check.finish(), expected);
            }
        }
    }
}
