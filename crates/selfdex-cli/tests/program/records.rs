use crate::Folder;

fn genome() -> Folder {
    Folder::indexed(&[(
        "g.fa",
        b">chr1 x\nACGTac\ngtNN\n>HLA:1\nTTGA\n>HLA\nC\n>twin\nA\n>twin\nG\n",
    )])
}

#[test]
fn regions_count_from_1_and_include_their_end() {
    let folder = genome();
    for (region, letters) in [
        ("chr1", "ACGTacgtNN"),
        ("chr1:4-5", "Ta"),
        ("chr1:9-1,000", "NN"),
        ("chr1:8", "tNN"),
        ("chr1:10- chr1:-2", "NAC"),
        ("HLA:1:2-3", "TG"),
        ("{HLA:1}", "TTGA"),
        ("{HLA}:1", "C"),
    ] {
        folder.prints(&format!("extract i {region}"), letters);
    }
    folder.refuses("extract i chr1 chr2:1-5", &["i: ", "'chr2'"]);
    folder.refuses("extract i chr1:0-5", &["from 1"]);
    folder.refuses("extract i chr1:11-12", &["10 bytes count"]);
    folder.refuses("extract i chr1:5-4", &["ends before"]);
    folder.refuses("extract i HLA:1", &["braces"]);
    folder.refuses("extract i twin:1-1", &["3, 4", "--doc-number"]);
}

#[test]
fn extract_writes_fasta_on_request() {
    let folder = genome();
    folder.prints("extract i chr1:1-8 HLA --fasta --width 4", ">chr1:1-8\nACGT\nacgt\n>HLA\nC\n");
    folder.prints("extract i --from 8 --length 6 --fasta", ">chr1:9-10\nNN\n>HLA:1\nTTGA\n");
}

#[test]
fn reads_are_named_in_counts_and_in_bed() {
    let folder = genome();
    folder.write("r.fq", b"@r1 x\ncgt\n+\nIII\n@none\n\n+\n\n@r2\nGGG\n+\nIII\n");
    folder.prints("count i -f r.fq --skip-empty", "r1\t2\nr2\t0\n");
    folder.prints(
        "locate i -f r.fq --skip-empty --bed",
        "chr1\t1\t4\tr1\t0\t+\nchr1\t5\t8\tr1\t0\t+\n",
    );
    folder.refuses_after("count i -f r.fq", "r1\t2\n", &["r.fq, line 5 (none)", "--skip-empty"]);
}

#[test]
fn a_pattern_file_that_seems_not_to_suit_the_index_gets_a_warning() {
    let folder = genome();
    folder.prints("build g.fa --format text -o text", "");
    for (index, patterns, is_odd) in [
        ("i", ">p\nMKV", false),
        ("i", "@p\nACGT", true),
        ("i", ">p\nACGT", false),
        ("text", ">p\nMKV", false),
        ("text", ">p\nACGT", true),
    ] {
        let said = folder.feed(&format!("count {index} -f -"), patterns.as_bytes()).stderr;
        assert_eq!(said.contains("--pattern-format"), is_odd, "{index} {patterns}");
    }
}

#[test]
fn the_kit_reads_as_build_does() {
    let folder = genome();
    for line in ["validate g.fa --index i", "validate i", "validate g.fa --kind ssa"] {
        assert_eq!(folder.output(line).matches("\tok\n").count(), 4, "{line}");
    }
    assert!(folder.output("stats g.fa --json").contains("\"alphabet_size\":6"));
}

#[cfg(target_os = "linux")]
#[test]
fn a_tree_with_odd_names_comes_back_and_never_holds_its_index() {
    use std::os::unix::ffi::OsStrExt;
    let (folder, odd) = (Folder::with(&[("a", b"one")]), std::ffi::OsStr::from_bytes(b"caf\xe9"));
    std::fs::write(folder.path("").join(odd), b"two").unwrap();
    folder.prints("build . -o i", "");
    assert!(folder.run("build . -o i").stderr.contains("left out 1 file: the index itself"));
    assert!(!folder.output("validate . --index i").contains("DIFFERENT"));
    assert_eq!(folder.run("grep i o").stdout, b"./a:1:one\n./caf\xe9:1:two\n");
    folder.prints("restore i -o back", "");
    assert_eq!(std::fs::read(folder.path("back").join(odd)).unwrap(), b"two");
    folder.refuses("restore i -o back", &["back/a", "--force"]);
    folder.prints("restore i -o back --force", "");

    let whole = folder.read("i");
    folder.write("flipped", &[&whole[..whole.len() - 1], &[1]].concat());
    folder.refuses("restore flipped -o other", &["damaged"]);
    assert!(!folder.path("other").exists());
}

#[test]
fn a_list_of_motifs_loses_its_stray_spaces() {
    let folder = Folder::indexed(&[("g.fa", b">a\nGATTACA\n")]);
    let ran = folder.feed("count i -f -", b"GAT\nTACA \n\tACA\n");
    assert_eq!((&*ran.stdout, &*ran.stderr), (&b"GAT\t1\nTACA \t1\n\\tACA\t1\n"[..], ""));
}
