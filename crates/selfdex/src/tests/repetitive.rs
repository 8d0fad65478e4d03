//! What is particular to the `repetitive` kind. The suites for every kind cover the rest.

use std::borrow::Cow;
use std::sync::{Arc, Mutex};

use fastrand::Rng;

use super::scan::{Expected, documents_and_offsets, scan};
use super::{build, builder_of, runner, texts};
use crate::alphabet::Alphabet;
use crate::bwt::{self, Job, ParsePlan, SamplingPlan, Symbols, Text};
use crate::engine::HitRange;
use crate::store::Spool;
use crate::{Builder, Error, Index, Kind, Options, Stage};

fn repetitive() -> Options {
    Options::new().with_kind(Kind::Repetitive)
}

/// Checks the BWT and the seeds of prefix-free parsing against those of sorting all suffixes.
fn check_parsing(documents: &[Vec<u8>], spacing: u32) {
    let (bytes, job) = (documents.concat(), Job::new(1, &drop));
    let ends = documents.iter().scan(0, |end, it| Some((*end += it.len(), *end).1));
    let starts: Vec<_> = std::iter::once(0).chain(ends).collect();
    let (alphabet, mut rows) = (Alphabet::of(&bytes, documents.len()), vec![0; bytes.len() + 1]);
    let all = SamplingPlan { sample_rates: Some([1, 1]), ..SamplingPlan::default() };
    let text = Text { bytes: Cow::Borrowed(&bytes), starts: &starts };
    let sorted = bwt::transform(text, &alphabet, job, &all, &mut |it| {
        rows[starts[it.document] + it.offset] = it.row;
        Ok(())
    });
    let read = |at: usize, out: &mut [u8]| {
        out.copy_from_slice(&bytes[at..][..out.len()]);
        Ok(())
    };
    let plan = ParsePlan { spacing, seed_rate: 20, memory: usize::MAX };
    let parsed = bwt::by_parsing((&starts, &read), &alphabet, plan, job, Spool::default());
    let ((runs, seeds), sorted) = (parsed.unwrap().unwrap(), sorted.unwrap().symbols);
    for part in [0..sorted.len(), sorted.len() / 3..sorted.len() / 2] {
        let [mut own, mut other] = Default::default();
        assert!(
            runs.read(part.clone(), &mut own).unwrap() == sorted.read(part, &mut other).unwrap()
        );
    }
    assert_eq!(runs.count_runs(job).unwrap(), sorted.count_runs(job).unwrap());
    assert!(seeds.iter().all(|&[position, row]| rows[position] == row));
}

#[test]
fn parsing_gives_the_bwt_that_sorting_gives() {
    let outcome = runner().run(
        &(texts::collections(), 1..30u32, 0..99u64),
        |(mut documents, spacing, seed)| {
            if let Some(last) = documents.pop_if(|it| !it.is_empty()) {
                documents.extend(texts::near_copies(
                    last,
                    1 + seed as usize % 9,
                    2,
                    &mut Rng::with_seed(seed),
                ));
            }
            check_parsing(&documents, spacing);
            Ok(())
        },
    );
    outcome.unwrap();
}

/// Every row must be located alone too, since a chain may start at any distance before it.
#[test]
fn near_copies_agree_with_a_scan_and_every_row_with_the_suffix_array() {
    for seed in 0..12 {
        let random = &mut Rng::with_seed(seed);
        let first = match seed % 4 {
            0 => texts::random_of(b"ACGT", 400, random),
            1 => texts::prose(500, random),
            2 => [texts::every_byte(), vec![b'N'; 300]].concat(),
            _ => texts::random_of(b"ab", 9, random).repeat(40),
        };
        let mut documents = texts::near_copies(first, [2, 7, 16][seed as usize % 3], 3, random);
        if seed % 5 == 0 {
            documents = vec![documents.concat()];
        }
        let rate = [1, 2, 5, 32, 70][random.usize(..5)];
        let index = build(&documents, &repetitive().with_sample_rate(rate));
        Expected::new(&documents, seed).check(&index);
        let rows = documents.iter().map(|it| it.len() + 1).sum();
        let resolve = |index: &Index| {
            let ranges: Vec<_> = (0..rows).map(|row| HitRange::of_len(0, row, 1)).collect();
            let mut positions = vec![0; rows];
            index
                .segments
                .first()
                .engine
                .resolve(&ranges, &mut positions)
                .map(|()| positions)
                .unwrap()
        };
        assert!(
            resolve(&index) == resolve(&build(&documents, &Options::new().with_sample_rate(1)))
        );
    }
}

