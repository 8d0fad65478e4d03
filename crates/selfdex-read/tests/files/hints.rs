use selfdex::Search;
use selfdex_read::Hints;

use crate::assert_names;
use crate::primers::index_of;

fn hint(search: &Search, pattern: &str) -> Option<String> {
    Hints::new(search).on(pattern, search.count(pattern).unwrap() > 0).unwrap()
}

#[test]
fn a_plain_cause_is_named() {
    let text = index_of(
        "t",
        "alpha f(x) cafe\u{301} it’s \\u00fcber\r\nend \\u003cx\\u003e a\\/b GATT\nACA",
    )
    .search();
    let aligned = index_of("a.fa", ">a\nGAT--TACA\n").search();
    let genome = index_of("g.fa", ">g\nCCGATTACAGG\n").search();
    for (search, pattern, words) in [
        (&text, "alpha|beta", "with `regex`"),
        (&text.clone().regex(true), "f(x)", "without `regex`"),
        (&text, "café", "NFD"),
        (&text, "it's", "it’s"),
        (&text, "über", "JSON's escapes"),
        (&text, "ber\nend", "CRLF"),
        (&text, "./Cargo.toml", "use `read_patterns`"),
        (&text, "ALPHA", "`ignore_case`"),
        (&text, r"alpha\|beta", "'alpha|beta' with `regex`"),
        (&text.clone().regex(true), r"alpha\|beta", "'alpha|beta' with `regex`"),
        (&text.clone().regex(true), "übe?r", r"'\\u00fcbe?r'"),
        (&text, "<x>", r"'\u003cx\u003e'"),
        (&text, "a/b", r"'a\/b'"),
        (&text, "ber end", r"'ber\s+end'"),
        (&text, "GATTACA", "across a line end"),
        (&aligned, "GATTACA", "gaps"),
        (&genome, "TGYAATC", "`iupac` and `both_strands`"),
        (&genome.clone().regex(true), "GAYTRCA", "`iupac` in place of `regex`"),
        (&genome.clone().pam("NGG"), "GATTACAGG", "without its PAM"),
        (&genome, "GATT*ACA", "letters alone"),
        (&genome, "GAYTRCA", "IUPAC code Y"),
        (&genome, "TGTAATC", "`both_strands`"),
        (&genome, "GAT TAC", "has ' '"),
        (&genome.clone().mismatches(2), "GAT-TAC", "has '-'"),
        (&genome, "GA[CT]TACA", "with `regex`"),
    ] {
        assert_names(hint(search, pattern).expect(pattern), &[words]);
    }
}

#[test]
fn nothing_is_said_of_a_true_zero_and_no_advice_leads_to_one() {
    let (text, genome) =
        (index_of("t", "alpha").search(), index_of("g.fa", ">g\nCCGATTACAGG\n").search());
    for (search, pattern) in
        [(&text, "beta"), (&text, "beta|gamma"), (&text, "src"), (&text, "é"), (&genome, "AAAAAA")]
    {
        assert_eq!(hint(search, pattern), None, "{pattern}");
    }
    let anchored = index_of("t", "CCGATTACA gattaca").search().starts_with(true);
    assert_eq!(hint(&anchored, "GATTACA"), None);
    assert_eq!(hint(&genome.iupac(true), "AAYAAAA"), None);
}

#[test]
fn each_cause_is_named_once() {
    let mut hints = Hints::new(&index_of("g.fa", ">g\nGATTACA\n").search());
    assert_eq!(
        ["GAY", "GAR", "GAN"].map(|it| hints.on(it, false).unwrap().is_some()),
        [true, false, false]
    );
}
