//! An index that follows its files, against a fresh build of them.

use std::fs::{self, File};
use std::io::Write;
use std::path::Path;

use fastrand::Rng;
use selfdex::{Builder, Index, Kind, Options};
use selfdex_read::interface::info_json;
use selfdex_read::{Format, Reader, Restorer, Updater};

use super::Folder;

impl Folder {
    fn updater(&self) -> Updater {
        Updater::new(self.path("live"))
    }

    fn follow(&self, reader: &Reader, input: &str) -> Index {
        self.updater()
            .with_inputs([self.path(input)])
            .with_reader(reader.clone())
            .update(drop)
            .unwrap()
            .index
    }

    fn append(&self, name: &str, bytes: &[u8]) {
        File::options()
            .append(true)
            .create(true)
            .open(self.path(name))
            .unwrap()
            .write_all(bytes)
            .unwrap();
    }

    /// Each change as `status` prints it, without this folder's path.
    fn status(&self) -> Vec<String> {
        let root = self.path("").display().to_string();
        let line = |it: selfdex_read::Change| {
            format!("{} {}", it.kind.name(), String::from_utf8(it.name).unwrap().replace(&root, ""))
        };
        self.updater().status().unwrap().into_iter().map(line).collect()
    }

    /// Updates the index, and compares it with a fresh build. Returns the bytes of its newest segment's text.
    #[track_caller]
    fn update_as_fresh(&self, reader: &Reader, input: &str) -> u64 {
        let (status, updated) =
            (self.updater().status().unwrap(), self.updater().update(drop).unwrap());
        assert_eq!(status, updated.changes);
        assert!(self.status().is_empty());
        let mut builder = Builder::new(Options::new()).unwrap();
        builder.add_index(&updated.index).unwrap();
        let fresh = self.index(reader, &[input]).unwrap().0;
        assert!(builder.build().unwrap().as_bytes().unwrap() == fresh.as_bytes().unwrap());
        for pattern in ["a", "\na", "ab\nb"] {
            assert_eq!(updated.index.count(pattern).unwrap(), fresh.count(pattern).unwrap());
        }
        let files = self.path("live").read_dir().unwrap().map(|it| it.unwrap().path());
        let segments = files.filter_map(|it| Some((Index::open(&it).ok()?, it)));
        let newest =
            segments.filter(|it| it.0.options().sample_rate() == 32).max_by_key(|it| it.1.clone());
        newest.unwrap().0.text_bytes()
    }
}

