//! The IUPAC nucleotide codes as sets of bases, and a PAM that is written in them.

use crate::error::{Error, Result};

/// The codes, at the index that has a bit for each of their bases: A is 1, C is 2, G is 4 and T is 8.
const CODES: &[u8; 16] = b"\0ACMGRSVTWYHKDBN";
/// The set of a byte that is no code. No code covers it.
const NO_CODE: u8 = u8::MAX;
const LONGEST_PAM: usize = 32;

/// The set of each byte. The bases of lower-case codes take the upper four bits.
static BASES: [u8; 256] = {
    let (mut table, mut set) = ([NO_CODE; 256], 1);
    while set < CODES.len() {
        table[CODES[set] as usize] = set as u8;
        table[CODES[set].to_ascii_lowercase() as usize] = (set as u8) << 4;
        set += 1;
    }
    (table[b'U' as usize], table[b'u' as usize]) = (table[b'T' as usize], table[b't' as usize]);
    table
};

/// A set of bases of one case.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Bases(u8);

impl Bases {
    /// The empty set for a byte that is no code.
    pub fn of(byte: u8) -> Self {
        Self(Some(BASES[usize::from(byte)]).filter(|&it| it != NO_CODE).unwrap_or(0))
    }

    pub fn len(self) -> u32 {
        self.0.count_ones()
    }

    /// Whether the byte is a code, and all its bases are in this set.
    #[inline]
    pub fn covers(self, byte: u8) -> bool {
        BASES[usize::from(byte)] & !self.0 == 0
    }
}

/// A protospacer adjacent motif as the caller gave it, which [`Pam::check`] may refuse.
#[derive(Clone, Copy, Debug)]
pub struct Pam {
    start: [u8; LONGEST_PAM],
    len: usize,
}

impl Pam {
    pub fn new(codes: &[u8]) -> Self {
        let start = std::array::from_fn(|at| codes.get(at).copied().unwrap_or(0));
        Self { start, len: codes.len() }
    }

    pub fn codes(&self) -> &[u8] {
        &self.start[..self.len.min(LONGEST_PAM)]
    }

    pub fn check(&self) -> Result<()> {
        let fault = match self.codes().iter().find(|&&it| Bases::of(it).len() == 0) {
            Some(byte) => format!("has '{}', which is no IUPAC code", byte.escape_ascii()),
            None if (1..=LONGEST_PAM).contains(&self.len) => return Ok(()),
            None => format!("has {} letters", self.len),
        };
        Err(Error::invalid_option(format!(
            "`pam` {fault}; give 1 to {LONGEST_PAM} codes, such as NGG"
        )))
    }
}
