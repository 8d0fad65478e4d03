//! Builds the BWT by prefix-free parsing (Boucher, Gagie, Kuhnle, Langmead, Manzini and Mun). It
//! sorts only the distinct phrases of the text and the sequence of their numbers, so on a repetitive
//! text it takes far less time and memory than sorting all suffixes.
//!
//! Each suffix of the text starts with a suffix of a phrase that is longer than the phrases' shared
//! window, or with a suffix of a final phrase. None of those is a proper prefix of another, so
//! they order the text's suffixes, and ties go by the [ranks](dictionary) of the occurrences.

mod dictionary;
mod parse;

pub use parse::{ParsePlan, ReadText};

use std::borrow::Cow;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

use self::dictionary::{Dictionary, HAS_SEED};
use self::parse::{Parse, WINDOW};
use super::{Job, RunList, Stage, Suffix, Symbols, Text, transform};
use crate::alphabet::{Alphabet, SEPARATOR, Symbol};
use crate::error::Result;
use crate::store::Spool;

/// The position and the row of a suffix, from which LF steps can walk through the text.
pub type Seed = [usize; 2];

/// The BWT, and the seeds that the plan asks for. `None` if the text does not repeat enough for the
/// plan's memory. The runs are kept in memory or on disk, as the spool `empty` is.
pub fn by_parsing(
    (starts, read): (&[usize], ReadText),
    alphabet: &Alphabet,
    plan: ParsePlan,
    job: Job,
    empty: Spool<usize>,
) -> Result<Option<(RunList, Vec<Seed>)>> {
    job.start(Stage::Parsing)?;
    let Some(parse) = Parse::of(starts, read, plan, job)? else { return Ok(None) };
    job.start(Stage::Sorting)?;
    let mut bwt = RunList::new(empty);
    for last in &parse.last_bytes {
        bwt.push(last.and_then(|it| alphabet.symbol(it)).unwrap_or(SEPARATOR), 1)?;
    }
    let dictionary = &Dictionary::of(parse, plan, alphabet, job)?;
    let mut writer = RowWriter { dictionary, bwt, seeds: Vec::new(), group: Vec::new() };
    let text = Text { bytes: Cow::Borrowed(&dictionary.bytes), starts: &dictionary.starts };
    let (quiet, mut last) = (Job { on_stage: &drop, cache: None, ..job }, (0, 0));
    transform::for_each_suffix(
        text,
        alphabet,
        quiet,
        &mut |Suffix { document, offset, .. }| {
            let (phrase, start) =
                (dictionary.phrases[document], dictionary.starts[document] + offset);
            let len = dictionary.starts[document + 1] - start;
            // Equal suffixes come in the order of their phrases, which are neighbours.
            if std::mem::replace(&mut last, (document + 1, len)) != (document, len)
                || phrase.shared < len
            {
                writer.write_group()?;
            }
            if len > WINDOW || phrase.is_final {
                let symbol =
                    (offset > 0).then(|| alphabet.symbol(dictionary.bytes[start - 1])).flatten();
                writer.group.push(Occurrences { ranks: dictionary.ranks_of(document), symbol });
            }
            Ok(())
        },
    )?;
    writer.write_group()?;
    Ok(Some((writer.bwt, writer.seeds)))
}

/// The occurrences in the text of one suffix of one phrase.
struct Occurrences<'a> {
    ranks: &'a [i32],
    /// The symbol before all of them. `None` for the whole phrase, where that symbol varies.
    symbol: Option<Symbol>,
}

struct RowWriter<'a> {
    dictionary: &'a Dictionary,
    bwt: RunList,
    seeds: Vec<Seed>,
    /// The occurrences of equal phrase suffixes, whose rows are yet to be written.
    group: Vec<Occurrences<'a>>,
}

impl RowWriter<'_> {
    fn write_group(&mut self) -> Result<()> {
        let mut group = std::mem::take(&mut self.group);
        match group.first().map(|it| it.symbol) {
            None => {}
            Some(Some(symbol)) if group.iter().all(|it| it.symbol == Some(symbol)) => {
                self.bwt.push(symbol, group.iter().map(|it| it.ranks.len()).sum())?;
            }
            Some(_) => self.merge(&mut group)?,
        }
        group.clear();
        self.group = group;
        Ok(())
    }

    /// Merges the group's ranks a stretch at a time. A common phrase and its rare variants thus
    /// take time for the variants alone.
    fn merge(&mut self, group: &mut [Occurrences]) -> Result<()> {
        let firsts = group.iter().enumerate().map(|(member, it)| Reverse((it.ranks[0], member)));
        let mut waiting: BinaryHeap<_> = firsts.collect();
        while let Some(Reverse((_, member))) = waiting.pop() {
            let Occurrences { ranks, symbol } = &mut group[member];
            let bound = waiting.peek().map_or(i32::MAX, |it| it.0.0);
            let stretch;
            (stretch, *ranks) = ranks.split_at(count_below(ranks, bound));
            waiting.extend(ranks.first().map(|&rank| Reverse((rank, member))));
            match *symbol {
                Some(symbol) => self.bwt.push(symbol, stretch.len())?,
                None => {
                    stretch.iter().try_for_each(|&rank| self.write_phrase_start(rank as usize))?
                }
            }
        }
        Ok(())
    }

    /// Writes the row of the suffix that starts with the occurrence of this rank.
    fn write_phrase_start(&mut self, rank: usize) -> Result<()> {
        let (symbol, seeds) = (self.dictionary.before[rank], &self.dictionary.seeds);
        if symbol & HAS_SEED != 0 {
            self.seeds.push([seeds[seeds.partition_point(|it| it[0] < rank)][1], self.bwt.len()]);
        }
        self.bwt.push(symbol & !HAS_SEED, 1)
    }
}

/// The number of ascending `ranks` below `bound`, by exponential search.
fn count_below(ranks: &[i32], bound: i32) -> usize {
    let mut end = 1;
    while end < ranks.len() && ranks[end] < bound {
        end *= 2;
    }
    end / 2 + ranks[end / 2..end.min(ranks.len())].partition_point(|&it| it < bound)
}
