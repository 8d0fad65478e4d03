//! Counting, locating, extracting and the looser searches.

use std::io::BufRead;
use std::ops::Range;

use selfdex::{
    Document, DocumentCount, Hit, Index, Line, Lines, Options, Piece, Snippet, Snippets,
};

use crate::{Outcome, builder_of, places, released_index, words};

fn of_text(text: &str) -> selfdex::Result<Index> {
    Index::build(text, Options::new())
}

#[test]
fn patterns_are_counted_and_located() -> Outcome {
    for index in [words()?, Index::open(released_index())?] {
        let index = index.with_threads(2usize).stop_when(|| false);
        assert_eq!(
            (index.count("bra")?, index.count(b"ac")?, index.count(vec![b'z'])?),
            (3u64, 1, 0)
        );
        assert_eq!(index.count_many::<&str>(&["a", "cad", "z"])?, vec![6u64, 1, 0]);
        assert_eq!(places(index.locate("bra")?)?, [(0, 1), (0, 8), (2, 2)]);
        assert_eq!(index.locate("a")?.limit(2u64).count(), 2);

        let hits: Vec<Hit> =
            index.locate_many::<&str>(&["cad", "ob"])?.sorted().collect::<Result<_, _>>()?;
        let [_, Hit { pattern, document, offset, position, length, distance, is_reverse, .. }] =
            hits[..]
        else {
            panic!("{hits:?}")
        };
        assert_eq!((pattern, document, offset, position), (1usize, 2u64, 1u64, 12u64));
        assert_eq!((length, distance, is_reverse), (2u64, 0u32, false));

        let counts: Vec<DocumentCount> =
            index.locate("a")?.count_by_document().collect::<Result<_, _>>()?;
        let counts: Vec<_> = counts.iter().map(|it| (it.first.document, it.count)).collect();
        assert_eq!(counts, [(0, 5u64), (2, 1)]);
    }
    Ok(())
}

#[test]
fn documents_are_listed_and_extracted() -> Outcome {
    let index = words()?;
    let Document { number, name, position, length, .. } = index.document(2u64)?;
    assert_eq!((number, name, position, length), (2u64, b"snake".to_vec(), 11u64, 5u64));
    assert_eq!(index.documents().nth(2).transpose()?, Some(index.document(2)?));
    assert_eq!(index.extract(0u64, 4u64..7)?, b"cad".to_vec());
    assert_eq!([index.extract(2, 2..=99)?, index.extract(2, 5..)?], [&b"bra"[..], b""]);

    let chunks = index.extract_chunks(0u64, ..4u64)?;
    assert_eq!(chunks.remaining(), 4u64);
    assert_eq!(chunks.collect::<Result<Vec<_>, _>>()?.concat(), b"abra");
    let (mut reader, mut line) = (index.text_chunks(9u64..13)?.into_reader(), String::new());
    let read = std::thread::spawn(move || reader.read_line(&mut line).map(|_| line));
    assert_eq!(read.join().unwrap()?, "raco");
    Ok(())
}

#[test]
fn snippets_have_their_context() -> Outcome {
    let shown = |snippets: Snippets| -> selfdex::Result<Vec<(u64, u64, Vec<u8>)>> {
        snippets
            .map(|it| it.map(|Snippet { hit, start, text, .. }| (hit.offset, start, text)))
            .collect()
    };
    let index = of_text("thé ou café")?;
    assert_eq!(shown(index.display("ou", 2u64)?)?, [(5, 3, b"\xa9 ou c".to_vec())]);
    assert_eq!(
        shown(index.locate("ou")?.snippets(2u64)?.whole_characters())?,
        [(5, 2, "é ou c".into())]
    );
    Ok(())
}

