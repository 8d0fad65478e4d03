//! Searches with edits, IUPAC codes, PAMs and circles, against plain tables of edit distances.

use fastrand::Rng;

use super::{build, builder_of, cases, sharded, texts};
use crate::{Error, Index, Kind, Operation, Options, Search};

/// A hit as its document, offset, strand, length and distance.
type Found = (u64, u64, bool, u64, u32);

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Motif {
    most: u32,
    has_gaps: bool,
    iupac: bool,
    pam: &'static str,
    is_circular: bool,
    both_strands: bool,
    best: bool,
}

fn bases(code: u8) -> &'static str {
    let all = ["AA", "CC", "GG", "TT", "UT", "RAG", "YCT", "NACGT"];
    all.iter().find(|it| it.as_bytes()[0] == code).map_or("?", |it| &it[1..])
}

fn covers(code: u8, byte: u8) -> bool {
    code == byte || bases(byte) != "?" && bases(byte).chars().all(|it| bases(code).contains(it))
}

fn other_strand(codes: &[u8]) -> Vec<u8> {
    codes.iter().rev().map(|&it| b"TGCAAYRN"["ACGTURYN".find(char::from(it)).unwrap()]).collect()
}

impl Motif {
    pub(super) fn random(random: &mut Rng) -> Self {
        Self {
            most: random.choice([0, 1, 1, 2, 2, 3, 4, 9]).unwrap(),
            has_gaps: random.u8(..3) > 0,
            iupac: random.bool(),
            pam: random.choice(["", "", "", "NG", "Y", "TNR"]).unwrap(),
            is_circular: random.u8(..3) == 0,
            both_strands: random.bool(),
            best: random.u8(..4) == 0,
        }
    }

    pub(super) fn search(self, index: &Index) -> Search {
        let search = index.search().iupac(self.iupac).circular(self.is_circular).best(self.best);
        let search =
            if self.has_gaps { search.edits(self.most) } else { search.mismatches(self.most) };
        let search = search.both_strands(self.both_strands);
        if self.pam.is_empty() { search } else { search.pam(self.pam) }
    }

    fn accepts(self, letter: u8, byte: u8) -> bool {
        let as_dna = |it| if it == b'U' { b'T' } else { it };
        as_dna(letter) == as_dna(byte) || self.iupac && covers(letter, byte)
    }

    /// The least distance of a piece that starts at `start`, and that piece's length.
    fn nearest(
        self,
        text: &[u8],
        start: usize,
        pattern: &[u8],
        is_reverse: bool,
    ) -> Option<(u32, u64)> {
        let byte = |at: isize| match self.is_circular {
            true => Some(text[at.rem_euclid(text.len() as isize) as usize]),
            false => text.get(usize::try_from(at).ok()?).copied(),
        };
        let has_pam = |length: usize| {
            let (pam, from) = match is_reverse {
                true => {
                    (other_strand(self.pam.as_bytes()), start as isize - self.pam.len() as isize)
                }
                false => (self.pam.into(), (start + length) as isize),
            };
            (from..).zip(pam).all(|(at, code)| byte(at).is_some_and(|it| covers(code, it)))
        };
        let gap = if self.has_gaps { 1 } else { 1000 };
        let (mut column, mut pieces) =
            (Vec::from_iter((0..=pattern.len() as u32).map(|it| it * gap)), Vec::new());
        for length in 1..=pattern.len() + self.most as usize {
            let Some(byte) = byte((start + length - 1) as isize) else { break };
            let mut next = vec![column[0] + gap];
            for (row, &letter) in pattern.iter().enumerate() {
                let paired = column[row] + u32::from(!self.accepts(letter, byte));
                next.push(paired.min(column[row + 1] + gap).min(next[row] + gap));
            }
            column = next;
            if column[pattern.len()] <= self.most && has_pam(length) {
                pieces.push((column[pattern.len()], length as u64));
            }
        }
        pieces.into_iter().min()
    }

    /// Whether `start` is the first of a stretch of equal distances, with greater ones on both sides.
    fn is_minimum(self, distances: &[u32], start: usize) -> bool {
        let (own, (before, after)) = (distances[start], distances.split_at(start));
        if !self.is_circular {
            return before.last().is_none_or(|&it| it > own)
                && after.iter().find(|&&it| it != own).is_none_or(|&it| it > own);
        }
        let ring = [after, before].concat();
        ring.iter()
            .find(|&&it| it != own)
            .map_or(start == 0, |&it| it > own && ring[ring.len() - 1] > own)
    }

