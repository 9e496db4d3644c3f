use bevy_abm_data::DataFile;
use bevy_abm_geo::{Frame, Layer, Streets};

use crate::{assert_near, assert_refused, asset, read_bytes, sample};

fn streets(layer: &Layer) -> Streets {
    Streets::directed(layer, &Frame::builder().layer(layer).build().unwrap()).unwrap()
}

fn arrows(streets: &Streets) -> String {
    streets
        .edges
        .iter()
        .map(|edge| format!("{}>{} ", streets.keys[edge.from], streets.keys[edge.to]))
        .collect()
}

#[test]
fn the_shortest_ways_of_a_town_are_those_of_networkx() {
    for path in [asset("town.osm"), sample("town.osm.pbf")] {
        let streets = streets(&Layer::open(path).unwrap());
        assert_eq!((streets.junctions.len(), streets.edges.len()), (130, 406));
        // Floyd and Warshall.
        let mut lengths = vec![vec![f64::INFINITY; 130]; 130];
        (0..130).for_each(|own| lengths[own][own] = 0.0);
        streets.edges.iter().for_each(|edge| lengths[edge.from][edge.to] = edge.weight);
        for (via, from, to) in
            (0..130 * 130 * 130).map(|nth| (nth / 16900, nth / 130 % 130, nth % 130))
        {
            lengths[from][to] = lengths[from][to].min(lengths[from][via] + lengths[via][to]);
        }
        assert_near(
            lengths.concat().into_iter().filter(|length| length.is_finite()).sum(),
            20_600_398.506_926,
            1e-12,
        );
    }
}

#[test]
fn tags_decide_the_directions_and_gaps_cut_a_way() {
    let nodes: String = (1..=9)
        .map(|id| format!("<node id='{id}' lon='{}' lat='{}'/>", f64::from(id) / 1e3, id % 2))
        .collect();
    let way = |nodes: &[u8], more: &str| {
        let nodes: String = nodes.iter().map(|id| format!("<nd ref='{id}'/>")).collect();
        format!("<way id='1'>{nodes}<tag k='highway' v='primary'/>{more}</way>")
    };
    let ways = [
        way(&[1, 2, 3, 1], "<tag k='junction' v='roundabout'/>"),
        way(&[3, 4], ""),
        way(&[4, 5], "<tag k='oneway' v='-1'/>"),
        way(&[6, 7, 99, 8, 9], "<tag k='oneway' v='yes'/>"),
        way(&[1, 9], "").replace("<way", "<way action='delete'"),
    ];
    let text = format!("<osm>{}{nodes}</osm>", ways.concat());
    let layer = read_bytes(&text, Layer::open).unwrap();
    assert!(layer.warnings()[0].contains("1 of its ways"));
    assert_eq!(arrows(&streets(&layer)), "1>2 2>3 3>1 3>4 4>3 5>4 6>7 8>9 ");
    assert_eq!(arrows(&streets(&layer).largest_component()), "1>2 2>3 3>1 3>4 4>3 ");
    let paths = read_bytes(&text, |path| {
        Layer::read(DataFile::open_layer(path, Some("highway=path"))?, None)
    });
    assert_refused(paths, &["`highway=path`", "`layer`"]);
}

#[test]
fn lines_meet_at_shared_corners_and_not_where_they_cross() {
    let line = |corners, oneway| {
        format!(
            r#"{{"type":"Feature","properties":{{"ONEWAY":{oneway}}},"geometry":{{"type":"LineString","coordinates":{corners}}}}}"#
        )
    };
    let lines = [
        line("[[0,0],[1,1]]", "true"),
        line("[[0,1],[1,0]]", "\"T\""),
        line("[[1,1],[1,0]]", "null"),
    ];
    assert_eq!(
        arrows(&streets(&read_bytes(lines.join("\n"), Layer::open).unwrap())),
        "0>1 3>2 1>3 3>1 "
    );
}
