//! T and U: DNA's and RNA's letters for the same nucleotide. The types here say how a search treats
//! the two, and [`Composition`](super::composition::Composition) decides which case applies.

/// How an index stores the letter that is T in DNA and U in RNA.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Spelling {
    /// The text is not nucleotides, so T and U are different letters.
    Distinct,
    /// The text has no U. A pattern's U becomes T.
    Thymine,
    /// The text has U and no T. A pattern's T becomes U.
    Uracil,
    /// The text has both. Patterns are spelled with T, and each T also matches U.
    Mixed,
}

impl Spelling {
    /// The upper-case letter that patterns must not keep, and its replacement.
    #[inline]
    pub fn replacement(self) -> Option<(u8, u8)> {
        match self {
            Self::Distinct => None,
            Self::Thymine | Self::Mixed => Some((b'U', b'T')),
            Self::Uracil => Some((b'T', b'U')),
        }
    }

    /// Maps T and U to the letter that patterns use for both, in the same case. Other bytes are
    /// unchanged.
    #[inline]
    pub fn respell(self, byte: u8) -> u8 {
        match self.replacement() {
            Some((from, to)) if byte.to_ascii_uppercase() == from => byte - from + to,
            _ => byte,
        }
    }

    /// The stored bytes that a respelled byte of a pattern matches.
    #[inline]
    pub fn stored_bytes(self, byte: u8) -> impl Iterator<Item = u8> {
        let has_twin = self == Self::Mixed && byte.eq_ignore_ascii_case(&b'T');
        // U follows T in ASCII.
        byte..=byte + u8::from(has_twin)
    }
}

/// The letter that pairs with A in a reverse complement.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Pairing {
    Thymine,
    Uracil,
}

impl Pairing {
    /// Rewrites a letter of a DNA complement for this pairing, in the same case.
    #[inline]
    pub fn respell(self, byte: u8) -> u8 {
        if self == Self::Uracil { Spelling::Uracil.respell(byte) } else { byte }
    }

    /// Whether the pattern has U where A pairs with T, or T where A pairs with U. Such a pattern is
    /// spelled unlike its own reverse complement.
    pub fn is_contradicted_by(self, pattern: &[u8]) -> bool {
        let other = if self == Self::Thymine { b'U' } else { b'T' };
        memchr::memchr2(other, other.to_ascii_lowercase(), pattern).is_some()
    }
}
