use selfdex_read::{Pattern, PatternFormat, Patterns, Result};

use crate::{Folder, assert_names, saved_forms, utf16};

fn patterns_of(name: &str, bytes: &[u8], format: PatternFormat) -> Result<Vec<String>> {
    let folder = Folder::with(&[(name, bytes)]);
    let row = |Pattern { number, name, text, .. }| {
        format!(
            "{number} {}={}",
            name.unwrap_or_default().escape_ascii(),
            String::from_utf8(text).unwrap()
        )
    };
    Patterns::open(&folder.path(name).into(), format)?.map(|it| it.map(row)).collect()
}

#[test]
fn pattern_files_read_alike_however_they_were_saved() {
    for (text, expected) in [
        ("café\n\n two \nlast\n", &["1 =café", "3 = two ", "4 =last"][..]),
        ("\n>a one\nACG\nt\n>b\n>c\nGG\n", &["2 a=ACGt", "5 b=", "6 c=GG"]),
        ("@r1 x\nCGT\n+\n@II\n@r2\nTTT\n+\nIII\n", &["1 r1=CGT", "5 r2=TTT"]),
        ("@Override\n@Test\n", &["1 =@Override", "2 =@Test"]),
        (">=\n<=\n", &["1 =>=", "2 =<="]),
    ] {
        for file in saved_forms(text) {
            assert_eq!(patterns_of("p", &file, PatternFormat::Auto).unwrap(), expected);
        }
    }
    let unmarked = patterns_of("p", &utf16("one", u16::to_le_bytes), PatternFormat::Auto);
    assert_names(unmarked.unwrap_err(), &["save it as UTF-8"]);
}

#[test]
fn the_extension_or_the_caller_decides_in_doubt() {
    assert_eq!(patterns_of("p.FA.gz", b">a\nmk", PatternFormat::Auto).unwrap(), ["1 a=mk"]);
    assert_eq!(patterns_of("p", b">a\nmk", PatternFormat::Fasta).unwrap(), ["1 a=mk"]);
    assert_eq!(
        patterns_of("p.fa", b">a\nACGT", PatternFormat::Lines).unwrap(),
        ["1 =>a", "2 =ACGT"]
    );
    assert_names(
        patterns_of("p.fq", b"ACGT", PatternFormat::Auto).unwrap_err(),
        &["line 1", "`pattern_format`"],
    );
}
