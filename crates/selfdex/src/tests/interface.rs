//! The library's interface apart from the answers: files, errors, options and threads.

use std::sync::mpsc;

use crate::{Builder, Error, Index, Kind, Options, Result, Stage};

fn index_of(text: impl AsRef<[u8]>) -> Index {
    Index::build(text, Options::new()).unwrap()
}

#[test]
fn a_saved_index_opens_and_loads_and_outlives_its_replacement() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("i.sdx");
    index_of("abracadabra").save(&path).unwrap();
    let (mapped, loaded) = (Index::open(&path).unwrap(), Index::load(&path).unwrap());
    index_of("other").save(&path).unwrap();
    for index in [mapped, loaded] {
        index.verify().unwrap();
        assert_eq!(index.extract(0, ..).unwrap(), b"abracadabra");
        assert_eq!(index.parts().iter().map(|part| part.bytes).sum::<u64>(), index.index_bytes());
    }
    assert_eq!(Index::open(&path).unwrap().text_bytes(), 5);
    assert_eq!(folder.path().read_dir().unwrap().count(), 1);
}

#[cfg(unix)]
#[test]
fn saving_keeps_a_link_and_the_old_permissions() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let folder = tempfile::tempdir().unwrap();
    let (file, link) = (folder.path().join("file"), folder.path().join("link"));
    index_of("old").save(&file).unwrap();
    std::fs::set_permissions(&file, PermissionsExt::from_mode(0o600)).unwrap();
    symlink(&file, &link).unwrap();
    index_of("new").save(&link).unwrap();
    assert_eq!(Index::open(&file).unwrap().count("new").unwrap(), 1);
    assert_eq!(file.metadata().unwrap().permissions().mode() & 0o777, 0o600);
}

#[test]
fn files_that_are_no_index_are_named() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("notes");
    assert!(matches!(Index::open(&path), Err(Error::Io { .. })));
    assert!(matches!(Index::open(folder.path()), Err(Error::NotAnIndex { .. })));
    for text in ["", "plain text"] {
        std::fs::write(&path, text).unwrap();
        for error in [Index::open(&path).unwrap_err(), Index::load(&path).unwrap_err()] {
            assert!(error.to_string().contains("notes: not a selfdex index"));
        }
    }
}

#[test]
#[expect(clippy::reversed_empty_ranges)]
fn bad_queries_are_errors() {
    let index = index_of("abc");
    assert!(matches!(index.count(""), Err(Error::EmptyPattern)));
    assert!(matches!(index.count_many(&["a", ""]), Err(Error::EmptyPattern)));
    assert!(matches!(index.locate(""), Err(Error::EmptyPattern)));
    assert!(matches!(index.extract(1, ..), Err(Error::NoSuchDocument { number: 1, .. })));
    assert!(matches!(
        index.extract(0, 4..),
        Err(Error::OffsetOutOfRange { offset: 4, length: 3, .. })
    ));
    assert!(matches!(index.extract(0, 2..1), Err(Error::BackwardRange { .. })));
    assert_eq!(index.extract(0, 3..).unwrap(), b"");
    assert_eq!(index.extract(0, 1..=u64::MAX).unwrap(), b"bc");
    assert_eq!(index.display("b", u64::MAX).unwrap().next().unwrap().unwrap().text, b"abc");
    assert_eq!(index.locate("a").unwrap().limit(0).count(), 0);
}

#[test]
fn a_count_only_index_says_how_to_rebuild() {
    let index = Index::build("abc", Options::new().with_count_only(true)).unwrap();
    assert_eq!(index.count("b").unwrap(), 1);
    for error in [index.locate("b").unwrap_err(), index.extract(0, ..).unwrap_err()] {
        assert!(error.to_string().contains("built with `count_only`; rebuild"));
    }
}

#[test]
fn bad_options_list_the_good_ones() {
    let message = |options| Builder::new(options).unwrap_err().to_string();
    assert!(message(Options::new().with_sample_rate(0)).contains("1 or more"));
    assert!(
        message(Options::new().with_parameter("rate", 1)).contains("takes extract_rate (from 1)")
    );
    assert!(message(Options::new().with_parameter("extract_rate", 0)).contains("cannot be 0"));
    assert!("quick".parse::<Kind>().unwrap_err().to_string().contains("the kinds are fast"));
}

#[test]
fn a_builder_takes_documents_in_pieces_and_reports_its_stages() -> Result<()> {
    let (sender, stages) = mpsc::channel();
    let mut builder = Builder::new(Options::new())?.on_stage(move |it| sender.send(it).unwrap());
    builder.extend("abra")?;
    builder.extend("cadabra")?;
    assert!(**builder.build()?.image() == **index_of("abracadabra").image());
    assert_eq!(Vec::from_iter(stages), [Stage::Sorting, Stage::Sampling, Stage::Encoding]);
    Ok(())
}

#[test]
fn builds_that_share_a_sort_give_the_same_files_as_any() -> Result<()> {
    let (mut builder, mut documents) = (Builder::new(Options::new())?, Vec::new());
    for text in ["abracadabra", "", "cobra"] {
        builder.add(documents.len().to_string(), text)?;
        documents.push(text.as_bytes().to_vec());
        for &kind in Kind::ALL.iter().rev().chain(Kind::ALL) {
            let options = Options::new().with_kind(kind).with_sample_rate(3);
            assert!(
                **builder.build_as(&options)?.image()
                    == **super::build(&documents, &options).image()
            );
        }
    }
    Ok(())
}

#[test]
fn snippets_grow_to_whole_characters_only_where_those_are_valid() {
    let snippet = |text: &[u8], context| {
        let mut snippets = index_of(text).display("X", context).unwrap().whole_characters();
        snippets.next().unwrap().unwrap().text
    };
    let text = "a😀éX€😀b";
    let expected = ["X", "éX€", "éX€", "😀éX€", "😀éX€😀", "😀éX€😀", "😀éX€😀", "a😀éX€😀", text];
    for (context, expected) in (0..).zip(expected) {
        assert_eq!(snippet(text.as_bytes(), context), expected.as_bytes());
    }
    assert_eq!(snippet(b"\xa9\xa9\xa9X\xe9\xe9\xe9", 1), b"\xa9X\xe9");
}

#[test]
fn an_index_and_its_streams_move_between_threads() {
    let index = index_of("abracadabra");
    let hits = index.locate("a").unwrap();
    std::thread::scope(|scope| {
        assert_eq!(scope.spawn(|| index.count("a").unwrap()).join().unwrap(), 5);
        assert_eq!(scope.spawn(move || hits.count()).join().unwrap(), 5);
    });
}
