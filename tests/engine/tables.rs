//! Agent tables and edge lists.

use bevy_abm::{
    Error,
    files::{read_columns, read_edges, read_table},
};
use serde::Deserialize;

use crate::fixtures::*;

#[derive(Debug, Deserialize, PartialEq)]
enum Role {
    Nurse,
    Cook,
}

#[derive(Debug, Deserialize, PartialEq)]
struct Person {
    name: String,
    age: u8,
    role: Role,
    is_ill: bool,
    income: Option<f64>,
}

const PEOPLE: &str = "Age\tName\tnote\trole\tIs ill\tincome\n31\tZoé\tx\tnurse\tTRUE\t1.5\n7\t\"Li, \"\"Al\"\"\"\ty\tCook\tno\n";

fn people(bytes: impl AsRef<[u8]>) -> Result<Vec<Person>, Error> {
    read_file("people.csv", bytes, read_table)
}

fn edges(bytes: impl AsRef<[u8]>) -> Result<String, Error> {
    let list = read_file("edges.txt", bytes, read_edges)?;
    Ok(list
        .edges
        .iter()
        .map(|edge| format!("{}>{}:{} ", list.nodes[edge.from], list.nodes[edge.to], edge.weight))
        .collect())
}

#[test]
fn a_table_is_the_same_however_it_was_saved() {
    let expected = [
        Person { name: "Zoé".into(), age: 31, role: Role::Nurse, is_ill: true, income: Some(1.5) },
        Person { name: "Li, \"Al\"".into(), age: 7, role: Role::Cook, is_ill: false, income: None },
    ];
    for titles in ["", "Enquête 2020\nname\tof the survey\n"] {
        for bytes in as_people_save_a_table(&format!("{titles}{PEOPLE}"), false) {
            assert_eq!(people(&bytes).unwrap(), expected, "{}", String::from_utf8_lossy(&bytes));
        }
    }
    assert_eq!(
        people("name  age role is_ill income\n\"Zoé\" 31,0 Nurse 1 1,5\n").unwrap(),
        expected[..1]
    );
    assert_eq!(
        people("name,age,role,is_ill\n\"two\nlines\",1,Cook,0\n").unwrap()[0].name,
        "two\nlines"
    );
}

#[test]
fn faults_in_a_table_name_the_line_column_and_value() {
    let with = |old, new| people(format!("Title\n\n{}", PEOPLE.replace(old, new)));
    assert_refused(with("31", "old"), &["people.csv", "line 4", "`age`", "`old`"]);
    assert_refused(with("31", "310"), &["line 4", "`age`", "310"]);
    assert_refused(with("31", "1.000"), &["line 4", "thousands"]);
    assert_refused(with("31", ""), &["line 4", "`age`", "empty"]);
    assert_refused(with("Zoé", ""), &["line 4", "`name`", "empty"]);
    assert_refused(with("1.5", "inf"), &["line 4", "`income`", "finite"]);
    assert_refused(with("Cook", "Crook"), &["line 5", "`Crook`", "`Nurse`"]);
    assert_refused(with("1.5", "1\t5"), &["line 4", "7 cells"]);
    assert_refused(with("Age", "Ages"), &["line 3", "`age`", "`Ages`"]);
    assert_refused(with("note", "age"), &["two columns `age`"]);
    assert_refused(
        people("name,age,role,is_ill\n\"Al,1,Cook,0\nBo,2,Cook,0\n"),
        &["line 2", "quote"],
    );
    assert_refused(people("1,2\n"), &["no header"]);
}

