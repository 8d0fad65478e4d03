//! Keeps users' text from steering a terminal or forging a row.

use std::io::Write;

/// Controls, and the invisible characters that break a line or turn its direction.
fn is_unprintable(character: char) -> bool {
    character.is_control() || matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

fn push_hex(out: &mut Vec<u8>, bytes: &[u8]) {
    for byte in bytes {
        // Writing to a vector cannot fail.
        let _ = write!(out, "\\x{byte:02x}");
    }
}

fn push_character(out: &mut Vec<u8>, character: char) {
    let mut buffer = [0; 4];
    let bytes = character.encode_utf8(&mut buffer).as_bytes();
    match character {
        '\t' => out.extend(b"\\t"),
        '\n' => out.extend(b"\\n"),
        _ if is_unprintable(character) => push_hex(out, bytes),
        _ => out.extend(bytes),
    }
}

/// Appends a column of tab-separated output, from which the bytes can be read back.
pub fn column(out: &mut Vec<u8>, bytes: &[u8]) {
    if bytes.iter().all(|&byte| matches!(byte, b' '..=b'~') && byte != b'\\') {
        return out.extend(bytes);
    }
    for chunk in bytes.utf8_chunks() {
        for character in chunk.valid().chars() {
            match character {
                '\\' => out.extend(b"\\\\"),
                _ => push_character(out, character),
            }
        }
        push_hex(out, chunk.invalid());
    }
}

/// Appends bytes with only their controls escaped, and for a terminal also what is not UTF-8.
pub fn controls(out: &mut Vec<u8>, bytes: &[u8], is_terminal: bool) {
    for chunk in bytes.utf8_chunks() {
        chunk.valid().chars().for_each(|character| push_character(out, character));
        if is_terminal { push_hex(out, chunk.invalid()) } else { out.extend(chunk.invalid()) }
    }
}

/// Appends a line of text for a terminal, on which tabs do no harm.
pub fn line(out: &mut Vec<u8>, bytes: &[u8]) {
    for (number, piece) in bytes.split(|&byte| byte == b'\t').enumerate() {
        out.extend((number > 0).then_some(b'\t'));
        controls(out, piece, true);
    }
}

/// A message for people, on one line.
pub fn message(text: &str) -> Vec<u8> {
    let mut out = Vec::new();
    text.chars().for_each(|character| push_character(&mut out, character));
    out
}

/// As [`message`], for a table or a page.
pub fn shown(text: &str) -> String {
    String::from_utf8_lossy(&message(text)).into_owned()
}

/// Appends JSON, with escapes also for the unprintable characters that JSON allows in strings.
pub fn json(out: &mut Vec<u8>, json: &str) {
    if json.bytes().all(|byte| byte < 0x7f) {
        return out.extend(json.as_bytes());
    }
    for character in json.chars() {
        if is_unprintable(character) {
            let _ = write!(out, "\\u{:04x}", u32::from(character));
        } else {
            push_character(out, character);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_hold_only_printable_text() {
        let mut out = Vec::new();
        column(&mut out, b"a\tb\n\\\x1b\r\x7f\xc3\xa9\xff\xc2\x9b\xe2\x80\xae");
        assert_eq!(str::from_utf8(&out), Ok(r"a\tb\n\\\x1b\x0d\x7fé\xff\xc2\x9b\xe2\x80\xae"));
    }

    #[test]
    fn a_line_on_a_terminal_keeps_only_its_tabs_and_backslashes() {
        let mut out = Vec::new();
        line(&mut out, b"\ta\\\x1b[2J\t\x9b\r");
        assert_eq!(str::from_utf8(&out), Ok("\ta\\\\x1b[2J\t\\x9b\\x0d"));
    }

    #[test]
    fn json_keeps_its_meaning() {
        let (text, mut out) = ("é\u{7f}\u{9b}\u{2028}\n", Vec::new());
        json(&mut out, &serde_json::to_string(text).unwrap());
        assert_eq!(str::from_utf8(&out), Ok(r#""é\u007f\u009b\u2028\n""#));
        assert_eq!(serde_json::from_slice::<String>(&out).unwrap(), text);
    }
}
