//! From bytes to text. A library of all encodings would put its tables into every program.

use std::borrow::Cow;

/// Where Windows-1252 differs from Latin-1: the bytes from 0x80 to 0x9f.
const WINDOWS_1252: [char; 32] = [
    '€', '\u{81}', '‚', 'ƒ', '„', '…', '†', '‡', 'ˆ', '‰', 'Š', '‹', 'Œ', '\u{8d}', 'Ž', '\u{8f}',
    '\u{90}', '‘', '’', '“', '”', '•', '–', '—', '˜', '™', 'š', '›', 'œ', '\u{9d}', 'ž', 'Ÿ',
];

/// By the byte-order mark, which stays in the text, or else by a guess.
pub(crate) fn to_text(bytes: &[u8]) -> Cow<'_, str> {
    let start = &bytes[..bytes.len().min(512)];
    let mostly_zero = |from: usize| {
        start.iter().skip(from).step_by(2).filter(|&&byte| byte == 0).count() * 4 > start.len()
    };
    match (bytes, mostly_zero(0), mostly_zero(1)) {
        ([0xef, 0xbb, 0xbf, ..], ..) => String::from_utf8_lossy(bytes),
        ([0xfe, 0xff, ..], ..) => utf_16(bytes, u16::from_be_bytes),
        ([0xff, 0xfe, ..], ..) | (_, false, true) => utf_16(bytes, u16::from_le_bytes),
        (_, true, false) => utf_16(bytes, u16::from_be_bytes),
        _ => str::from_utf8(bytes).map_or_else(|_| windows_1252(bytes), Cow::from),
    }
}

fn utf_16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Cow<'_, str> {
    let (pairs, rest) = bytes.as_chunks();
    let letters = char::decode_utf16(pairs.iter().copied().map(unit)).map(Result::ok);
    let all = letters.chain(rest.iter().map(|_| None));
    all.map(|letter| letter.unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
}

fn windows_1252(bytes: &[u8]) -> Cow<'_, str> {
    let special = |byte: u8| WINDOWS_1252.get(usize::from(byte.wrapping_sub(0x80))).copied();
    bytes.iter().map(|&byte| special(byte).unwrap_or(byte.into())).collect()
}

#[cfg(test)]
mod tests {
    use super::to_text;

    #[test]
    fn the_edges_of_each_encoding() {
        assert_eq!(to_text(b"\x7f\x80\x93\x9f\xa0\xff"), "\x7f€“Ÿ\u{a0}ÿ");
        assert_eq!(to_text(b"\xef\xbb\xbfa\xff"), "\u{feff}a\u{fffd}");
        assert_eq!(to_text(b"\xff\xfe\x3d\xd8\x00\xde\x3d\xd8a\0b"), "\u{feff}😀\u{fffd}a\u{fffd}");
    }
}