#[test]
fn an_edge_list_is_the_same_however_it_was_saved() {
    let cases = [
        ("1\t2\n2\t30\n", "1>2:1 2>30:1 "),
        ("1\t2\t0.5\n2\t3\t1.5\n", "1>2:0.5 2>3:1.5 "),
        ("Zoé\tAl\t0.5\nAl\tBo\t2\n", "Zoé>Al:0.5 Al>Bo:2 "),
    ];
    for (rows, expected) in cases {
        let header = if rows.contains('.') { "Source\tTarget\tWeight\n" } else { "from\tto\n" };
        for above in [
            "",
            header,
            "Réseau of the old town in winter\n# note\n",
            &format!("My\tnetwork\n{header}"),
        ] {
            for bytes in as_people_save_a_table(&format!("{above}{rows}"), true) {
                assert_eq!(
                    edges(&bytes).as_deref(),
                    Ok(expected),
                    "{}",
                    String::from_utf8_lossy(&bytes)
                );
            }
        }
    }
    assert_eq!(edges("Ann Lee,Bo Day\nBo Day,Cy\n").unwrap(), "Ann Lee>Bo Day:1 Bo Day>Cy:1 ");
    assert_eq!(edges("u v\nv w\n").unwrap(), "u>v:1 v>w:1 ");
    assert_eq!(edges("person friend\n1 2\n").unwrap(), "1>2:1 ");
}

#[test]
fn faults_and_doubts_in_an_edge_list_name_the_line() {
    assert_refused(edges("1 2\n2 3\n1 2\n"), &["edges.txt", "line 3", "line 1"]);
    assert_refused(edges("1 2\n3 3\n"), &["line 2", "itself"]);
    assert_refused(edges("1 2 0.5\n2 3 NaN\n"), &["line 2", "NaN"]);
    assert_refused(edges("1 2 0.5\n2\n3 4 1\n"), &["line 2", "weight"]);
    assert_refused(edges("1 2 heavy\n2 3 1\n"), &["line 1", "title or an edge"]);
    assert_refused(edges("7 8\n2 3 1\n"), &["line 1", "title or an edge"]);
    assert_refused(edges("person,friend\nAl,Bo\nBo,Cy\n"), &["line 1", "title or an edge"]);
    assert_refused(edges(""), &["no rows"]);
}

#[test]
fn an_edge_list_follows_its_header_for_the_order_of_its_columns() {
    for table in [
        "Source\tTarget\tType\tId\tWeight\nAl\tBo\tDirected\t0\t0.5\nBo\tCy\tDirected\t1\t2\n",
        "cost\tto\tfrom\n0.5\tBo\tAl\n2\tCy\tBo\n",
        "to\tfrom\tminutes\nBo\tAl\t0.5\nCy\tBo\t2\n",
    ] {
        for bytes in as_people_save_a_table(table, true) {
            let shown = String::from_utf8_lossy(&bytes);
            assert_eq!(edges(&bytes).as_deref(), Ok("Al>Bo:0.5 Bo>Cy:2 "), "{shown}");
        }
    }
    assert_eq!(edges("id,from,to\n7,1,2\n").unwrap(), "1>2:1 ");
    assert_eq!(edges("from,to,kind\n1,2,road\n").unwrap(), "1>2:1 ");
    assert_eq!(edges("Roads from town to town\n1 2\n").unwrap(), "1>2:1 ");
    assert_refused(edges("id,from,to,weight\n7,1,2,3\n8,2,3\n"), &["line 3", "weight"]);
    assert_refused(edges("id,from,to\n7,1,2\n8,2,3,4\n"), &["line 3", "4 cells"]);
    assert_refused(edges("id,from,to\n7,1,2\n#8,2,3\n"), &["line 3", "comment or an edge"]);
}

#[test]
fn what_may_be_thousands_is_refused_in_every_table() {
    let table = "name,age,role,is_ill,income\nAl,1,Cook,0,\"1,200\"\n";
    assert_refused(people(table), &["line 2", "thousands"]);
    let columns = read_file("runs.csv", table, |path| read_columns(path, &["income"]));
    assert_refused(columns, &["line 2", "thousands"]);
    assert_refused(edges("a\tb\t1,200\nb\tc\t900"), &["line 1", "thousands"]);
}