    fn expected(self, documents: &[Vec<u8>], pattern: &[u8]) -> Vec<Found> {
        let mut all = Vec::new();
        for (document, text) in (0..).zip(documents) {
            for is_reverse in
                [false, self.both_strands].into_iter().take(1 + usize::from(self.both_strands))
            {
                let (text, pattern) = (
                    text.to_ascii_uppercase(),
                    if is_reverse { &other_strand(pattern) } else { pattern },
                );
                let nearest: Vec<_> = (0..text.len())
                    .map(|it| self.nearest(&text, it, pattern, is_reverse))
                    .collect();
                let distances: Vec<_> =
                    nearest.iter().map(|it| it.map_or(u32::MAX, |it| it.0)).collect();
                for (start, found) in nearest.into_iter().enumerate() {
                    let found =
                        found.filter(|_| !self.has_gaps || self.is_minimum(&distances, start));
                    all.extend(found.map(|(distance, length)| {
                        (document, start as u64, is_reverse, length, distance)
                    }));
                }
            }
        }
        let least = all.iter().map(|it| it.4).min();
        all.retain(|it| !self.best || Some(it.4) == least);
        all.sort_unstable();
        all
    }
}

fn found(search: &Search, pattern: &[u8], limit: u64) -> Vec<Found> {
    let hits = search.locate(pattern).unwrap().limit(limit).map(Result::unwrap);
    hits.map(|it| (it.document, it.offset, it.is_reverse, it.length, it.distance)).collect()
}

/// Random bases, with runs of N, codes, tandem repeats, and near copies.
fn random_genome(random: &mut Rng) -> Vec<Vec<u8>> {
    let letters =
        random.choice([&b"ACGT"[..], b"ACGTacgtACGTRYN", b"ACGTUACGT", b"AACGU"]).unwrap();
    let unit = texts::random_of(letters, 90, random);
    let mut document = || {
        let piece = |random: &mut Rng| match random.u8(..6) {
            0 => vec![b'N'; random.usize(..12)],
            1 => texts::random_of(letters, random.usize(1..4), random).repeat(random.usize(..15)),
            2 | 3 => unit[random.usize(..30)..random.usize(30..90)].to_vec(),
            _ => texts::random_of(letters, random.usize(..20), random),
        };
        (0..random.usize(..7)).flat_map(|_| piece(random)).collect()
    };
    vec![document(), document(), document(), unit.clone(), document()]
}

/// A piece of a document, perhaps over its end, with some edits and codes.
fn random_pattern(documents: &[Vec<u8>], random: &mut Rng) -> Vec<u8> {
    let text = &documents[random.usize(..documents.len())];
    let len = random.choice([1, 3, 6, 10, 14, 20, 33, 70]).unwrap();
    let mut pattern: Vec<_> =
        text.iter().cycle().skip(random.usize(..=text.len())).take(len).copied().collect();
    for _ in 0..random.usize(..4) {
        let at = random.usize(..=pattern.len());
        let new = texts::random_of(b"ACGTNRY", random.usize(..2), random);
        pattern.splice(at..pattern.len().min(at + random.usize(..2)), new);
    }
    pattern.extend(pattern.is_empty().then_some(b'A'));
    pattern.make_ascii_uppercase();
    if random.u8(..3) == 0 { other_strand(&pattern) } else { pattern }
}

fn genome_index(documents: &[Vec<u8>], kind: Kind) -> Index {
    let mut builder = builder_of(&[], 0, &Options::new().with_kind(kind));
    builder.ignore_case().unwrap();
    documents
        .iter()
        .enumerate()
        .for_each(|(number, text)| builder.add(number.to_string(), text).unwrap());
    builder.build().unwrap()
}

fn check_alignments(search: &Search, motif: Motif, documents: &[Vec<u8>], pattern: &[u8]) {
    for hit in search.locate(pattern).unwrap().take(5).map(Result::unwrap) {
        let around = documents[hit.document as usize].iter().cycle().skip(hit.offset as usize);
        let text: Vec<_> = around.take(hit.length as usize).copied().collect();
        let strand = if hit.is_reverse { other_strand(pattern) } else { pattern.to_vec() };
        let (mut letters, mut bytes, mut errors) =
            (strand.into_iter(), text.to_ascii_uppercase().into_iter(), 0);
        for operation in search.align(pattern, &hit, &text).unwrap() {
            let letter = (operation != Operation::Deletion).then(|| letters.next().unwrap());
            let byte = (operation != Operation::Insertion).then(|| bytes.next().unwrap());
            let matches = letter.zip(byte).is_some_and(|it| motif.accepts(it.0, it.1));
            assert_eq!(matches, operation == Operation::Match);
            errors += u32::from(!matches);
        }
        assert_eq!((letters.len(), bytes.len(), errors), (0, 0, hit.distance));
    }
}