#[test]
fn lines_have_their_numbers_and_hits() -> Outcome {
    let index =
        builder_of(&[("none", "x"), ("pets", "cat cat\ndog\nconcat\nend")], Options::new())?
            .build()?;
    let lines = || index.locate("cat")?.lines();
    let all = |lines: Lines| lines.collect::<Result<Vec<Line>, _>>();
    let numbers =
        |lines| all(lines).map(|all| all.iter().map(|it| it.number).collect::<Vec<u64>>());
    let Line { document, number, start, text, hits, .. } = all(lines()?)?.remove(0);
    let expected: Vec<Range<usize>> = vec![0..3, 4..7];
    assert_eq!(
        (document, number, start, text, hits),
        (1u64, 1, 0u64, b"cat cat".to_vec(), expected)
    );
    assert_eq!(numbers(lines()?)?, [1, 3]);
    assert_eq!(numbers(lines()?.whole_words())?, [1]);
    assert_eq!(numbers(lines()?.context(1u64, 0u64))?, [1, 2, 3]);
    let bare = all(lines()?.without_text())?;
    assert_eq!((bare[1].start, bare[1].text.len()), (12, 0));
    Ok(())
}

#[test]
fn a_search_matches_more_loosely() -> Outcome {
    let search = of_text("Cat, cot and coat")?.search();
    let search = || search.clone();
    assert_eq!(search().count("cat")?, 0u64);
    assert_eq!(search().regex(true).count_many::<&str>(&["co?a?t", "^C"])?, vec![2u64, 1]);
    assert_eq!(places(search().ignore_case(true).budget(1u64 << 20).locate("CAT")?)?, [(0, 0)]);
    let near: Vec<Hit> = search()
        .mismatches(1u32)
        .locate_many::<&str>(&["cot"])?
        .sorted()
        .collect::<Result<_, _>>()?;
    assert_eq!(
        near.iter().map(|it| (it.offset, it.distance)).collect::<Vec<_>>(),
        [(5, 0), (13, 1)]
    );
    assert_eq!(places(search().mismatches(1).locate("cat")?)?, [(0, 0), (0, 5), (0, 14)]);
    assert!(search().regex(true).check("a(").is_err() && search().check("a(").is_ok());

    let index = words()?;
    assert_eq!(places(index.search().starts_with(true).locate("a")?)?, [(0, 0)]);
    assert_eq!(places(index.search().ends_with(true).locate("bra")?)?, [(0, 8), (2, 2)]);

    let strands = of_text("GATTACATAATC")?.search().both_strands(true);
    let hits: Vec<Hit> = strands.locate("GATT")?.collect::<Result<_, _>>()?;
    assert_eq!(
        hits.iter().map(|it| (it.offset, it.is_reverse)).collect::<Vec<_>>(),
        [(0, false), (8, true)]
    );
    assert_eq!(of_text("GGUUUCC")?.search().both_strands(true).rna(true).count("GAAA")?, 1);
    Ok(())
}

#[test]
fn pieces_and_neighbours_are_found() -> Outcome {
    let index = of_text("abracadabra")?;
    let numbers = |Piece { start, length, count, .. }| -> [u64; 3] { [start, length, count] };
    assert_eq!(
        (index.longest("cobra")?.map(numbers), index.longest("z")?),
        (Some([2, 3, 2]), None)
    );
    let pieces: Vec<Piece> = index.maximal_matches("cobra", 1u64)?;
    assert_eq!(pieces.into_iter().map(numbers).collect::<Vec<_>>(), [[0, 1, 1], [2, 3, 2]]);
    assert_eq!(index.match_lengths("cobra")?, vec![1u64, 0, 3, 2, 1]);
    assert_eq!(index.next_bytes("a")?, vec![(b'b', 2u64), (b'c', 1), (b'd', 1)]);

    assert_eq!(index.cursor()?.count(), 11u64);
    let cursor = index.cursor()?.extend_left("a")?;
    let before: Vec<_> =
        cursor.left_extensions()?.iter().map(|(byte, it)| (*byte, it.count())).collect();
    assert_eq!(before, [(b'c', 1), (b'd', 1), (b'r', 2)]);
    let longer = cursor.extend_left(b"br")?;
    assert_eq!((longer.pattern(), longer.length()), (b"bra".to_vec(), 3u64));
    assert_eq!(places(longer.locate()?)?, [(0, 1), (0, 8)]);
    Ok(())
}