fn text(len: usize, random: &mut Rng) -> Vec<u8> {
    (0..len).map(|_| random.choice(*b"aaabbb \n").unwrap()).collect()
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn random_edits_of_every_format_give_a_fresh_build() {
    let record = |format, random: &mut Rng| {
        let letters: String =
            (0..random.usize(1..9)).map(|_| random.choice(['a', 'c']).unwrap()).collect();
        match format {
            Format::Jsonl => format!("{{\"text\": \"{letters}\"}}\n").into_bytes(),
            Format::Fasta if random.bool() => {
                format!(">{}\n{letters}\n", random.u32(..)).into_bytes()
            }
            Format::Fasta => format!("{letters}\n").into_bytes(),
            _ => text(random.usize(..30), random),
        }
    };
    for (seed, (format, suffix)) in (0..).zip([
        (Format::Text, "txt"),
        (Format::Lines, "log"),
        (Format::Jsonl, "jsonl"),
        (Format::Fasta, "fa"),
    ]) {
        let (random, start) = (
            &mut Rng::with_seed(seed),
            if format == Format::Fasta { &b">x\nac\n"[..] } else { b"" },
        );
        let folder = Folder::with(&[(
            &format!("t/kept.{suffix}"),
            &[
                start,
                &record(format, random),
                b"{\"text\": \"a\"}\n".get(..if format == Format::Fasta { 0 } else { 14 }).unwrap(),
            ]
            .concat(),
        )]);
        let reader =
            Reader::new().with_format(if format == Format::Lines { format } else { Format::Auto });
        folder.follow(&reader, "t");
        for step in 0..12 {
            for _ in 0..3 {
                let name = format!("t/{}.{suffix}", random.u8(..5));
                match random.u8(..5) {
                    0 => _ = fs::remove_file(folder.path(&name)),
                    1 | 2 if folder.path(&name).exists() => {
                        folder.append(&name, &record(format, random))
                    }
                    _ => fs::write(folder.path(&name), [start, &record(format, random)].concat())
                        .unwrap(),
                }
            }
            folder.update_as_fresh(&reader, "t");
            if step == 7 {
                assert_eq!(folder.updater().compact().unwrap().removed_bytes(), 0);
            }
        }
    }
}

#[test]
fn a_log_costs_its_new_lines_and_is_counted_once_when_it_is_rotated() {
    let random = &mut Rng::with_seed(1);
    for (format, replaced) in [(Format::Text, 0), (Format::Lines, 1)] {
        let log = [&text(500_000, random)[..], b"\na"].concat();
        let (folder, reader) =
            (Folder::with(&[("logs/app.log", &log)]), Reader::new().with_format(format));
        folder.follow(&reader, "logs");
        folder.append("logs/app.log", b"b");
        assert_eq!(folder.status(), ["changed logs/app.log"]);
        assert_eq!(folder.update_as_fresh(&reader, "logs"), 1 + replaced);
        folder.append("logs/app.log", b"\nbaa\n");
        assert!(folder.update_as_fresh(&reader, "logs") <= 6);

        folder.append(
            "logs/app.log.1.gz",
            &gzip(&fs::read(folder.path("logs/app.log")).unwrap()[450_000..]),
        );
        fs::write(folder.path("logs/app.log"), "ab\n").unwrap();
        assert_eq!(folder.status(), ["changed logs/app.log", "added logs/app.log.1.gz"]);
        folder.update_as_fresh(&reader, "logs");
    }
}

#[test]
fn a_change_is_seen_behind_the_same_size_and_time_and_a_touch_is_none() {
    let folder =
        Folder::with(&[("t/a", b"one"), ("t/b", b"two"), ("t/.ignore", b"c"), ("t/c", b"three")]);
    let modified = fs::metadata(folder.path("t/a")).unwrap().modified().unwrap();
    let rewrite = |text: &str| {
        fs::write(folder.path("t/a"), text).unwrap();
        File::options()
            .write(true)
            .open(folder.path("t/a"))
            .unwrap()
            .set_modified(modified)
            .unwrap();
    };
    folder.follow(&Reader::new(), "t");
    rewrite("uno");
    assert_eq!(folder.status(), ["changed t/a"]);

    // Once the stamps have settled, they alone decide.
    std::thread::sleep(std::time::Duration::from_millis(2100));
    let fingerprint = folder.updater().update(drop).unwrap().index.fingerprint();
    assert_eq!(
        folder.updater().update(|_| panic!("nothing is read")).unwrap().index.fingerprint(),
        fingerprint
    );
    fs::write(folder.path("t/.ignore"), "b").unwrap();
    assert_eq!(folder.status(), ["added t/c", "deleted t/b"]);
    fs::write(folder.path("t/.ignore"), "c").unwrap();
    rewrite("uno");
    assert!(folder.status().is_empty());
    rewrite("une");
    assert_eq!(folder.status(), ["changed t/a"]);
}

#[test]
fn removed_documents_stay_out_until_their_file_changes() {
    let folder = Folder::with(&[("t/a", b"keep\nsecret\nalso\n"), ("t/b", b"x\ny\n")]);
    folder.follow(&Reader::new().with_format(Format::Lines), "t");
    let name = |name: &str| folder.path(name).display().to_string();
    let texts = |index: &Index| {
        String::from_utf8(index.text_chunks(..).unwrap().flat_map(Result::unwrap).collect())
            .unwrap()
    };
    assert!(
        folder
            .updater()
            .remove(&[name("t/a:1"), name("t/a:9")])
            .unwrap_err()
            .to_string()
            .contains("a:9', so nothing")
    );
    assert_eq!(folder.updater().remove(&[name("t/a:2"), name("t/b")]).unwrap(), 3);
    assert_eq!(folder.updater().remove(&[name("t/a:3")]).unwrap(), 1);
    assert!(folder.status().is_empty());

    folder.append("t/a", b"more\n");
    let index = folder.updater().update(drop).unwrap().index;
    assert_eq!(
        (&*texts(&index), index.document(1).unwrap().name),
        ("keepmore", name("t/a:4").into_bytes())
    );
    let restored = Restorer::new().restore(&index, folder.path("back"), drop).unwrap();
    assert_eq!((restored.files, restored.text_bytes), (1, 8));

    // Nor do they come back with a file that was left out for a while.
    for (ignored, expected) in [("a", ""), ("b", "keepmore"), ("", "keepmore")] {
        fs::write(folder.path("t/.ignore"), ignored).unwrap();
        assert_eq!(texts(&folder.updater().update(drop).unwrap().index), expected);
    }

    fs::write(folder.path("t/b"), "z\n").unwrap();
    let updated = folder.updater().update(drop).unwrap();
    assert_eq!(texts(&updated.index), "keepmorez");
    assert!(updated.report.warnings[0].contains("is in the index again"), "{:?}", updated.report);
}

#[test]
fn a_missing_or_empty_root_and_other_options_need_force() {
    let folder = Folder::with(&[("t/a.c", b"one"), ("t/b.h", b"two"), ("u/c.c", b"three")]);
    folder.follow(&Reader::new().with_glob("*.c"), "t");
    let refuses = |updater: Updater, cause: &str| {
        let refusal = updater.update(drop).unwrap_err().to_string();
        assert!(refusal.contains(cause), "{refusal}");
        assert_eq!(Index::open(folder.path("live")).unwrap().count("one").unwrap(), 1);
    };
    let small = || folder.updater().with_options(Options::new().with_kind(Kind::Small));
    refuses(small(), "has kind fast, and this call asks for kind small");
    refuses(folder.updater().with_options(Options::new().with_count_only(true)), "count_only");
    refuses(folder.updater().with_inputs([folder.path("u")]), "the earlier ones too");
    refuses(Updater::new(folder.path("t")).with_inputs([folder.path("u")]), "holds something else");
    refuses(folder.updater().with_reader(Reader::new().with_glob("*.h")), "for `glob`");
    fs::create_dir(folder.path("mine")).unwrap();
    fs::write(folder.path("mine/segment-000007.sdx"), "the user's").unwrap();
    refuses(
        Updater::new(folder.path("mine")).with_inputs([folder.path("u")]),
        "holds something else",
    );
    refuses(Updater::new(folder.path("typo")), "there is none yet");
    fs::rename(folder.path("t"), folder.path("away")).unwrap();
    refuses(folder.updater(), "it is missing");
    fs::create_dir(folder.path("t")).unwrap();
    refuses(folder.updater(), "not mounted");
    assert!(folder.updater().status().is_err() && !folder.path("typo").exists());
    fs::rename(folder.path("away"), folder.path("t")).unwrap();

    let index = small().with_force(true).update(drop).unwrap().index;
    assert_eq!((index.options().kind(), index.document_count()), (Kind::Small, 1));
    let both = folder.updater().with_inputs([folder.path("t"), folder.path("u")]);
    assert_eq!(
        both.with_reader(Reader::new().with_hidden(true))
            .update(drop)
            .unwrap()
            .index
            .document_count(),
        2
    );
    ["t", "u"].iter().for_each(|it| fs::remove_dir_all(folder.path(it)).unwrap());
    assert_eq!(
        folder.updater().with_force(true).update(drop).unwrap().index.count("e").unwrap(),
        0
    );
    assert!(folder.status().is_empty());
}

#[test]
fn an_index_inside_its_tree_follows_archives_and_skips_what_it_is_told_to() {
    let tar = |text: &[u8]| {
        let mut archive = tar::Builder::new(Vec::new());
        for (name, text) in [("same", &b"same"[..]), ("other", text)] {
            let mut header = tar::Header::new_gnu();
            header.set_size(text.len() as u64);
            archive.append_data(&mut header, name, text).unwrap();
        }
        archive.into_inner().unwrap()
    };
    let folder = Folder::with(&[
        ("a.tar", &tar(b"one")),
        ("b", b"\0binary"),
        ("c.gz", &gzip(b"text")[..15]),
    ]);
    let reader =
        Reader::new().with_archives(true).with_skip_binary(true).with_skip_unreadable(true);
    assert_eq!(folder.follow(&reader, "").document_count(), 2);
    assert!(folder.status().is_empty());
    fs::write(folder.path("a.tar"), tar(b"two")).unwrap();
    fs::write(folder.path("b"), "text now").unwrap();
    assert_eq!(folder.status(), ["changed a.tar/other", "added b"]);
    assert_eq!(folder.updater().update(drop).unwrap().index.document_count(), 3);
}

#[test]
fn readers_go_on_and_writers_lose_nothing_while_updates_run_at_once() {
    let folder = Folder::with(&[("t/first", b"x")]);
    folder.follow(&Reader::new(), "t");
    std::thread::scope(|scope| {
        let folder = &folder;
        let writers = [0, 1].map(|writer| {
            scope.spawn(move || {
                for step in 0..10 {
                    fs::write(folder.path(&format!("{writer}")), "x").unwrap();
                    fs::rename(
                        folder.path(&format!("{writer}")),
                        folder.path(&format!("t/{writer}-{step}")),
                    )
                    .unwrap();
                    folder.updater().update(drop).unwrap();
                }
            })
        });
        while !writers.iter().all(|it| it.is_finished()) {
            let index = Index::open(folder.path("live")).unwrap();
            assert_eq!(index.count("x").unwrap(), index.document_count());
        }
    });
    assert_eq!(Index::open(folder.path("live")).unwrap().count("x").unwrap(), 21);
}

#[test]
fn text_cannot_join_sequences_that_were_only_touched() {
    let folder = Folder::with(&[("a.fa", b">a\nACGT\n"), ("b.txt", b"Hello")]);
    folder.follow(&Reader::new(), "a.fa");
    let refusal = folder
        .updater()
        .with_inputs(["a.fa", "b.txt"].map(|it| folder.path(it)))
        .update(drop)
        .unwrap_err();
    assert!(refusal.to_string().contains("share no index"), "{refusal}");
}

/// The fixture has kept text, a log that has grown, and a removed record. It never changes.
#[test]
fn an_updated_index_of_format_1_answers_and_takes_changes() {
    let (folder, fixture) = (
        Folder::with(&[("live/lock", b"")]),
        Path::new(env!("CARGO_MANIFEST_DIR")).join("../selfdex/fixtures/format-1/updated"),
    );
    for file in fixture.read_dir().unwrap().map(Result::unwrap) {
        fs::copy(file.path(), folder.path("live").join(file.file_name())).unwrap();
    }
    let check = |index: &Index| {
        index.verify().unwrap();
        assert_eq!(index.count_many(&["line\nlast", "public", "secret"]).unwrap(), [1, 1, 0]);
        let line = index.search().lines(&["last"]).unwrap().next().unwrap().unwrap();
        assert_eq!((line.number, index.document_count(), index.sources().count()), (100_001, 2, 1));
    };
    let index = Index::open(folder.path("live")).unwrap();
    check(&index);
    assert_eq!(index.removed_bytes(), 6);
    assert_eq!(
        info_json(&index).unwrap()["follows"]["inputs"],
        serde_json::json!(["logs", "rows.jsonl"])
    );
    check(&folder.updater().compact().unwrap());
}
