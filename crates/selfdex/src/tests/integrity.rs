//! Queries verify the index automatically where that is cheap, and nowhere else.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use fastrand::Rng;

use super::{build, sharded, texts};
use crate::{Error, Index, Kind, Options, Result};

/// Flips a bit of the file's last byte. That is padding or a sample, so only a checksum is sure to
/// notice.
fn damage(path: &Path) {
    let mut bytes = std::fs::read(path).unwrap();
    *bytes.last_mut().unwrap() ^= 1;
    std::fs::remove_file(path).unwrap();
    std::fs::write(path, bytes).unwrap();
}

#[track_caller]
fn assert_refused<T>(result: Result<T>, name: &str) {
    let Err(error @ Error::Damaged { .. }) = result else { panic!("the damage was not told") };
    assert!(error.to_string().contains(name) && error.to_string().contains("checksum"), "{error}");
}

#[test]
fn every_query_of_a_small_index_tells_damage() {
    for &kind in Kind::ALL {
        let documents = [b"abracadabra".to_vec(), b"cobra".to_vec()];
        let (folder, intact) = sharded(&documents, 2, &Options::new().with_kind(kind));
        assert_eq!(intact.verify_where_cheap().count("bra").unwrap(), 3);
        let (name, parts) = ("shard-1-of-2.sdx", intact.parts());
        // Windows cannot rewrite a file that is mapped.
        drop(intact);
        damage(&folder.path().join(name));
        let open = || Index::open(folder.path()).unwrap().verify_where_cheap();
        assert_refused(open().count("a"), name);
        assert_refused(open().locate("a"), name);
        assert_refused(open().search().regex(true).count("a."), name);
        assert_refused(open().extract(0, ..1), name);
        assert_refused(open().document(0), name);
        assert_refused(open().next_bytes("a"), name);
        assert_refused(open().longest("a"), name);
        assert_refused(open().cursor(), name);
        assert_eq!(open().parts(), parts);
        assert_eq!(Index::open(folder.path()).unwrap().extract(0, ..).unwrap(), documents[0]);
    }
}

/// Saves an index of 5 MB, which is too large to be verified before every query. It has 20 equal
/// documents.
fn large_index(path: &Path) {
    let text = texts::prose(1_000_000, &mut Rng::with_seed(70));
    let documents: Vec<_> = text.chunks(50_000).map(<[u8]>::to_vec).collect();
    build(&documents, &Options::new().with_kind(Kind::Sa)).save(path).unwrap();
}

#[test]
fn a_large_index_is_verified_by_a_load_a_scan_or_much_extraction() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("large.sdx");
    large_index(&path);
    damage(&path);
    let open = || Index::open(&path).unwrap().verify_where_cheap();
    assert_refused(Index::load(&path).unwrap().verify_where_cheap().count("e"), "large.sdx");
    let copied = Index::from_bytes(&std::fs::read(&path).unwrap()).unwrap();
    assert_refused(copied.verify_where_cheap().count("e"), "");
    assert_refused(open().search().regex(true).count(r"\w+ \w+"), "large.sdx");
    assert_refused(open().search().mismatches(3).count("abc"), "large.sdx");
    assert_refused(open().text_chunks(..), "large.sdx");

    let index = open();
    assert!(
        index.count("e").unwrap() > 0
            && index.extract(0, ..).is_ok()
            && index.extract(1, ..).is_ok()
    );
    assert_refused(index.extract(2, ..), "large.sdx");
    assert_refused(index.count("e"), "large.sdx");
}

#[test]
fn an_intact_file_is_read_once() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("small.sdx");
    Index::build("abracadabra", Options::new()).unwrap().save(&path).unwrap();
    // Verifying polls the stop callback before each chunk, and a count never does. So the polls
    // count the chunks that are verified.
    let chunks_verified = |index: &Index| {
        let asked = Arc::new(AtomicUsize::new(0));
        let own = asked.clone();
        let index = index.stop_when(move || own.fetch_add(1, Relaxed) == usize::MAX);
        assert_eq!(index.verify_where_cheap().count("bra").unwrap(), 2);
        asked.load(Relaxed)
    };
    let index = Index::open(&path).unwrap();
    assert!(chunks_verified(&index) > 0);
    assert_eq!(chunks_verified(&index), 0);
    // A file that was just written is not trusted from one opening to the next.
    assert!(chunks_verified(&Index::open(&path).unwrap()) > 0);
    if cfg!(unix) {
        std::thread::sleep(crate::index::SETTLED_AGE);
        assert!(chunks_verified(&Index::open(&path).unwrap()) > 0);
        assert!((0..3).any(|_| chunks_verified(&Index::open(&path).unwrap()) == 0));
        damage(&path);
        assert_refused(Index::open(&path).unwrap().verify_where_cheap().count("a"), "small.sdx");
    }
}
