//! Uses every public item that `selfdex` and `selfdex-read` gained in 0.2.
#![allow(deprecated, reason = "a deprecated item must still work")]

use std::fs;
use std::path::Path;

use selfdex::{
    Builder, Continuations, DocumentQuery, Hit, Hits, Index, Kind, Lines, Normalization, Operation,
    Options, Overlap, Passage, Pieces, Repeat, RepeatFinder, Repeats, TokenPattern,
};
use selfdex_read::{
    Change, ChangeKind, Details, Error, Filter, Format, Hints, OverlapPage, OverlapSummary,
    PatternFormat, PatternReader, Reader, Region, RegionReader, Regions, Restorer, SamRead,
    SamWriter, Updated, Updater,
};

type Outcome<T = ()> = Result<T, Box<dyn std::error::Error>>;

fn index_of(documents: &[(&str, &str)], options: Options) -> Outcome<Index> {
    let mut builder = Builder::new(options)?;
    documents.iter().try_for_each(|(name, text)| builder.add(name, text))?;
    Ok(builder.build()?)
}

fn offsets(hits: Hits) -> Outcome<Vec<u64>> {
    Ok(hits.sorted().map(|hit| hit.map(|it| it.offset)).collect::<Result<_, _>>()?)
}

/// An index that the release wrote.
fn released(name: &str) -> Outcome<Index> {
    let index = Index::open(Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(name))?;
    index.verify()?;
    Ok(index.verify_where_cheap())
}

#[test]
fn tokens() -> Outcome {
    let mut builder = Builder::new(Options::new().with_kind(Kind::Repetitive).with_token_bytes(2))?;
    builder.add_tokens("page", &[464, 3797, 13])?;
    builder.extend_tokens(&[464, 65_535])?;
    builder.annotate("mine")?;
    assert_eq!(builder.options().token_bytes(), Some(2));
    let built = builder.build()?;
    assert_eq!(built.annotation(0)?, b"mine");
    for index in [built, released("tokens-2.sdx")?, released("tokens-4.sdx")?] {
        assert_eq!(offsets(index.locate(TokenPattern::new(&[464]))?)?, [0, 3]);
        assert_eq!(index.extract_tokens(0, 3..)?, TokenPattern::parse_ids("464, 65535")?);
        assert_eq!(index.next_tokens("464")?, [(3797, 1), (65_535, 1)]);
        let Continuations { context_length, counts, .. } =
            index.continuations(&["9 13"], true)?.remove(0);
        assert_eq!((context_length, counts), (1, vec![(464, 1)]));
    }
    Ok(())
}

