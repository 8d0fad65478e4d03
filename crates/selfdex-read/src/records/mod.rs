//! The formats that hold many records in a file.

mod guess;
mod jsonl;
mod sequences;

pub use guess::{guess_jsonl, guess_sequences};
pub use jsonl::{Fields, Record};
pub use sequences::{Sequences, write_fasta};
