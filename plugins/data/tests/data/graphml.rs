use bevy_abm::{Value, topology::Edge};
use bevy_abm_data::{GraphWriter, read_graphml};

use crate::{assert_refused, read_bytes};

const GRAPH: &str = r#"<?xml version="1.0"?>
<graphml>
<key id="a" for="node" attr.name="age"><default>30</default></key>
<key id="n" for="node" attr.name="name"/>
<key id="w" for="edge" attr.name="weight"/>
<key id="y" for="node" yfiles.type="nodegraphics"/>
<graph edgedefault="undirected">
<edge source="b" target="a&amp;"><data key="w">2.5</data></edge>
<node id="a&amp;"><data key="n">Zo&#233; <![CDATA[<3]]></data><data key="y"><shape><label>x</label></shape></data></node>
<node id="b"><data key="a">7</data></node>
<edge source="b" target="c" directed="true"/>
</graph>
</graphml>"#;

#[derive(Debug, PartialEq, serde::Deserialize)]
struct Node {
    age: Option<f64>,
    name: Option<String>,
}

#[test]
fn defaults_entities_and_mixed_directions_are_read() {
    let graph = read_bytes(GRAPH, read_graphml).unwrap();
    assert_eq!(graph.nodes, ["a&", "b", "c"]);
    assert!(graph.is_directed);
    assert_eq!(
        graph.edges,
        [Edge::new(1, 0).weighing(2.5), Edge::new(0, 1).weighing(2.5), Edge::new(1, 2)]
    );
    let node = |age, name: Option<&str>| Node { age, name: name.map(str::to_owned) };
    let expected = vec![node(Some(30.0), Some("Zoé <3")), node(Some(7.0), None), node(None, None)];
    assert_eq!(graph.node_attributes.deserialize(), Ok(expected));
}

#[test]
fn faults_name_the_line() {
    let with = |old, new| read_bytes(GRAPH.replace(old, new), read_graphml);
    assert_refused(with("id=\"b\"", "id=\"a&amp;\""), &["line 10", "two nodes `a&`"]);
    assert_refused(with("key=\"a\"", "key=\"q\""), &["line 10", "`q`"]);
    assert_refused(with("2.5", "heavy"), &["`b`", "`heavy`"]);
    assert_refused(with("</graph>\n</graphml>", ""), &["cut short"]);
    assert_refused(with("&#233;", "&secret;"), &["line 9", "secret"]);
    assert_refused(
        with("<edge source=\"b\" target=\"c\"", "<hyperedge"),
        &["line 11", "hyperedge"],
    );
}

#[test]
fn what_is_written_is_read_back_with_its_text_as_text() {
    let name = "<a href=\"x\">&\n'</a>";
    let mut writer = GraphWriter::new(false);
    writer.add_node(
        name,
        [("name".to_owned(), Value::Text(name.into())), ("age".to_owned(), Value::Int(3))],
    );
    writer.add_node("b", [("age".to_owned(), Value::Real(0.1 + 0.2))]);
    writer.add_edge(name, "b", [("weight".to_owned(), Value::Real(1e-300))]);
    let graph =
        read_bytes("", |path| writer.save(&path).and_then(|()| read_graphml(path))).unwrap();
    assert_eq!(graph.nodes, [name, "b"]);
    assert_eq!((graph.edges, graph.is_directed), (vec![Edge::new(0, 1).weighing(1e-300)], false));
    let expected = vec![
        Node { age: Some(3.0), name: Some(name.into()) },
        Node { age: Some(0.1 + 0.2), name: None },
    ];
    assert_eq!(graph.node_attributes.deserialize(), Ok(expected));
}
