//! Escapes indexed text and names, so that they can neither send commands to a terminal nor forge a row or
//! a column of the output.

use std::io::Write;

/// Control characters, and the invisible characters that break a line or change the direction of writing.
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

/// Appends a column of tab-separated output. Backslashes are escaped too, so the exact bytes can be recovered.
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

/// Appends bytes with only control characters escaped. For a terminal, bytes that are not UTF-8 are too.
pub fn controls(out: &mut Vec<u8>, bytes: &[u8], is_terminal: bool) {
    if bytes.iter().all(|byte| matches!(byte, b' '..=b'~')) {
        return out.extend_from_slice(bytes);
    }
    for chunk in bytes.utf8_chunks() {
        chunk.valid().chars().for_each(|character| push_character(out, character));
        if is_terminal { push_hex(out, chunk.invalid()) } else { out.extend(chunk.invalid()) }
    }
}

/// Appends a line of text for a terminal. Tabs stay, since they do no harm there.
pub fn line(out: &mut Vec<u8>, bytes: &[u8]) {
    for (number, piece) in bytes.split(|&byte| byte == b'\t').enumerate() {
        out.extend((number > 0).then_some(b'\t'));
        controls(out, piece, true);
    }
}

/// Escapes the control characters of a message, which keeps it on one line.
pub fn message(text: &str) -> Vec<u8> {
    let mut out = Vec::new();
    text.chars().for_each(|character| push_character(&mut out, character));
    out
}

/// As [`message`], but as a string, for a table or an HTML page.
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
