use std::io::{Cursor, Write};

use bevy_abm::{Error, files::Table, prelude::*};
use bevy_abm_data::{DataFile, read_table};
use zip::{ZipWriter, write::SimpleFileOptions};

use crate::{assert_refused, read_bytes, sample};

#[derive(Debug, PartialEq, serde::Deserialize)]
struct Person {
    id: u8,
    name: String,
    income: Option<f64>,
    is_ill: bool,
    born: String,
}

fn expected() -> Vec<Person> {
    let rows = [
        ("Zoé", Some(1.25), true),
        ("two\nlines", None, false),
        ("Li, \"Al\"", Some(1200.5), true),
    ];
    let person = |(id, (name, income, is_ill)): (u8, (&str, _, _))| Person {
        id,
        name: name.into(),
        income,
        is_ill,
        born: "2024-03-01".into(),
    };
    (1..).zip(rows).map(person).collect()
}

fn sheet(name: &str) -> Result<Table, Error> {
    DataFile::open_layer(sample("book.xlsx"), Some(name))?.into_table()
}

fn gzipped(bytes: &[u8]) -> Vec<u8> {
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packer.write_all(bytes).unwrap();
    packer.finish().unwrap()
}

fn zipped(files: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in files {
        archive.start_file(*name, SimpleFileOptions::default()).unwrap();
        archive.write_all(bytes).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

const FILES: [&str; 5] = [
    "people-snappy-1.parquet",
    "people-zstd-1.parquet",
    "people-zstd-2.parquet",
    "people-gzip-2.parquet",
    "book.xlsx",
];

#[test]
fn every_format_gives_the_same_rows_under_any_name_and_packing() {
    for name in FILES {
        let plain = std::fs::read(sample(name)).unwrap();
        let in_archive = name
            .ends_with("parquet")
            .then(|| zipped(&[("__MACOSX/._a", b"x"), ("folder/a", &plain)]));
        for bytes in [gzipped(&plain), plain].into_iter().chain(in_archive) {
            assert_eq!(
                read_bytes(bytes, read_table).unwrap().deserialize(),
                Ok(expected()),
                "{name}"
            );
        }
    }
}

#[test]
fn edge_lists_and_matrices_come_from_any_table() {
    for table in [sheet("Edges"), read_table(sample("edges.parquet"))] {
        let list = table.unwrap().edges().unwrap();
        assert_eq!(list.nodes, ["1", "2", "3"]);
        assert_eq!(
            list.edges,
            [topology::Edge::new(0, 1).weighing(0.5), topology::Edge::new(1, 2).weighing(2.0)]
        );
    }
    let field: Field = sheet("Matrix").unwrap().field().unwrap().field;
    assert_eq!(field.values(), [4.5, 5.5, 6.5, 7.5, 0.5, 1.5, 2.5, 3.5]);
}

#[test]
fn faults_name_the_row_or_the_remedy() {
    assert_refused(
        sheet("Bad").unwrap().deserialize::<Person>(),
        &["book.xlsx", "row 3", "`income`", "`lots`"],
    );
    assert_refused(sheet("Peple"), &["`Peple`", "`People`"]);
    assert_refused(DataFile::open_layer(sample("edges.parquet"), Some("a")), &["no `layer`"]);
    assert_refused(read_bytes(b"\xd0\xcf\x11\xe0....", read_table), &["save it as xlsx"]);
    assert_refused(read_bytes(b"SQLite format 3\0", read_table), &["GeoPackage"]);
    let two = zipped(&[("a.csv", b"x\n1\n"), ("b.csv", b"y\n2\n")]);
    assert_refused(read_bytes(&two, read_table), &["`layer`", "a, b"]);
    let chosen =
        read_bytes(&two, |path| DataFile::open_layer(path, Some("b"))?.into_table()).unwrap();
    assert_eq!(chosen.columns(&["y"]).unwrap().rows, [(2, vec!["2".to_owned()])]);
}

#[test]
fn an_archive_that_would_unpack_past_the_limit_is_refused() {
    let mut bytes = zipped(&[("a.csv", b"x\n1\n")]);
    let entry = bytes.windows(4).position(|start| start == b"PK\x01\x02").unwrap();
    bytes[entry + 24..][..4].copy_from_slice(&(600_u32 << 20).to_le_bytes());
    assert_refused(read_bytes(bytes, read_table), &["once unpacked", "512 MiB"]);
}

#[test]
fn a_file_that_is_cut_short_is_refused() {
    for name in FILES {
        let whole = std::fs::read(sample(name)).unwrap();
        for whole in [gzipped(&whole), whole] {
            for length in (10..whole.len()).step_by(97) {
                assert!(read_bytes(&whole[..length], read_table).is_err(), "{name} at {length}");
            }
        }
    }
}

#[test]
fn times_and_an_index_are_read_as_pandas_saves_them() {
    #[derive(serde::Deserialize)]
    struct Visit {
        id: u8,
        born: String,
        seen: String,
    }
    let visits: Vec<Visit> = read_table(sample("times.parquet")).unwrap().deserialize().unwrap();
    let visits: Vec<_> = visits.iter().map(|own| (own.id, &*own.born, &*own.seen)).collect();
    assert_eq!(visits, [(5, "2024-03-01", "2024-03-01"), (7, "2024-03-01 12:30:00", "2024-03-02")]);
}
