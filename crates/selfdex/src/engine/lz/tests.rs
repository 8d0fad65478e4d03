//! Checks what defines the LZ-index: the LZ78 parse, and the three types of occurrence.

use std::borrow::Cow;
use std::collections::HashSet;

use super::parse::Phrases;
use super::*;
use crate::bwt::{Job, Text};
use crate::store::Writer;
use crate::{Kind, Options};

fn text_of<'a>(bytes: &'a [u8], starts: &'a [usize]) -> Text<'a> {
    Text { bytes: Cow::Borrowed(bytes), starts }
}

fn parse(bytes: &[u8], starts: &[usize]) -> Phrases {
    let labels = Labels::new(&Alphabet::of(bytes, starts.len() - 1));
    Phrases::parse(&text_of(bytes, starts), &labels, crate::bwt::MemoryAllowance::UNBOUNDED)
        .unwrap()
}

fn random_text(len: usize) -> Vec<u8> {
    let mut random = fastrand::Rng::with_seed(23);
    (0..len).map(|_| b"aaabbc"[random.usize(..6)]).collect()
}

#[test]
fn a_known_text_has_its_known_phrases() {
    let text = b"alabar_a_la_alabarda_para_apalabrarla";
    let phrases = parse(text, &[0, text.len()]);
    let found: Vec<_> = (1..phrases.len()).map(|it| &text[phrases.positions(it)]).collect();
    assert_eq!(found.join(&b' '), b"a l ab ar _ a_ la _a lab ard a_p ara _ap al abr arl a");
}

#[test]
fn each_phrase_is_the_shortest_new_one_and_documents_end_phrases() {
    let (text, starts) = (random_text(30_000), [0, 0, 9000, 9001, 30_000]);
    let (mut expected, mut known) = (vec![0, 0], HashSet::new());
    for ends in starts.windows(2) {
        for end in ends[0] + 1..=ends[1] {
            if known.insert(&text[expected[expected.len() - 1]..end]) {
                expected.push(end);
            }
        }
        expected.push(ends[1]);
    }
    assert_eq!(parse(&text, &starts).starts, expected);
}

#[test]
fn each_type_of_occurrence_finds_exactly_its_own() {
    let (text, options) = (random_text(60_000), Options::new().with_kind(Kind::Lz));
    let (starts, mut out) = ([0, text.len()], Writer::default());
    Documents::write(&starts, &mut out).unwrap();
    build(text_of(&text, &starts), &options, Job::new(1, &drop), &mut out).unwrap();
    let (file, boundaries) = (out.reopen(), parse(&text, &starts).starts);
    let (documents, cpu) = (Documents::read(&file).unwrap(), Cpu::select().unwrap());
    let index =
        LzIndex::read(EngineSource { file: &file, options: &options, documents: &documents, cpu })
            .unwrap();
    let (reverse, mut seen) = (index.reverse.as_ref().unwrap(), [0; 3]);

    for (start, len) in (0..90).map(|it| (it * it, 1 + it % 18)) {
        let (pattern, mut expected) = (&text[start..start + len], [const { Vec::new() }; 3]);
        for at in (0..text.len()).filter(|&at| text[at..].starts_with(pattern)) {
            let crossed = boundaries.partition_point(|&it| it < at + len)
                - boundaries.partition_point(|&it| it <= at);
            expected[crossed.min(2)].push(at);
        }
        for (kind, expected) in expected.into_iter().enumerate() {
            let mut found = Vec::new();
            let report = &mut |hit| {
                match hit {
                    Occurrences::Inside { nodes, offset } => {
                        found.extend(nodes.map(|it| boundaries[index.phrases.get(it)] + offset))
                    }
                    Occurrences::Before { phrase, distance } => {
                        found.push(boundaries[phrase] - distance)
                    }
                }
                Continue(())
            };
            let flow = match kind {
                0 => index.in_one_phrase(reverse, pattern, report),
                1 => index.in_two_phrases(reverse, pattern, report),
                _ => index.in_more_phrases(pattern, report),
            };
            found.sort_unstable();
            assert!(flow.is_continue() && found == expected, "type {} of {pattern:?}", kind + 1);
            seen[kind] += found.len();
        }
    }
    assert!(seen.iter().all(|&count| count > 20), "{seen:?}");
}
