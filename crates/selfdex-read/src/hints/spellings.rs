//! Other ways in which a text may spell a pattern.

use unicode_normalization::UnicodeNormalization;

/// Spellings that look like the pattern, or in which files commonly hold the same text, each with
/// its description.
pub fn other_spellings(pattern: &[u8], is_regex: bool) -> Vec<(Vec<u8>, &'static str)> {
    let Ok(text) = str::from_utf8(pattern) else {
        let decoded = encoding_rs::WINDOWS_1252.decode_without_bom_handling(pattern).0;
        return vec![(decoded.as_bytes().to_vec(), "in UTF-8")];
    };
    let mut forms = vec![
        (text.replace('\'', "’"), "with curly apostrophes"),
        (text.replace(['’', '‘'], "'").replace(['“', '”'], "\""), "with straight quotes"),
        (text.replace('\n', "\r\n"), "with CRLF line ends"),
        (text.replace("\r\n", "\n"), "with LF line ends"),
        (text.trim().to_owned(), "without the white space at its ends"),
    ];
    forms.extend(json_spellings(text, is_regex).map(|it| (it, "with JSON's escapes")));
    let mut latin = None;
    if !text.is_ascii() {
        let normal = [
            text.nfc().collect(),
            text.nfd().collect(),
            text.nfkc().collect(),
            text.nfkd().collect(),
        ];
        let names = [
            "in the Unicode form NFC",
            "in the Unicode form NFD",
            "in the Unicode form NFKC",
            "in the Unicode form NFKD",
        ];
        forms.splice(..0, normal.into_iter().zip(names));
        let (bytes, _, is_lossy) = encoding_rs::WINDOWS_1252.encode(text);
        latin = (!is_lossy).then(|| {
            (bytes.into_owned(), "in windows-1252, which a build with `encoding` would decode")
        });
    }
    forms.into_iter().map(|(form, how)| (form.into_bytes(), how)).chain(latin).collect()
}

/// The text as JSON's writers escape it: with the least escapes, as Python does, as Go does, and as
/// PHP does. In a regular expression only characters beyond ASCII are escaped, since the rest is syntax.
fn json_spellings(text: &str, is_regex: bool) -> [String; 4] {
    let quoted = serde_json::Value::from(text).to_string();
    let (least, backslash) =
        if is_regex { (text, r"\\") } else { (&quoted[1..quoted.len() - 1], r"\") };
    let escape_if = |is_escaped: fn(char) -> bool| -> String {
        let escape = |it: char| match is_escaped(it) {
            true => it
                .encode_utf16(&mut [0; 2])
                .iter()
                .map(|unit| format!("{backslash}u{unit:04x}"))
                .collect(),
            false => it.to_string(),
        };
        least.chars().map(escape).collect()
    };
    let ascii = escape_if(|it| !it.is_ascii());
    let php = ascii.replace('/', &format!("{backslash}/"));
    [least.to_owned(), ascii, escape_if(|it| "<>&".contains(it)), php]
}

/// A regular expression for a plain pattern that the text may have with breaks in it, and a description of
/// those breaks: an alignment's gaps, the line ends of wrapped bases, or other white space between words.
pub fn with_breaks(pattern: &[u8], is_sequence_index: bool) -> Option<(String, &'static str)> {
    let text = str::from_utf8(pattern).ok().filter(|it| it.len() <= 200)?;
    let between_letters = |gap: &str| Vec::from_iter(text.chars().map(String::from)).join(gap);
    if is_sequence_index {
        let is_letters = pattern.iter().all(u8::is_ascii_alphabetic);
        return is_letters.then(|| (between_letters("[-.]*"), "with an alignment's gaps in it"));
    }
    if pattern.len() > 4 && pattern.iter().all(|it| b"ACGTUacgtu".contains(it)) {
        let how = "across a line end, which a build of FASTA would drop";
        return Some((between_letters(r"\s*"), how));
    }
    let escape = |it: char| {
        if it.is_ascii_punctuation() && !"<>".contains(it) { format!("\\{it}") } else { it.into() }
    };
    let words: Vec<String> =
        text.split_whitespace().map(|it| it.chars().map(escape).collect()).collect();
    (words.len() > 1)
        .then(|| (words.join(r"\s+"), "with line ends or other white space between its words"))
}
