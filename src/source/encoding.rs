//! Reads any bytes as text, so that a file in the wrong encoding is still checked.

use std::ops::Range;

const UTF8_MARK: &[u8] = b"\xef\xbb\xbf";
/// What Windows-1252 has at 0x80 to 0x9f. Above that it equals Unicode.
const WINDOWS_1252: &str = "€?‚ƒ„…†‡ˆ‰Š‹Œ?Ž??‘’“”•–—˜™š›œ?žŸ";

#[derive(Debug)]
pub enum Encoding {
    Utf8 {
        marked: bool,
    },
    Wide {
        name: &'static str,
        lossless: bool,
        original: Vec<u8>,
    },
    /// Bytes that are no UTF-8, each with the offset of the Windows-1252 character that stands for it.
    Legacy {
        marked: bool,
        strays: Vec<(usize, u8)>,
    },
}

#[derive(Clone, Copy)]
enum ByteOrder {
    LittleEndian,
    BigEndian,
}

impl Encoding {
    pub fn is_utf8(&self) -> bool {
        matches!(self, Self::Utf8 { .. })
    }

    pub fn byte_order_mark(&self) -> &'static [u8] {
        match self {
            Self::Utf8 { marked: true } | Self::Legacy { marked: true, .. } => UTF8_MARK,
            _ => &[],
        }
    }

    /// Appends a part of the decoded text, with the stray bytes back in their places.
    pub fn restore(&self, text: &str, range: Range<usize>, bytes: &mut Vec<u8>) {
        let mut copied = range.start;
        if let Self::Legacy { strays, .. } = self {
            let first = strays.partition_point(|&(offset, _)| offset < range.start);
            for &(offset, byte) in strays[first..]
                .iter()
                .take_while(|&&(offset, _)| offset < range.end)
            {
                bytes.extend(&text.as_bytes()[copied..offset]);
                bytes.push(byte);
                copied = offset + windows_1252(byte).len_utf8();
            }
        }
        bytes.extend(text.as_bytes().get(copied..range.end).unwrap_or_default());
    }
}

pub fn decode(mut bytes: Vec<u8>) -> (String, Encoding) {
    // Without a mark, the zeros beside the first two characters tell: JSON starts in ASCII.
    match bytes.as_slice() {
        [0xff, 0xfe, 0, 0, ..] | [1..=0xff, 0, 0, 0, 1..=0xff, 0, 0, 0, ..] => {
            return decode_wide(bytes, 4, ByteOrder::LittleEndian);
        }
        [0, 0, 0xfe, 0xff, ..] | [0, 0, 0, 1..=0xff, 0, 0, 0, 1..=0xff, ..] => {
            return decode_wide(bytes, 4, ByteOrder::BigEndian);
        }
        [0xff, 0xfe, ..] | [1..=0xff, 0, 1..=0xff, 0, ..] => {
            return decode_wide(bytes, 2, ByteOrder::LittleEndian);
        }
        [0xfe, 0xff, ..] | [0, 1..=0xff, 0, 1..=0xff, ..] => {
            return decode_wide(bytes, 2, ByteOrder::BigEndian);
        }
        _ => {}
    }

    let marked = bytes.starts_with(UTF8_MARK);
    if marked {
        bytes.drain(..UTF8_MARK.len());
    }
    match String::from_utf8(bytes) {
        Ok(text) => (text, Encoding::Utf8 { marked }),
        Err(error) => decode_legacy(error.as_bytes(), marked),
    }
}

fn decode_wide(original: Vec<u8>, width: usize, order: ByteOrder) -> (String, Encoding) {
    let append = |unit: u32, byte: &u8| unit << 8 | u32::from(*byte);
    let units = original.chunks_exact(width).map(|unit| match order {
        ByteOrder::LittleEndian => unit.iter().rfold(0, append),
        ByteOrder::BigEndian => unit.iter().fold(0, append),
    });
    let characters: Vec<Option<char>> = match width {
        2 => char::decode_utf16(units.map(|unit| unit as u16))
            .map(Result::ok)
            .collect(),
        _ => units.map(char::from_u32).collect(),
    };
    let lossless = original.len().is_multiple_of(width) && !characters.contains(&None);

    let characters = characters
        .strip_prefix(&[Some('\u{feff}')])
        .unwrap_or(&characters);
    let text = characters
        .iter()
        .map(|character| character.unwrap_or(char::REPLACEMENT_CHARACTER))
        .collect();

    let name = if width == 2 { "UTF-16" } else { "UTF-32" };
    (
        text,
        Encoding::Wide {
            name,
            lossless,
            original,
        },
    )
}

fn decode_legacy(bytes: &[u8], marked: bool) -> (String, Encoding) {
    let mut text = String::new();
    let mut strays = Vec::new();
    for chunk in bytes.utf8_chunks() {
        let mut follows_high_byte = !text.is_empty();
        for (offset, character) in chunk.valid().char_indices() {
            if follows_high_byte && is_second_byte(&chunk.valid()[offset..]) {
                strays.push((text.len(), b'\\'));
                text.push(windows_1252(b'\\'));
            } else {
                text.push(character);
            }
            follows_high_byte = !character.is_ascii();
        }
        for &byte in chunk.invalid() {
            strays.push((text.len(), byte));
            text.push(windows_1252(byte));
        }
    }
    (text, Encoding::Legacy { marked, strays })
}

/// Whether a backslash is the second byte of a character in Shift-JIS, GBK or Big5. It is if it starts no escape.
fn is_second_byte(text: &str) -> bool {
    let after = text.trim_start_matches('\\');
    let ends_string = |rest: &str| {
        rest.trim_start_matches(' ')
            .starts_with([',', ':', ']', '}', '\r', '\n'])
    };
    let is_escape = match after.split_at_checked(1) {
        Some(("\"", rest)) => !ends_string(rest),
        Some(("u", rest)) => rest
            .get(..4)
            .is_some_and(|digits| digits.bytes().all(|byte| byte.is_ascii_hexdigit())),
        _ => after.starts_with(['/', 'b', 'f', 'n', 'r', 't']),
    };
    (text.len() - after.len()) % 2 == 1 && !is_escape
}

fn windows_1252(byte: u8) -> char {
    if byte == b'\\' {
        return '¥';
    }
    WINDOWS_1252
        .chars()
        .nth(usize::from(byte.wrapping_sub(0x80)))
        .unwrap_or(char::from(byte))
}
