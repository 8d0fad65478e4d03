//! Classifies a text by its byte counts: nucleotides or amino acids, and DNA or RNA. Every decision
//! on how a search treats T and U is made here.

use super::spelling::{Pairing, Spelling};
use crate::alphabet::count_bytes;

const BASES: &[u8] = b"ACGTU";
const AMBIGUITY_CODES: &[u8] = b"RYKMBVDHSW";
/// The letters that are no IUPAC code for nucleotides. They make up a third of a usual protein.
const AMINO_ACIDS_ONLY: &[u8] = b"EFIJLOPQZ";
/// Proteins hardly have these letters, and they make up an eighth of English.
const RARE_IN_PROTEINS: &[u8] = b"BJOUZ";
/// Unknown residues, gaps and line ends are the same in every sort of sequence.
const NEUTRAL: &[u8] = b"NX-.*\r\n";

/// What sort of sequence a text is. Queries use the composition of the whole index, because
/// deciding for each shard would make answers depend on the sharding.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Composition {
    pub is_nucleotides: bool,
    pub is_protein: bool,
    has_thymine: bool,
    has_uracil: bool,
}

impl Composition {
    /// Classifies a text from the counts of its stored bytes. Only an index that `ignores_case`,
    /// and so stores upper case, can hold nucleotides.
    pub fn of(counts: &[usize; 256], ignores_case: bool) -> Self {
        let count = |bytes: &[u8]| bytes.iter().map(|&it| counts[usize::from(it)]).sum::<usize>();
        let (all, bases, amino_acids) =
            (counts.iter().sum::<usize>(), count(BASES), count(AMINO_ACIDS_ONLY));
        let informative = all - count(NEUTRAL);
        let foreign = informative - bases - count(AMBIGUITY_CODES);
        let is_nucleotides = ignores_case
            && informative + count(b"N") > 0
            && (200 * foreign <= informative || 10 * bases >= 9 * informative);

        let letters = informative - (foreign - amino_acids);
        let has_only_letters = 100 * letters >= 99 * informative;
        let has_protein_letters = amino_acids > 0 && 10 * amino_acids >= letters;
        let is_protein = has_protein_letters
            && if ignores_case {
                has_only_letters && 3 * bases < 2 * letters
            } else {
                // Plain text may be FASTA with its headers. In FASTQ, whose qualities look like
                // amino acids, half of the letters are bases.
                (has_only_letters || count(b">") > 0 && 2 * letters >= informative)
                    && 5 * (bases + count(b"N")) < 2 * (letters + count(b"N"))
                    && 20 * count(RARE_IN_PROTEINS) <= letters
            };
        let (has_thymine, has_uracil) = (count(b"Tt") > 0, count(b"Uu") > 0);
        Self { is_nucleotides, is_protein, has_thymine, has_uracil }
    }

    /// Packs the flags into a byte, the first field in the lowest bit.
    pub fn to_code(self) -> u8 {
        let flags = [self.is_nucleotides, self.is_protein, self.has_thymine, self.has_uracil];
        flags.into_iter().rfold(0, |code, flag| code << 1 | u8::from(flag))
    }

    pub fn from_code(code: u8) -> Self {
        let [is_nucleotides, is_protein, has_thymine, has_uracil] =
            std::array::from_fn(|bit| code >> bit & 1 == 1);
        Self { is_nucleotides, is_protein, has_thymine, has_uracil }
    }

    /// The same letters, with T and U as one whatever the text is.
    pub fn taken_as_nucleotides(self) -> Self {
        Self { is_nucleotides: true, ..self }
    }

    /// How patterns must spell T and U to match this text.
    #[inline]
    pub fn spelling(self) -> Spelling {
        match self {
            Self { is_nucleotides: false, .. } => Spelling::Distinct,
            Self { has_uracil: false, .. } => Spelling::Thymine,
            Self { has_thymine: false, .. } => Spelling::Uracil,
            _ => Spelling::Mixed,
        }
    }

    /// The spelling for a segment of this composition, in an index that is [`Spelling::Mixed`].
    /// Patterns have T there, so a segment without U needs no branching search.
    pub fn spelling_within_mixed(self) -> Spelling {
        if self.has_uracil { Spelling::Mixed } else { Spelling::Thymine }
    }

    /// The complement of A: U if the text has U and no T. The caller's `is_rna` overrides that,
    /// except in nucleotides, where T and U are one letter.
    pub fn pairing(self, is_rna: Option<bool>) -> Pairing {
        let is_rna = is_rna.filter(|_| !self.is_nucleotides);
        match is_rna.unwrap_or(self.has_uracil && !self.has_thymine) {
            true => Pairing::Uracil,
            false => Pairing::Thymine,
        }
    }
}
/// What [`Index::holds_nucleotides`](crate::Index::holds_nucleotides) would say of an index of
/// these sequences.
pub fn are_nucleotides(sequences: &[Vec<u8>]) -> bool {
    let mut counts = [0; 256];
    for of_sequence in sequences.iter().map(|it| count_bytes(it)) {
        (0..=u8::MAX).zip(of_sequence).for_each(|(byte, count)| {
            counts[usize::from(byte.to_ascii_uppercase())] += count;
        });
    }
    Composition::of(&counts, true).is_nucleotides
}
