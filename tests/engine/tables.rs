//! Agent tables and edge lists.

use bevy_abm::{
    Error,
    files::{Table, read_columns, read_edges, read_table},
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

/// As R's `write.csv` and `write.table` and pandas save a table, and with a last column of remarks.
fn with_row_names_or_remarks(table: &str) -> Vec<String> {
    let (header, rows) = table.split_once('\n').unwrap();
    let quoted = format!("\"{}\"", header.replace(',', "\",\""));
    let each = |row: &dyn Fn(usize, &str) -> String| {
        (1..).zip(rows.lines()).map(|(nth, own)| row(nth, own) + "\n").collect::<String>()
    };
    let named = each(&|nth, row| format!("\"{nth}\",{row}"));
    vec![
        format!("\"\",{quoted}\n{named}"),
        format!("{quoted}\n{named}").replace(',', " "),
        format!("{header}\n{}", each(&|nth, row| format!("{nth},{row}"))).replace(',', "\t"),
        format!(",{header}\n{}", each(&|nth, row| format!("{},{row}", nth - 1))),
        format!(
            "{header},remark\n{}",
            each(&|nth, row| format!("{row},{}", ["", "checked by Al"][nth % 2]))
        ),
        format!(",{header},remark\n{}", each(&|nth, row| format!("r{nth},{row},fine"))),
    ]
}

#[test]
fn every_reader_takes_row_names_and_remarks() {
    for text in with_row_names_or_remarks("name,role,is_ill,age\nAl,Cook,0,7\nBo,Cook,1,9\n") {
        assert_eq!(
            people(&text).unwrap().iter().map(|person| person.age).collect::<Vec<_>>(),
            [7, 9],
            "{text}"
        );
    }
    for header in ["from,to,weight", "u,v,minutes", "source,target,hours"] {
        for text in with_row_names_or_remarks(&format!("{header}\n5,6,0.5\n6,7,2\n")) {
            assert_eq!(edges(&text).as_deref(), Ok("5>6:0.5 6>7:2 "), "{text}");
        }
    }
    let fields = [
        "y,x,rate\n0,0,5\n0,1,6\n1,0,1\n1,1,2\n",
        "N,E,rate\n0,0,5\n1,0,6\n0,1,1\n1,1,2\n",
        "V1,V2\n1,2\n5,6\n",
    ];
    for text in fields.into_iter().flat_map(with_row_names_or_remarks) {
        let read = Table::from_text("", &text)
            .field::<()>()
            .unwrap_or_else(|error| panic!("{error}: {text}"));
        assert_eq!(read.field.values(), [5.0, 6.0, 1.0, 2.0], "{text}");
    }
    assert_refused(people("name,role,is_ill,age\nAl,Cook,0,7,5\n"), &["line 2", "5 cells"]);
}

#[test]
fn an_edge_list_takes_the_order_of_a_table() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("edges.csv");
    std::fs::write(&path, "from,to\n2,0\n0,1\n").unwrap();
    let list = bevy_abm::files::read_edges(path).unwrap();
    let edges = list.clone().with_nodes([3, 0, 1, 2]).unwrap().edges;
    assert_eq!(edges.iter().map(|edge| [edge.from, edge.to]).collect::<Vec<_>>(), [[3, 1], [1, 2]]);
    for (nodes, cause) in [([0, 1, 1], "`1` comes twice"), ([0, 1, 3], "unknown end `2`")] {
        assert!(list.clone().with_nodes(nodes).unwrap_err().to_string().contains(cause));
    }
}

#[test]
fn the_edge_lists_of_networkx_are_read() {
    assert_eq!(edges("1 2 {}\n2 3 {}\n").unwrap(), "1>2:1 2>3:1 ");
    assert_eq!(
        edges("a b {'kind': 'x y', 'weight': 0.5}\nb c {'weight': np.float64(2.0), 'z': 1}\n")
            .unwrap(),
        "a>b:0.5 b>c:2 "
    );
}

#[test]
fn a_matrix_is_the_same_however_it_was_saved() {
    let read = |bytes: &[u8]| read_file("grid", bytes, |path| Table::open(path)?.field::<()>());
    for bytes in as_people_save_a_table("Relief\n1.5\t2\t3\t4\n5\tNA\t7\t-8.25\n", true) {
        let field = read(&bytes)
            .unwrap_or_else(|error| panic!("{error}: {}", String::from_utf8_lossy(&bytes)))
            .field;
        assert_eq!(format!("{:?}", field.values()), "[5.0, NaN, 7.0, -8.25, 1.5, 2.0, 3.0, 4.0]");
    }
    assert_refused(read(b"1 2 3 4\n5 6 7\n"), &["line 2", "3 values"]);
    assert_refused(read(b"1 2 3 4\n5 x 7 8\n"), &["line 2", "`x`"]);
    assert_refused(read(b"1 x 3 4\n5 6 7 8\n"), &["line 1", "`x`"]);
    assert_refused(read(b"0 0 1\n1 0 1\n0 1 1\n2 1 1\n"), &["is missing"]);
    assert!(read(b"1 2 3\n4 5 6\n").unwrap().warning.unwrap().contains("three cells wide"));
}

#[test]
fn a_gzipped_file_is_read_and_its_limit_holds_once_it_is_unpacked() {
    let gzipped = |text: &str| {
        let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
        std::io::Write::write_all(&mut packer, text.as_bytes()).unwrap();
        packer.finish().unwrap()
    };
    assert_eq!(edges([gzipped("1 2\n"), gzipped("2 3\n")].concat()).unwrap(), "1>2:1 2>3:1 ");
    let read = |path: std::path::PathBuf| bevy_abm::files::read_text(&path, 1 << 20);
    assert_refused(
        read_file("large", gzipped(&"0 ".repeat(1 << 20)), read),
        &["once unpacked", "1 MiB"],
    );
}