#[test]
fn corpora() -> Outcome {
    let all = Normalization::CASE | Normalization::SPACE | Normalization::UNICODE;
    assert!(
        all.contains(Normalization::NONE)
            && all == all.to_string().parse()?
            && all.apply("Ａ\n B") == b"a b"
    );
    let options = Options::new().with_normalization(all).with_keep_text(true);
    assert!(options.keep_text() && options.normalization() == all);
    for index in [
        index_of(
            &[("moby", "Call me  Ishmael."), ("call", "CALL ME at the Cafe\u{301}.")],
            options,
        )?,
        released("normalized.sdx")?,
    ] {
        assert_eq!(
            index.extract_many(&[(0, 0..9), (1, 15..99)])?,
            [&b"call me i"[..], "café.".as_bytes()]
        );
        assert_eq!(index.locate("L")?.sample(2, 7).count(), 2);
        let query: DocumentQuery = index.search().documents(&["call", "me"]);
        assert_eq!(query.all_patterns(true).within(1).without(&["CAFÉ"]).find()?, [0]);

        let finder: RepeatFinder = index.repeats(8).keep_first(true).whole_characters(true);
        let mut repeats: Repeats =
            finder.with_memory(1 << 30).with_temp_dir(std::env::temp_dir()).find()?;
        assert!(matches!(repeats.next(), Some(Ok(Repeat { document: 1, start: 0, end: 8, .. }))));

        let pieces: Pieces =
            index.pieces().whole_characters(true).both_strands(false).locate_all(true);
        assert_eq!([pieces.longest("a cafè")?], pieces.longest_many(&["a cafè"])?[..]);
        assert_eq!(
            [pieces.maximal_matches("me too", 2)?],
            pieces.maximal_matches_many(&["me too"], 2)?[..]
        );
        let overlap: Overlap = pieces.overlaps(&["Ishmael!"], 4)?.remove(0);
        assert_eq!(
            (overlap.length, overlap.covered, overlap.passages.first()),
            (8, 7, overlap.longest())
        );
        assert!(matches!(
            overlap.passages[0],
            Passage { start: 0, length: 7, hit: Some(Hit { offset: 8, .. }), .. }
        ));
        let (mut summary, mut page) = (OverlapSummary::new(&index, 4), OverlapPage::new(&index, 4));
        summary.add(&overlap);
        page.add(&index, b"q", b"Ishmael!", &overlap)?;
        assert!(
            summary.warning().is_none() && page.to_html("corpus").contains(&summary.to_string())
        );
    }
    let index = released("normalized.sdx")?;
    let Details { source, description, fields, .. } = Details::of(&index, &index.document(1)?)?;
    assert_eq!(
        (&*source, description, fields.as_deref()),
        (&b"rows.jsonl"[..], None, Some(r#"{"id":"call","year":2}"#))
    );
    assert!(index.source_description(0)?.is_some());
    Ok(())
}

#[test]
fn sequences() -> Outcome {
    let (genome, folder) = (released("genome.sdx")?, tempfile::tempdir()?);
    assert!(genome.holds_nucleotides() && genome.reverse_complement("AAC")? == b"GTT");
    assert_eq!(
        Details::of(&genome, &genome.document(0)?)?.description.as_deref(),
        Some(&b"the first"[..])
    );
    assert_eq!(offsets(genome.search().iupac(true).pam("NGG").locate("GAYTAC")?)?, [2]);
    assert_eq!(offsets(genome.search().circular(true).locate("GGCCG")?)?, [9]);
    let (search, reads) =
        (genome.search().edits(2).best(true), [SamRead::new(b"r", b"CGATACAGG", None)]);
    let operations =
        search.align(reads[0], &search.locate(reads[0])?.next().ok_or("no hit")??, "CGATTACAGG")?;
    let count = |wanted| operations.iter().filter(|&&it| it == wanted).count();
    assert_eq!(
        [Operation::Match, Operation::Mismatch, Operation::Insertion, Operation::Deletion]
            .map(count),
        [9, 0, 0, 1]
    );
    let writer = SamWriter::new(&search);
    assert!(writer.header()?.starts_with(b"@HD"));
    assert!(
        writer
            .records(&reads, search.locate_many(&reads)?)
            .next()
            .ok_or("no record")??
            .starts_with(b"r\t0\tchr1\t2\t")
    );

    let bed = folder.path().join("a.bed");
    fs::write(&bed, "chr1\t2\t6\t.\t0\t-\n")?;
    let Regions { all, warnings, .. } =
        RegionReader::new().with_stranded(true).read(&genome, &bed.into())?;
    assert!(warnings.is_empty() && Region::texts(&genome, &all)? == [b"AATC"]);
    let reader = RegionReader::new().with_circular(true).with_reverse_complement(true);
    let Region { document, offsets, is_reverse, label, .. } =
        reader.parse(&genome, &["chr1:10-13"])?.all.remove(0);
    assert_eq!((document, offsets, is_reverse, &*label), (0, 9..13, true, &b"chr1:10-13/rc"[..]));
    assert!(Hints::new(&genome.search()).without_files().on("GAYTAC", false)?.is_some());
    assert_eq!(
        Restorer::new().with_descriptions(true).restore(&genome, folder.path(), drop)?.text_bytes,
        11
    );
    Ok(())
}

#[test]
fn lines_and_filters() -> Outcome {
    let index =
        index_of(&[("src/a.c", "cat\r\nCat cat\ndog\n"), ("b.md", "cat\n")], Options::new())?;
    let numbers =
        |lines: Lines| lines.map(|line| line.map(|it| it.number)).collect::<Result<Vec<_>, _>>();
    let cats = || index.search().smart_case(&["cat"]).lines(&["cat"]);
    assert_eq!(numbers(cats()?.invert_match())?, [3]);
    assert_eq!(
        numbers(cats()?.max_count(1))?,
        numbers(cats()?.first_in_each_document().without_hits())?
    );
    assert_eq!(cats()?.limit(1).count(), 1);
    assert_eq!(cats()?.count_by_document().collect::<Result<Vec<_>, _>>()?, [(0, 2), (1, 1)]);
    assert_eq!(numbers(index.search().line_regexp(true).crlf(true).lines(&["cat"])?)?, [1, 1]);
    let line =
        index.search().lines(&["t\nd"])?.multiline().with_matches().last().ok_or("no line")??;
    assert!(
        line.is_match
            && line.continues_match()
            && line.matches.len() == 1
            && line.distances().all(|it| it == 0)
    );

    assert!(
        index.filter(|number, name| number > 0 && name == b"b.md")?.searched_documents().eq([1])
    );
    let filter =
        Filter::new().with_glob("!*.h").with_type("c").with_type_not("md").with_under("src");
    assert_eq!(filter.apply(&index)?.count("cat")?, 2);
    Ok(())
}

#[test]
fn files() -> Outcome {
    let folder = tempfile::tempdir()?;
    let (table, live) = (folder.path().join("t.csv"), folder.path().join("live"));
    fs::write(&table, "id,q,a\n1,why,so\n2,,\n")?;
    let reader =
        Reader::new().with_format(Format::Csv).with_text_fields(["q", "a"]).with_keep_fields(true);
    let reader = reader.with_archives(true).with_skip_binary(true).with_skip_unreadable(true);
    let updater = Updater::new(&live).with_builders(|it| Ok(it.with_threads(1)));
    let first = Updater::new(&live)
        .with_inputs([&table])
        .with_reader(reader)
        .with_options(Options::new())
        .with_force(false);
    let Updated { index, changes, report, has_new_options, .. } = first.update(drop)?;
    assert!(
        index.count("y\ns")? == 1
            && report.dropped.is_none()
            && report.notes.is_empty()
            && !has_new_options
    );
    assert!(
        matches!(&changes[..], [Change { kind: ChangeKind::Added, name, .. }] if name.ends_with(b"t.csv"))
    );
    assert_eq!(
        [ChangeKind::Changed, ChangeKind::Deleted].map(ChangeKind::name),
        ["changed", "deleted"]
    );
    assert!(updater.status()?.is_empty() && updater.remove(&[index.document(0)?.name])? == 1);
    assert_eq!(updater.compact()?.count("why")?, 0);

    let reader = PatternReader::new()
        .with_format(PatternFormat::Csv)
        .with_fields(["q"])
        .with_name_field("id")
        .with_verbatim(false);
    let mut patterns = reader.for_index(&index)?.open(&table.clone().into())?;
    assert!(matches!(patterns.next(), Some(Ok(it)) if it.text == b"why" && it.qualities.is_none()));
    assert!(patterns.notes().len() < 2 && patterns.take_warnings().is_empty());
    fs::write(&table, "{\"text\": 1}\n")?;
    let bad =
        PatternReader::new().with_format(PatternFormat::Jsonl).open(&table.clone().into())?.next();
    assert!(matches!(bad, Some(Err(Error::BadPattern { input: _, location: _, reason: _, .. }))));
    assert_eq!(
        [PatternFormat::Json, PatternFormat::Parquet].map(PatternFormat::name),
        ["json", "parquet"]
    );
    assert_eq!(
        [Format::Genbank, Format::Json, Format::Parquet, Format::Tokens].map(Format::name),
        ["genbank", "json", "parquet", "tokens"]
    );

    fs::write(&table, [1, 0, 9, 0, 2, 0])?;
    let mut builder = Builder::new(Options::new())?;
    builder.limit_access_to(&table.metadata()?);
    Reader::new().with_token_bytes(2).with_end_token(9).add_to(
        &mut builder,
        &[table.into()],
        drop,
    )?;
    assert_eq!(builder.build()?.extract_tokens(1, ..)?, [2]);
    Ok(())
}

#[test]
fn traits() -> Outcome {
    macro_rules! have {
        ($bounds:tt: $($type:ty),*) => { have!(@ $bounds $($type),*) };
        (@ ($($bound:tt)*) $($type:ty),*) => {{
            fn check<T: std::fmt::Debug + Send + $($bound)*>() {}
            $(check::<$type>();)*
        }};
    }
    have!((Sync + Copy + Eq + std::hash::Hash): Normalization, Operation, Repeat);
    have!((Sync + Clone + Eq): Continuations, Details, Overlap, Passage, Region, TokenPattern);
    have!((Sync + Clone + Default): Details, Filter, Normalization, PatternReader, RegionReader, Regions);
    have!((Sync + Clone): DocumentQuery, OverlapPage, OverlapSummary, Pieces, RepeatFinder, SamRead, SamWriter);
    have!((): Hints, Repeats);
    let hit = released("genome.sdx")?.locate("TTAC")?.next().ok_or("no hit")??;
    assert_eq!(Region::from(hit).offsets, 4..8);
    Ok(())
}
