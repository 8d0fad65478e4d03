//! Motifs, sources, SAM, and regions from a file.

use super::Folder;

const GENOME: &[u8] = b">g\nCCGATTACAGGtgtaatcCC\n>h\nTTGACCANGTCAGT\n";

fn genome() -> Folder {
    Folder::indexed(&[("g.fa", GENOME)])
}

/// The records of SAM, with spaces for tabs.
fn records(sam: &str) -> Vec<String> {
    sam.lines().filter(|it| !it.starts_with('@')).map(|it| it.replace('\t', " ")).collect()
}

#[test]
fn each_flag_reaches_the_search() {
    let folder = genome();
    folder.prints("locate i GAYTRCA --iupac --both-strands", "g\t2\t+\ng\t11\t-\n");
    folder.prints("locate i GATTACA --pam CC --both-strands", "g\t11\t-\n");
    folder.prints("locate i TCCCCCGA --circular --bed", "g\t16\t24\tTCCCCCGA\t0\t+\n");
    folder.prints("locate i GATACAGG --edits 1 --bed", "g\t2\t11\tGATACAGG\t1\t+\n");
    folder.prints("count i CGATTACA --both-strands --mismatches 1 --best", "1\n");
    assert!(folder.output("locate i GATACAGG --edits 1 --json").contains(r#""distance":1"#));
    folder.prints("longest i AAGGTCAAA --both-strands", "2\t6\t1\n");
    folder.refuses("count i GATTACA --pam NXG", &["--pam has 'X'"]);
    folder.refuses("count i GATTACA --iupac -E", &["--iupac does not go with -E"]);
    folder.refuses("grep i GATTACA --circular", &["--circular"]);
    assert!(folder.run("count i GATTACAGGT --pam NGG").stderr.contains("without its PAM"));
}

#[test]
fn a_hit_leads_back_to_its_file_in_every_form_of_index() {
    let folder = Folder::indexed(&[("a.fa", GENOME), ("b.fa", b">e\n>g\nAC\n>h\nGATTACA\n")]);
    (0..3).for_each(|it| folder.prints(&format!("build a.fa b.fa --shard {it}/3 -o shards"), ""));
    folder.prints("update live a.fa", "");
    folder.prints("update live a.fa b.fa", "");
    for index in ["i", "shards", "live"] {
        folder.prints(&format!("locate {index} GATTACA --with-source"), "g\t2\ta.fa\nh\t0\tb.fa\n");
        let listed = folder.output(&format!("docs {index} --with-source"));
        let sources: Vec<_> = listed.lines().map(|it| it.rsplit('\t').next().unwrap()).collect();
        assert_eq!(sources, ["a.fa", "a.fa", "b.fa", "b.fa", "b.fa"]);
    }
    folder.prints("locate i TTGACC --bed --with-source", "h\t0\t6\tTTGACC\t0\t+\ta.fa\n");
    folder.prints("display i TTGACC -C 0 --with-source", "h\t0\tTTGACC\ta.fa\n");
    assert!(folder.output("docs i TTGACC --json").ends_with("\"source\":\"a.fa\"}\n"));
    Folder::indexed(&[("t", b"prose")]).prints("locate i ose --with-source", "t\t2\tt\n");
}

#[test]
fn sam_has_every_read_with_its_best_hit_first() {
    let folder = genome();
    let reads = "@none\nAAAAAAAAA\n+\nIIIIIIIII\n@both x\nGGATTACA\n+\nABCDEFGH\n\
                 @gap\nTTGACANGTCAG\n+\nIIIIII\nIIIIII\n@l@st\nCCCCAAAA\n+\n########\n";
    folder.write("r.fq", reads.as_bytes());
    let sam = folder.output("locate i -f r.fq --both-strands --edits 1 --sam");
    assert!(sam.contains("\n@SQ\tSN:g\tLN:20\n@SQ\tSN:h\tLN:14\n@PG\t"), "{sam}");
    let expected = [
        "none 4 * 0 0 * * 0 0 AAAAAAAAA IIIIIIIII",
        "both 16 g 12 255 8M * 0 0 TGTAATCC HGFEDCBA NM:i:0",
        "both 256 g 2 0 8M * 0 0 GGATTACA ABCDEFGH NM:i:1",
        // To samtools, N differs even from N.
        "gap 0 h 1 255 4M1D8M * 0 0 TTGACANGTCAG IIIIIIIIIIII NM:i:2",
        "l_st 4 * 0 0 * * 0 0 CCCCAAAA ########",
    ];
    assert_eq!(records(&sam), expected);
    assert_eq!(
        records(&folder.output("locate i GAUUACA --sam")),
        ["GAUUACA 0 g 3 255 7M * 0 0 GATTACA * NM:i:0"]
    );
    folder.refuses("locate i GATTACA -E --sam", &["--sam"]);
    Folder::indexed(&[("a.fa", GENOME), ("b.fa", GENOME)])
        .refuses("locate i GA --sam", &["'g'", "several"]);
}

#[test]
fn a_refused_read_repeats_no_record() {
    let folder = Folder::indexed(&[("g.fa", &[GENOME, b">a\n", &[b'A'; 3000]].concat())]);
    folder.write("r.txt", b"CCCCCC\nGATTACA\nGGGGGG\nAA\nTTGACC\n");
    let sam =
        folder.output("locate i -f r.txt --both-strands --budget 5000 --skip-bad-patterns --sam");
    let names: Vec<_> =
        records(&sam).iter().map(|it| it.split(' ').next().unwrap().to_owned()).collect();
    assert_eq!(names, ["CCCCCC", "GATTACA", "GATTACA", "GGGGGG", "TTGACC"]);
    assert_eq!(sam.matches("@HD").count(), 1);
}

#[test]
fn regions_come_from_bed_or_from_a_list() {
    let folder = genome();
    folder.write("h.bed", folder.output("locate i GATTACA --both-strands --bed").as_bytes());
    folder.prints(
        "extract i --regions h.bed --stranded --fasta",
        ">g:2-9(+)\nGATTACA\n>g:11-18(-)\ngattaca\n",
    );
    folder.prints("extract i --regions h.bed --fasta", ">g:2-9\nGATTACA\n>g:11-18\ntgtaatc\n");
    folder.prints("extract i h:6-9 --reverse-complement --fasta", ">h:6-9/rc\nCNTG\n");
    folder.prints("extract i g:17-24 --circular", "tcCCCCGA");
    assert!(
        folder.output("extract i --regions h.bed --stranded --json").contains(r#""strand":"-""#)
    );

    folder.write(
        "list",
        "\u{feff}# mine\r\ntrack name=x\r\ng:1-3\r\n\r\nh 0 2\r\nh \t3\t3\r\n".as_bytes(),
    );
    folder.prints("extract i --regions list --fasta", ">g:1-3\nCCG\n>h:0-2\nTT\n>h:3-3\n");
    assert_eq!(folder.feed("extract i --regions -", b"h\t0\t4\n").stdout, b"TTGA");
    folder.write("empty", b"");
    folder.prints("extract i --regions empty", "");
    assert!(folder.run("extract i --regions empty").stderr.contains("holds no regions"));

    for (line, flags, naming) in [
        ("chrg\t0\t2", "", "no document is named 'chrg'"),
        ("g\t0\t1e+01", "", "scientific notation"),
        ("g\t5\t2", "", "before its start"),
        ("g\t16\t24", "", "--circular"),
        ("g\t20\t24", "--circular", "has 20 bytes"),
        ("g\tRefSeq\tgene\t1\t9", "", "no offsets"),
        ("g\t0\t2", "--stranded", "sixth column"),
        ("g:1-2", "--stranded", "no strand"),
    ] {
        folder.write("bad", format!("g\t0\t2\tfine\t0\t+\n{line}\n").as_bytes());
        folder.refuses(&format!("extract i --regions bad {flags}"), &["bad", "line 2", naming]);
    }
    Folder::indexed(&[("t", b"some prose")])
        .refuses("extract i t --reverse-complement", &["neither DNA nor RNA"]);
}

#[test]
fn sam_prefers_a_substitution_to_a_gap_at_either_end() {
    let folder = Folder::indexed(&[("g.fa", b">g\nTTTTACGAATGGTTTCGGCAGCTGAGGTGGTTTT\n")]);
    for read in [
        "ACGAATGGTTTCGGCAGCTC",
        "TCGAATGGTTTCGGCAGCTG",
        "TCGAATGGTTTCGGCAGCTC",
        "ACGAATGGTTTCGGC.GCTG",
    ] {
        let record = records(&folder.output(&format!("locate i {read} --edits 2 --sam"))).remove(0);
        let (letters, errors) =
            (read.replace('.', "N"), 1 + usize::from(read.starts_with('T') && read.ends_with('C')));
        assert_eq!(record, format!("{read} 0 g 5 255 20M * 0 0 {letters} * NM:i:{errors}"));
    }
    Folder::indexed(&[("p.fa", b">p\nMEEPQSDPSVEPPLSQETF\n")])
        .refuses("locate i EEPQ --sam", &["proteins"]);
}

#[test]
fn a_read_with_many_equal_places_has_one_primary_record_of_quality_0() {
    let folder = Folder::indexed(&[("g.fa", &[&b">g\n"[..], &b"AC".repeat(9000), b"GT"].concat())]);
    let sam = records(&folder.output("locate i TTTT CACA CCCC ACGT TTTT --mismatches 1 --sam"));
    let starts = |prefix: &str| sam.iter().filter(|it| it.starts_with(prefix)).count();
    assert_eq!(
        ["TTTT 4", "CACA 0 g 2 0 ", "CACA 256", "CCCC 4", "ACGT 0 g 17999 255"].map(starts),
        [2, 1, 8998, 1, 1]
    );
    assert_eq!(sam.len(), 9003);
}

#[test]
fn bed_with_sources_tells_contigs_of_one_name_apart() {
    let folder = Folder::indexed(&[("a.fa", b">c\nGATTACA\n"), ("b.fa", b">c\nCCgattaca\n")]);
    folder.write("h.bed", folder.output("locate i GATTACA --bed --with-source").as_bytes());
    folder.prints("extract i --regions h.bed", "GATTACAgattaca");
    folder.refuses("extract i c:1-2", &["--with-source"]);
    folder.refuses("extract i h.bed", &["--regions"]);
    folder.write("v", b"##fileformat=VCFv4.2\nc\t1\t3\tA\tC\n");
    folder.refuses("extract i --regions v", &["VCF"]);
    genome().prints("extract i g:17-4 --circular", "tcCCCCGA");
}

#[test]
fn no_search_of_a_gapped_alignment_gives_a_silent_zero() {
    let folder = Folder::indexed(&[("a.fa", b">a\nAGAG--TTTG--ATCC--TGGC--TCAG\n")]);
    for search in [
        "GAGTTTGATC",
        "GAGTTYGATC --iupac",
        "GATCAAACTC --both-strands",
        "GAGTTTGATCCTGGA --edits 1",
    ] {
        assert!(folder.run(&format!("count i {search}")).stderr.contains("gaps"), "{search}");
    }
    assert_eq!(genome().run("count i GAGTTTGATC").stderr, "");
}

#[test]
fn a_long_pattern_in_many_short_circles_is_scanned_for() {
    let circles: String =
        (0..200).map(|it| format!(">c{it}\n{}\n", ["ACG", "ACT"][it % 2])).collect();
    let (folder, pattern) = (Folder::indexed(&[("c.fa", circles.as_bytes())]), "CGA".repeat(300));
    for budget in ["", "--budget 100000"] {
        folder.prints(&format!("count i {pattern} --circular {budget}"), "100\n");
    }
}
