//! What the byte counts tell of a text: nucleotides or amino acids, and DNA or RNA.

use super::Index;
use crate::alphabet::count_bytes;

const BASES: &[u8] = b"ACGTU";
const AMBIGUITY_CODES: &[u8] = b"RYKMBVDHSW";
/// The letters that are no IUPAC code for nucleotides. They make up a third of a usual protein.
const AMINO_ACIDS_ONLY: &[u8] = b"EFIJLOPQZ";
/// Proteins hardly have these letters, and they make up an eighth of English.
const RARE_IN_PROTEINS: &[u8] = b"BJOUZ";
/// Unknown residues, gaps and line ends are the same in every sort of sequence.
const NEUTRAL: &[u8] = b"NX-.*\r\n";

/// A property of a whole index. Deciding by shard would make answers depend on the sharding.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Composition {
    pub is_nucleotides: bool,
    pub is_protein: bool,
    has_thymine: bool,
    has_uracil: bool,
}

/// How an index stores the letter that is T in DNA and U in RNA.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Spelling {
    /// The text is no nucleotides, so T and U are different letters.
    Distinct,
    Thymine,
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

    /// The one byte that stands for both T and U, in the same case. Other bytes stay.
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
        byte..=byte + u8::from(has_twin)
    }
}

impl Composition {
    /// `counts` are those of the stored bytes, which an index of sequences keeps in upper case.
    fn of(counts: &[usize; 256], is_sequences: bool) -> Self {
        let count = |bytes: &[u8]| bytes.iter().map(|&it| counts[usize::from(it)]).sum::<usize>();
        let (all, bases, amino_acids) =
            (counts.iter().sum::<usize>(), count(BASES), count(AMINO_ACIDS_ONLY));
        let telling = all - count(NEUTRAL);
        let foreign = telling - bases - count(AMBIGUITY_CODES);
        let is_nucleotides = is_sequences
            && telling + count(b"N") > 0
            && (200 * foreign <= telling || 10 * bases >= 9 * telling);

        let letters = telling - (foreign - amino_acids);
        let has_only_letters = 100 * letters >= 99 * telling;
        let has_protein_letters = amino_acids > 0 && 10 * amino_acids >= letters;
        let is_protein = has_protein_letters
            && if is_sequences {
                has_only_letters && 3 * bases < 2 * letters
            } else {
                // Plain text may be FASTA with its headers. In FASTQ, whose qualities look like
                // amino acids, half of the letters are bases.
                (has_only_letters || count(b">") > 0 && 2 * letters >= telling)
                    && 5 * (bases + count(b"N")) < 2 * (letters + count(b"N"))
                    && 20 * count(RARE_IN_PROTEINS) <= letters
            };
        let (has_thymine, has_uracil) = (count(b"Tt") > 0, count(b"Uu") > 0);
        Self { is_nucleotides, is_protein, has_thymine, has_uracil }
    }

    /// Whether the text has U and no T.
    pub fn is_rna(self) -> bool {
        self.has_uracil && !self.has_thymine
    }

    #[inline]
    fn spelling(self) -> Spelling {
        match self {
            Self { is_nucleotides: false, .. } => Spelling::Distinct,
            Self { has_uracil: false, .. } => Spelling::Thymine,
            Self { has_thymine: false, .. } => Spelling::Uracil,
            _ => Spelling::Mixed,
        }
    }
}

/// What [`Index::holds_nucleotides`] would say of an index of these sequences.
pub fn are_nucleotides(sequences: &[Vec<u8>]) -> bool {
    let mut counts = [0; 256];
    for own in sequences.iter().map(|it| count_bytes(it)) {
        (0..=u8::MAX).zip(own).for_each(|(byte, count)| {
            counts[usize::from(byte.to_ascii_uppercase())] += count;
        });
    }
    Composition::of(&counts, true).is_nucleotides
}

/// What the index holds.
impl Index {
    /// Whether it is an index of sequences, one that [ignores case](Index::ignores_case), whose letters
    /// are nucleotides. Every search then takes T and U as the same letter.
    ///
    /// The letter counts of all shards together decide. Leaving out N, X, gaps and line ends, 90% must
    /// be A, C, G, T or U, or 99.5% must be IUPAC codes.
    ///
    /// ```
    /// # use selfdex::{Builder, Options};
    /// let mut builder = Builder::new(Options::new())?;
    /// builder.ignore_case()?;
    /// builder.add("plasmid", "CCGATTACA")?;
    /// let index = builder.build()?;
    /// assert!(index.holds_nucleotides());
    /// assert_eq!(index.count("GAUUACA")?, 1);
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    pub fn holds_nucleotides(&self) -> bool {
        self.spelling() != Spelling::Distinct
    }

    /// The composition as a number, for [`Index::with_composition_code`] in another process.
    #[doc(hidden)]
    pub fn composition_code(&self) -> u8 {
        let Composition { is_nucleotides, is_protein, has_thymine, has_uracil } =
            self.composition();
        let flags = [is_nucleotides, is_protein, has_thymine, has_uracil];
        flags.into_iter().rfold(0, |code, flag| code << 1 | u8::from(flag))
    }

    /// The same shard, answering as a part of the index that gave the code.
    #[doc(hidden)]
    #[must_use]
    pub fn with_composition_code(&self, code: u8) -> Self {
        let [is_nucleotides, is_protein, has_thymine, has_uracil] =
            std::array::from_fn(|bit| code >> bit & 1 == 1);
        self.with_composition(Composition { is_nucleotides, is_protein, has_thymine, has_uracil })
    }

    /// The same index with T and U as one letter, whatever its text is.
    pub(crate) fn taken_as_nucleotides(&self) -> Self {
        self.with_composition(Composition { is_nucleotides: true, ..self.composition() })
    }

    fn with_composition(&self, composition: Composition) -> Self {
        Self { given_composition: Some(composition), ..self.clone() }
    }

    #[inline]
    pub(crate) fn composition(&self) -> Composition {
        let own = || *self.segments.composition.get_or_init(|| self.count_composition());
        self.given_composition.unwrap_or_else(own)
    }

    #[cold]
    fn count_composition(&self) -> Composition {
        let mut counts = [0; 256];
        for segment in &self.segments.all {
            (0..=u8::MAX).zip(segment.byte_counts()).for_each(|(byte, count)| {
                counts[usize::from(byte)] += count;
            });
        }
        Composition::of(&counts, self.ignores_case())
    }

    #[inline]
    pub(crate) fn spelling(&self) -> Spelling {
        // An exact search of ordinary text never needs the counts.
        match self.ignores_case() || self.given_composition.is_some() {
            true => self.composition().spelling(),
            false => Spelling::Distinct,
        }
    }
}
