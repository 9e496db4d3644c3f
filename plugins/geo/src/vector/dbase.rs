//! The attributes of a shapefile.
//!
//! The cells are text already. The `dbase` crate would round those of type F to 32 bits.

use std::borrow::Cow;

use bevy_abm::{Error, files::TableBuilder};
use encoding_rs::{Encoding, UTF_8, WINDOWS_1252};
use oem_cp::{code_table::DECODING_TABLE_CP_MAP, code_table_type::TableType};

const HEADER: usize = 32;
/// The code pages that a header may name by a byte, for a file with no `.cpg`.
const LANGUAGES: [(u8, u16); 15] = [
    (0x01, 437),
    (0x02, 850),
    (0x13, 932),
    (0x26, 866),
    (0x4d, 936),
    (0x4e, 949),
    (0x4f, 950),
    (0x50, 874),
    (0x64, 852),
    (0x65, 866),
    (0x7b, 932),
    (0xc8, 1250),
    (0xc9, 1251),
    (0xca, 1254),
    (0xcb, 1253),
];

#[derive(Clone, Copy)]
enum CodePage {
    Web(&'static Encoding),
    Dos(&'static TableType),
}

pub(super) struct Dbase<'a> {
    /// Each one's name, type and width.
    columns: Vec<(&'a [u8], u8, usize)>,
    rows: Vec<&'a [u8]>,
    encoding: Option<CodePage>,
}

fn encoding(label: &str) -> Option<CodePage> {
    let label = label.trim().to_lowercase();
    let number = label.trim_start_matches(|c: char| c.is_alphabetic() || " -_".contains(c));
    let by_number = match number {
        "65001" => "utf-8".to_owned(),
        "932" => "shift_jis".to_owned(),
        "936" => "gbk".to_owned(),
        "949" => "euc-kr".to_owned(),
        "950" => "big5".to_owned(),
        "866" => "ibm866".to_owned(),
        _ if let Some(part) = number.strip_prefix("8859") => {
            format!("iso-8859-{}", part.trim_start_matches(['-', '_']))
        }
        _ => format!("windows-{number}"),
    };
    let on_the_web =
        Encoding::for_label(label.as_bytes()).or(Encoding::for_label(by_number.as_bytes()));
    on_the_web
        .map(CodePage::Web)
        .or_else(|| DECODING_TABLE_CP_MAP.get(&number.parse().ok()?).map(CodePage::Dos))
}

impl<'a> Dbase<'a> {
    pub(super) fn new(bytes: &'a [u8], code_page: Option<&[u8]>) -> Result<Self, Error> {
        let damaged = || Error::input("it is damaged or cut short");
        let header: &[u8; HEADER] = bytes.first_chunk().ok_or_else(damaged)?;
        let count = u32::from_le_bytes([header[4], header[5], header[6], header[7]]) as usize;
        let [start, width] =
            [8, 10].map(|at| usize::from(u16::from_le_bytes([header[at], header[at + 1]])));
        let entries = bytes.get(HEADER..start).ok_or_else(damaged)?.as_chunks::<HEADER>().0;
        let column = |entry: &'a [u8; HEADER]| {
            (
                entry[..11].split(|&byte| byte == 0).next().unwrap_or_default(),
                entry[11],
                usize::from(entry[16]),
            )
        };
        let columns: Vec<_> =
            entries.iter().take_while(|entry| entry[0] != b'\r').map(column).collect();
        if columns.iter().map(|&(.., width)| width).sum::<usize>() >= width {
            return Err(damaged());
        }
        let rows = bytes[start..]
            .get(..count.saturating_mul(width))
            .ok_or_else(damaged)?
            .chunks(width)
            .collect();
        let stated = code_page
            .map(|label| String::from_utf8_lossy(label).trim_start_matches('\u{feff}').to_owned());
        let language = LANGUAGES
            .iter()
            .find(|&&(byte, _)| byte == header[29])
            .map(|(_, label)| label.to_string());
        let encoding = stated.filter(|label| !label.trim().is_empty()).or(language);
        let is_plain = bytes[start..].is_ascii();
        let known = |label: String| match self::encoding(&label) {
            Some(known) => Ok(known),
            None if is_plain => Ok(CodePage::Web(UTF_8)),
            None => Err(Error::input(format!(
                "its code page `{}` is not known; save it in UTF-8",
                label.trim().escape_debug()
            ))),
        };
        Ok(Self { columns, rows, encoding: encoding.map(known).transpose()? })
    }

    /// The features whose rows are not marked as deleted, and those rows.
    pub(super) fn rows_of<T>(&self, features: Vec<T>) -> Result<(Vec<T>, TableBuilder), Error> {
        if features.len() != self.rows.len() {
            return Err(Error::input(format!(
                "it has {} rows for {} shapes",
                self.rows.len(),
                features.len()
            )));
        }
        let mut table = TableBuilder::with_header(
            "feature",
            self.columns.iter().map(|(name, ..)| self.text(name)),
        )?;
        let mut kept = Vec::new();
        for (number, (row, feature)) in
            (1..).zip(self.rows.iter().zip(features)).filter(|(_, (row, _))| row[0] != b'*')
        {
            let mut rest = &row[1..];
            let cells = self
                .columns
                .iter()
                .map(|&(_, ty, width)| self.cell(ty, rest.split_off(..width).unwrap_or_default()));
            table.push(number, cells)?;
            kept.push(feature);
        }
        Ok((kept, table))
    }

    fn text<'b>(&self, bytes: &'b [u8]) -> Cow<'b, str> {
        // A cell that was cut to its width may end within a character.
        let is_utf8 = str::from_utf8(bytes).err().is_none_or(|error| {
            error.error_len().is_none() && !bytes[..error.valid_up_to()].is_ascii()
        });
        match self.encoding.unwrap_or(CodePage::Web(if is_utf8 { UTF_8 } else { WINDOWS_1252 })) {
            CodePage::Web(encoding) => encoding.decode_without_bom_handling(bytes).0,
            CodePage::Dos(table) => table.decode_string_lossy(bytes).into(),
        }
    }

    fn cell<'b>(&self, ty: u8, bytes: &'b [u8]) -> Cow<'b, str> {
        let bytes = bytes.split(|&byte| byte == 0).next().unwrap_or_default().trim_ascii();
        match (ty, bytes) {
            (b'L', b"T" | b"t" | b"Y" | b"y") => "true".into(),
            (b'L', b"F" | b"f" | b"N" | b"n") => "false".into(),
            (b'L', _) | (b'N' | b'F', [b'*', ..]) | (b'D', b"00000000") => "".into(),
            (b'D', [year @ .., a, b, c, d]) if year.len() == 4 => {
                self.text(&[year, b"-", &[*a, *b], b"-", &[*c, *d]].concat()).into_owned().into()
            }
            _ => self.text(bytes),
        }
    }
}