#[test]
fn hits_are_those_of_a_table() {
    for seed in 0..cases(120) {
        let random = &mut Rng::with_seed(seed);
        let documents = random_genome(random);
        let kind =
            if seed % 2 == 0 { Kind::Fast } else { Kind::ALL[seed as usize / 2 % Kind::ALL.len()] };
        let index = genome_index(&documents, kind);
        for _ in 0..8 {
            let (motif, pattern) = (Motif::random(random), random_pattern(&documents, random));
            let (search, label) =
                (motif.search(&index), (seed, motif, pattern.escape_ascii().to_string()));
            if motif.has_gaps && !motif.pam.is_empty() && motif.most as usize > pattern.len() {
                assert!(matches!(search.count(&pattern), Err(Error::InvalidPattern { .. })));
                continue;
            }
            let expected = motif.expected(&documents, &pattern);
            let mut distances: Vec<_> = expected.iter().map(|it| it.4).collect();
            distances.sort_unstable();
            for search in [search.clone(), search.clone().without_scans()] {
                assert_eq!(found(&search, &pattern, u64::MAX), expected, "{label:?}");
                assert_eq!(search.count(&pattern).unwrap(), expected.len() as u64, "{label:?}");
                let mut limited = found(&search, &pattern, 3);
                assert!(limited.iter().all(|it| expected.contains(it)), "{label:?}");
                limited.sort_unstable_by_key(|it| it.4);
                assert!(limited.iter().map(|it| &it.4).eq(distances.iter().take(3)), "{label:?}");
            }
            check_alignments(&search, motif, &documents, &pattern);
        }
    }
}

#[test]
fn batches_on_shards_and_threads_have_the_same_hits() {
    for seed in 0..cases(10) {
        let random = &mut Rng::with_seed(seed);
        let documents: Vec<_> =
            (0..6).map(|_| texts::random_of(b"ACGT", random.usize(..300), random)).collect();
        let (_folder, index) = sharded(&documents, 3, &Options::new());
        let motif = Motif { most: 2, pam: "", ..Motif::random(random) };
        let patterns: Vec<_> = (0..12).map(|_| random_pattern(&documents, random)).collect();
        let search = motif.search(&index.with_threads(3)).without_scans();
        let hits = search.locate_many(&patterns).unwrap().map(Result::unwrap);
        let hits: Vec<_> = hits
            .map(|it| (it.pattern, (it.document, it.offset, it.is_reverse, it.length, it.distance)))
            .collect();
        let of = |number: usize| {
            motif.expected(&documents, &patterns[number]).into_iter().map(move |it| (number, it))
        };
        assert_eq!(hits, Vec::from_iter((0..patterns.len()).flat_map(of)), "{seed} {motif:?}");
    }
}

#[test]
fn pieces_of_both_strands_are_those_of_a_text_that_has_both() {
    for seed in 0..cases(40) {
        let random = &mut Rng::with_seed(seed);
        let [text, query] =
            [200, 40].map(|most| texts::random_of(b"ACGT", random.usize(1..most), random));
        let doubled = build(&[other_strand(&text), text.clone()], &Options::new());
        let (index, least) = (build(&[text], &Options::new()), random.u64(1..6));
        let pieces = index.pieces().both_strands(true);
        assert_eq!(pieces.longest(&query).unwrap(), doubled.longest(&query).unwrap(), "{seed}");
        assert_eq!(
            pieces.maximal_matches(&query, least).unwrap(),
            doubled.maximal_matches(&query, least).unwrap()
        );
    }
}

#[test]
fn an_edit_in_a_line_never_crosses_its_end() {
    let mut builder = builder_of(&[], 0, &Options::new());
    builder.add("notes", "rece\nive\nwe recieve it\nreceive").unwrap();
    let search = builder.build().unwrap().search().edits(2);
    assert_eq!(search.count("receive").unwrap(), 3);
    let lines = search.lines(&["receive"]).unwrap().map(|it| it.unwrap().number);
    assert_eq!(lines.collect::<Vec<_>>(), [3, 4]);
}

#[test]
fn a_guide_whose_last_base_differs_is_found_with_edits_too() {
    let search = genome_index(&[b"CCGATTACTAGGCC".into()], Kind::Fast).search().pam("NGG");
    assert_eq!(found(&search.edits(1), b"GATTACA", 9), [(0, 2, false, 7, 1)]);
}

#[test]
fn what_cannot_be_searched_for_is_refused() {
    let refusal = |search: Search| search.count("GATTACA").unwrap_err().to_string();
    let search = || genome_index(&[b"CCGATTACAGG".into()], Kind::Fast).search();
    assert!(
        refusal(search().edits(1).mismatches(1)).contains("`edits` does not go with `mismatches`")
    );
    assert!(refusal(search().iupac(true).regex(true)).contains("`iupac` does not go with `regex`"));
    assert!(refusal(search().pam("")).contains("has 0 letters"));
    assert!(refusal(search().pam("N".repeat(33))).contains("has 33 letters"));
    assert!(refusal(search().pam("NXG")).contains("'X'"));
    assert!(refusal(search().edits(1).budget(1)).contains("budget"));
    let proteins = genome_index(&[b"MEEPQSDPSVEPPLSQETF".into()], Kind::Fast);
    assert!(refusal(proteins.search().iupac(true)).contains("proteins"));
    assert!(search().circular(true).lines(&["GA"]).unwrap().next().unwrap().is_err());

    let counter = build(&[b"GATGACGAG".into()], &Options::new().with_count_only(true));
    assert_eq!(counter.search().iupac(true).count("GAY").unwrap(), 2);
    assert!(matches!(counter.search().edits(1).count("GAT"), Err(Error::MissingParts { .. })));
}