/// The rows of `k` are one long run, and few of them lie in long stretches.
#[test]
fn hits_deep_in_a_run_of_short_stretches_are_found() {
    let random = &mut Rng::with_seed(22);
    let line = |_| {
        format!(
            "key={}{}\n",
            random.u32(..99_999),
            ["", "; and a tail that repeats"][random.usize(..2)]
        )
    };
    let documents = [(0..3000).map(line).collect::<String>().into_bytes()];
    let index = build(&documents, &repetitive());
    for pattern in (100..999).step_by(17).map(|it| format!("ey={it}")) {
        let hits = documents_and_offsets(index.locate(&pattern).unwrap().sorted());
        assert_eq!(hits, scan(&documents, pattern.as_bytes()));
    }
}

/// Soft-masked records in short lines, so that the tables of case and of lines are both long.
fn masked_copies(count: usize) -> (Vec<u8>, Builder) {
    let random = &mut Rng::with_seed(18);
    let piece =
        |_| texts::random_of([b"ACGT\n", b"acgt\n"][random.usize(..2)], random.usize(1..9), random);
    let mut builder = Builder::new(repetitive()).unwrap();
    let text = (0..1500).flat_map(piece).collect::<Vec<_>>().repeat(count);
    builder.keep_lines();
    builder.ignore_case().and_then(|()| builder.add("", &text)).unwrap();
    (text, builder)
}

#[test]
fn no_part_grows_with_copies() {
    let [few, many] = [12, 120].map(|it| masked_copies(it).1.build().unwrap());
    for group in ["bwt", "samples", "lines", "case", ""] {
        let bytes = |index: &Index| -> u64 {
            index.parts().iter().filter(|it| it.name.starts_with(group)).map(|it| it.bytes).sum()
        };
        assert!(bytes(&many) < 2 * bytes(&few), "{group}: {} after {}", bytes(&many), bytes(&few));
    }
}

#[test]
fn lines_and_case_that_repeat_come_back() {
    let (text, builder) = masked_copies(12);
    let index = builder.build().unwrap();
    assert!(index.parts().iter().filter(|it| it.name.ends_with("rules.1.children")).count() == 2);
    assert!(index.extract(0, ..).unwrap() == text);
    let has_hit = |line: &[u8]| line.windows(3).any(|it| it.eq_ignore_ascii_case(b"cat"));
    let expected = (1..).zip(text.split(|&it| it == b'\n')).filter(|it| has_hit(it.1));
    let lines =
        index.locate("cat").unwrap().limit(u64::MAX - 1).lines().unwrap().map(Result::unwrap);
    assert!(lines.map(|it| (it.number, it.text)).eq(expected.map(|it| (it.0, it.1.to_vec()))));
}

#[test]
fn parsing_sorting_and_sorting_in_blocks_give_one_file() {
    let random = &mut Rng::with_seed(19);
    let documents = texts::near_copies(texts::prose(3000, random), 60, 1, random);
    let build = |memory| {
        let (mut builder, stages) =
            (builder_of(&documents, 0, &repetitive()), Arc::new(Mutex::new(Vec::new())));
        let seen = stages.clone();
        builder.block_memory = memory;
        let index = builder.on_stage(move |it| seen.lock().unwrap().push(it)).build().unwrap();
        let third_stage = stages.lock().unwrap()[2];
        (index.image().to_vec(), third_stage)
    };
    let [kept, parsed, in_blocks] = [None, Some(1 << 30), Some(120_000)].map(build);
    assert!(kept.0 == parsed.0 && kept.0 == in_blocks.0);
    assert!(parsed.1 == Stage::Encoding && matches!(in_blocks.1, Stage::Block { .. }));
}

#[test]
fn a_budget_that_is_too_small_for_the_content_is_refused() {
    let text = texts::random_of(b"ACGT", 1 << 20, &mut Rng::with_seed(20));
    let build = |memory| {
        let mut builder = Builder::new(repetitive().with_sample_rate(4))?.with_memory(memory)?;
        builder.add("", &text).and_then(|()| builder.build())
    };
    let Err(Error::MemoryTooSmall { needed, .. }) = build(26 << 20) else {
        panic!("it needs more")
    };
    assert!(build(needed + (1 << 20)).unwrap().extract(0, 9000..9900).unwrap() == text[9000..9900]);
}

#[test]
fn another_kind_says_when_this_one_would_be_less_than_half_its_size() {
    let random = &mut Rng::with_seed(21);
    let copies = texts::near_copies(texts::prose(10_000, random), 100, 2, random);
    for (documents, kind, advises) in [
        (&copies, Kind::Fast, true),
        (&copies, Kind::Repetitive, false),
        (&vec![texts::prose(700_000, random)], Kind::Fast, false),
    ] {
        let heard = Arc::new(Mutex::new(String::new()));
        let (builder, ear) =
            (builder_of(documents, 0, &Options::new().with_kind(kind)), heard.clone());
        let index = builder.on_advice(move |it| *ear.lock().unwrap() = it).build().unwrap();
        assert_eq!(heard.lock().unwrap().contains("`kind=repetitive`"), advises, "{kind}");
        assert!(
            !advises || 2 * build(documents, &repetitive()).index_bytes() < index.index_bytes()
        );
    }
}
