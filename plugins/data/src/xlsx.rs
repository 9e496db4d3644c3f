//! A sheet of an Excel workbook.

use std::io::Cursor;

use bevy_abm::{Error, files::TableBuilder, unknown_name};
use calamine::{DataRef, Reader, SheetType, SheetVisible, Xlsx};

/// The format's own limit.
const MOST_COLUMNS: u32 = 16_384;

type Workbook<'a> = Xlsx<Cursor<&'a [u8]>>;

fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::input(format!("the workbook is damaged: {cause}"))
}

/// The named sheet, or the first that is shown and has cells.
pub(crate) fn read(bytes: &[u8], sheet: Option<&str>) -> Result<TableBuilder, Error> {
    let mut workbook = Workbook::new(Cursor::new(bytes)).map_err(damaged)?;
    let mut sheets = workbook.sheets_metadata().to_vec();
    sheets.retain(|own| own.typ == SheetType::WorkSheet);
    if let Some(name) = sheet.filter(|name| sheets.iter().all(|own| own.name != *name)) {
        return Err(unknown_name("sheet", name, sheets.iter().map(|own| &*own.name)));
    }
    sheets
        .retain(|own| sheet.map_or(own.visible == SheetVisible::Visible, |name| own.name == name));
    for own in sheets {
        if let Some(left) = first_column(&mut workbook, &own.name)? {
            return rows(&mut workbook, &own.name, left);
        }
    }
    Err(Error::input("it has no cells"))
}

/// A table need not start in column A.
fn first_column(workbook: &mut Workbook, sheet: &str) -> Result<Option<u32>, Error> {
    let mut cells = workbook.worksheet_cells_reader(sheet).map_err(damaged)?;
    let mut left = None;
    while let Some(cell) = cells.next_cell().map_err(damaged)?.filter(|_| left != Some(0)) {
        if *cell.get_value() != DataRef::Empty {
            left = Some(cell.get_position().1.min(left.unwrap_or(u32::MAX)));
        }
    }
    Ok(left)
}

/// Cell by cell, as the library's own ranges take memory for all the empty ones between.
fn rows(workbook: &mut Workbook, sheet: &str, left: u32) -> Result<TableBuilder, Error> {
    let mut cells = workbook.worksheet_cells_reader(sheet).map_err(damaged)?;
    let mut table = TableBuilder::sheet();
    let mut row = Vec::new();
    let mut number = 1;
    while let Some(cell) = cells.next_cell().map_err(damaged)? {
        let (down, across) = cell.get_position();
        if across >= MOST_COLUMNS || (down as usize) + 1 < number {
            return Err(damaged("a cell is out of place"));
        } else if down as usize + 1 > number {
            table.push(std::mem::replace(&mut number, down as usize + 1), row.drain(..))?;
        }
        if let Some(column) =
            across.checked_sub(left).filter(|_| *cell.get_value() != DataRef::Empty)
        {
            row.resize(row.len().max(column as usize + 1), String::new());
            row[column as usize] = text(cell.get_value());
        }
    }
    table.push(number, row).map(|()| table)
}

fn text(value: &DataRef) -> String {
    match value {
        DataRef::Int(whole) => whole.to_string(),
        DataRef::Float(number) => number.to_string(),
        DataRef::Bool(on) => on.to_string(),
        DataRef::SharedString(text) => (*text).to_owned(),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            text.clone()
        }
        DataRef::DateTime(time) if time.is_duration() => time.as_f64().to_string(),
        DataRef::DateTime(time) => match time.to_ymd_hms_milli() {
            (year, month, day, 0, 0, 0, _) => format!("{year}-{month:02}-{day:02}"),
            (year, month, day, hour, minute, second, _) => {
                format!("{year}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}")
            }
        },
        DataRef::Error(error) => error.to_string(),
        DataRef::Empty => String::new(),
    }
}
