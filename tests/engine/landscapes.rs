//! Landscape files.

use bevy_abm::{Error, files::read_landscape, prelude::*};

use crate::fixtures::*;

const ROWS: &str = "2\t1\t0.6\n2\t0\t0.3\n1\t1\t5e-1\n0\t0\t0\n1\t0\t0.2\n0\t1\t0.4\n";
const RATES: [f64; 6] = [0.0, 0.2, 0.3, 0.4, 0.5, 0.6];

fn read(bytes: impl AsRef<[u8]>) -> Result<Field, Error> {
    read_file("land.txt", bytes, read_landscape)
}

#[test]
fn any_titles_separators_and_encodings_give_the_same_field() {
    for titles in ["", "x\ty\trate\n", "Île\t10\tm\tdata\n31-May-05\n3 2\nN\tE\tRate\n# note\n"] {
        for bytes in as_people_save_a_table(&format!("{titles}{ROWS}"), true) {
            let field = read(&bytes)
                .unwrap_or_else(|error| panic!("{error}: {}", String::from_utf8_lossy(&bytes)));
            assert_eq!((field.lattice().size(), field.values()), (IVec2::new(3, 2), &RATES[..]));
        }
    }
}

#[test]
fn a_header_gives_the_order_of_the_columns() {
    for text in ["Y X rate\n0 0 0.5\n0 1 0.25\n", "rate,x,y\n0.5,0,0\n0.25,1,0\n"] {
        let field = read(text).unwrap();
        assert_eq!((field.lattice().size(), field.values()), (IVec2::new(2, 1), &[0.5, 0.25][..]));
    }
}

#[test]
fn faults_name_the_line_or_the_cell() {
    let with = |old, new| read(format!("Title\n\n{}", ROWS.replace(old, new)));
    assert_refused(with("0\t0\t0\n", "2\t0\t1\n"), &["land.txt", "line 6", "(2, 0)", "line 4"]);
    assert_refused(with("1\t0\t0.2\n", ""), &["(1, 0) is missing"]);
    assert_refused(with("0.2", "-0.2"), &["line 7", "-0.2", "(1, 0)"]);
    assert_refused(with("0.2", "NaN"), &["line 7", "NaN"]);
    assert_refused(with("0.2", "1e999"), &["line 7"]);
    assert_refused(with("0.2", "lots"), &["line 7", "lots"]);
    assert_refused(with("\t0.2", ""), &["line 7", "three numbers"]);
    assert_refused(with("0.2", "0.2\t9"), &["line 7", "three numbers"]);
    assert_refused(with("1\t0\t", "1.5\t0\t"), &["line 7", "1.5"]);
    assert_refused(with("1\t0\t", "-1\t0\t"), &["line 7", "-1"]);
    assert_refused(with("0.2", "1,200"), &["line 7", "thousands"]);
    assert_refused(with("1\t0\t", "900000000\t900000000\t"), &["missing", "line 7"]);
}

#[test]
fn a_broken_first_row_is_not_taken_for_a_title() {
    assert_refused(read(ROWS.replace("0.6", "oops")), &["line 1", "oops"]);
    assert_refused(read("2 0 oops\n1 0 0.5\n0 0 0.5\n"), &["line 1", "oops"]);
    assert_refused(read("x2 0 0.5\n1 0 0.5\n0 0 0.5\n"), &["line 1", "x2"]);
}

#[test]
fn what_is_no_landscape_is_refused() {
    assert_refused(read(""), &["no rows"]);
    assert_refused(read("only\ntitles\n"), &["no rows"]);
    assert_refused(read(b"PK\x03\x04...."), &["spreadsheet"]);
    assert_refused(read([0; 5000]), &["not text"]);
    assert_refused(read_landscape::<()>("no/such/file"), &["no/such/file"]);
}

#[test]
fn a_mark_that_may_separate_thousands_needs_another_number_to_settle_it() {
    for (text, rate) in [
        ("0\t0\t1,200\n1\t0\t900", None),
        ("0,0,\"1,200\"\n1,0,\"2,400\"", None),
        ("0;0;1.200\n1;0;900", None),
        ("0\t0\t1,200\n1\t0\t0,900", Some(1.2)),
        ("0;0;1,200\n1;0;900", Some(1.2)),
        ("0,0,1.200\n1,0,900", Some(1.2)),
    ] {
        match rate {
            Some(rate) => assert_eq!(read(text).unwrap().values()[0], rate),
            None => assert_refused(read(text), &["line 1", "thousands"]),
        }
    }
}
