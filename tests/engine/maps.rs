//! ESRI ASCII rasters and GeoJSON.

use bevy_abm::{
    Error, Geography,
    files::{AsciiGrid, read_ascii_grid, read_geojson},
    prelude::*,
};

use crate::fixtures::*;

const RASTER: &str = "NCOLS\t3\nnrows\t2\nxllcorner\t10.5\nyllcenter\t21\ncellsize\t2\nNODATA_value\t-1\n1.5\t2\t-1\n4\t-5\t6e0\n";

fn raster(bytes: impl AsRef<[u8]>) -> Result<AsciiGrid<()>, Error> {
    read_file("map.asc", bytes, |path| read_ascii_grid(path, 99.0))
}

fn map(bytes: impl AsRef<[u8]>) -> Result<Geography, Error> {
    read_file("map.geojson", bytes, read_geojson)
}

#[test]
fn a_raster_has_north_up_however_it_was_saved() {
    let broken_anywhere = RASTER.replace("\t2\t-1\n4\t-5", "\t2\n-1\t4\n-5");
    for text in [RASTER.to_owned(), format!("Île 2\n{RASTER}"), broken_anywhere] {
        for bytes in as_people_save_a_table(&text, true) {
            let grid = raster(&bytes)
                .unwrap_or_else(|error| panic!("{error}: {}", String::from_utf8_lossy(&bytes)));
            assert_eq!(
                (grid.field.lattice().size(), grid.field.values()),
                (IVec2::new(3, 2), &[4.0, -5.0, 6.0, 1.5, 2.0, 99.0][..])
            );
            assert_eq!((grid.corner, grid.cell_size), (DVec2::new(10.5, 20.0), DVec2::splat(2.0)));
        }
    }
}

#[test]
fn faults_in_a_raster_are_named() {
    let with = |old, new| raster(RASTER.replace(old, new));
    assert_refused(with("nrows\t2\n", ""), &["map.asc", "`nrows`"]);
    assert_refused(with("cellsize\t2", "cellsize\t0"), &["`cellsize`"]);
    assert_refused(with("-5", "five"), &["line 8", "five"]);
    assert_refused(with("\t-5", ""), &["line 8", "2 values"]);
    assert_refused(with("1.5\t2", "1.5\t2\t2"), &["line 7", "4 values"]);
    assert_refused(with("4\t-5\t6e0\n", ""), &["3 values", "needs 6"]);
    assert_refused(with("6e0\n", "6\n7\t8\t9\n"), &["line 9", "more values"]);
    assert_refused(with("nrows\t2", "nrows\t200000000"), &["needs 600000000"]);
}

const ROADS: &str = r#"{"type": "FeatureCollection", "features": [
{"type": "Feature", "properties": {"name": "Café", "seats": 12, "owner": null}, "geometry": {"type": "Point", "coordinates": [179.5, 60, 8]}},
{"type": "Feature", "properties": null, "geometry": null},
{"type": "Feature", "properties": {}, "geometry": {"type": "MultiLineString", "coordinates":
[[[179.5, 60], [179.5, 61], [-179.5, 61]], [[179.5, 61], [179.5, 60]], [[179.5, 60], [-179.5, 60], [-179.5, 61]]]}}]}"#;

#[test]
fn a_map_across_the_date_line_keeps_directions_and_distances() {
    let maps: Vec<_> = as_people_save_it(ROADS).iter().map(|bytes| map(bytes).unwrap()).collect();
    assert!(maps.iter().all(|other| *other == maps[0]));
    let (map, cafe) = (&maps[0], &maps[0].features()[0]);
    assert!(
        cafe.properties
            .iter()
            .map(|(name, value)| format!("{name}={value}"))
            .eq(["name=Café", "seats=12"])
    );
    assert!(map.to_degrees(cafe.points[0]).abs_diff_eq(DVec2::new(179.5, 60.0), 1e-9));

    // A degree of latitude on the mean sphere, and half that for one of longitude at 60° north.
    let [north, east] =
        [(179.5, 61.0), (-179.5, 60.0)].map(|place| map.to_metres(place.into()) - cafe.points[0]);
    assert!((north.length() - 111_195.08).abs() < 5.0 && north.y > 111_000.0, "{north}");
    assert!((east.length() - 55_597.0).abs() < 5.0 && east.x > 55_000.0, "{east}");
    assert!((map.great_circle(cafe.points[0], cafe.points[0] + north) - 111_195.08).abs() < 0.01);
    assert!(
        map.features()
            .iter()
            .flat_map(|feature| &feature.points)
            .all(|&point| map.region().wrap(point).is_some())
    );
}

#[test]
fn lines_become_a_network_to_travel() {
    let map = map(ROADS).unwrap();
    let (corners, edges) = map.junctions();
    assert_eq!((corners.len(), edges.len()), (4, 4));
    let mut run = start(|app| {
        app.register_space::<Network>().add_look("roads", looks::geography(Colour::GREY));
    });
    let ids: Vec<_> = corners.iter().map(|_| run.spawn_agent(())).collect();
    run.insert_resource(Network::<()>::undirected());
    run.insert_resource(map.clone());
    with_agents(&mut run, |roads: &mut Network, agents| {
        roads.link_all(&ids, &edges, agents).unwrap()
    });
    let as_the_crow_flies = |id: Id| map.great_circle(corners[id.number() as usize], corners[2]);
    // The northern road is the shorter, as meridians close in.
    assert_eq!(
        run.resource::<Network>()
            .shortest_path(ids[0], ids[2], as_the_crow_flies)
            .unwrap()
            .unwrap()
            .places,
        ids[..3]
    );
    assert_eq!(run.scene().unwrap().lines.len(), 5);
}

#[test]
fn faults_in_a_map_are_named() {
    assert_refused(map(&ROADS[..200]), &["map.geojson", "line 3"]);
    assert_refused(
        map(ROADS.replace("179.5, 60, 8", "60, 179.5")),
        &["feature 1", "longitude and then a latitude"],
    );
    assert_refused(map(ROADS.replace("MultiLineString", "Road")), &["feature 3", "Road"]);
    assert_refused(
        map(ROADS.replacen('{', r#"{"crs": {"properties": {"name": "EPSG:27700"}},"#, 1)),
        &["EPSG:27700", "WGS 84"],
    );
    assert_refused(
        map(r#"{"type": "FeatureCollection", "features": []}"#),
        &["no points or lines"],
    );
    assert_refused(map("[".repeat(10_000)), &["recursion"]);
}

#[test]
fn rasters_as_gdal_and_esri_write_them() {
    let values = |columns: usize, no_data: &str, cells: &str| {
        let header = format!(
            "ncols\t{columns}\nnrows\t3\nxllcorner\t0\nyllcorner\t0\ncellsize\t1\nNODATA_value\t{no_data}"
        );
        raster(format!("{header}\n{cells}")).unwrap().field.sum()
    };
    assert_eq!(values(1, "-3.4e+38", "-3.3999999521443642e+38\n1\n2"), 102.0);
    assert_eq!(values(1, "-9999.9", "-9999.900390625\nnan\n2"), 200.0);
    assert_eq!(values(1, "16777216", "16777217\n0\n0"), 16_777_217.0);
    assert_eq!(values(3, "-1", "1 2 3\n4 5 6\n7 8\n9"), 45.0);
    assert_eq!(values(40_000, "-1", &format!("{}\n", "1 ".repeat(40_000)).repeat(3)), 120_000.0);
}

#[test]
fn a_line_that_is_cut_at_the_antimeridian_stays_joined() {
    let cut = r#"{ "type": "MultiLineString", "coordinates": [[[179.9, -16.8], [180, -16.8]], [[-180, -16.8], [-179.8, -16.7]]] }"#;
    let (corners, edges) = map(cut).unwrap().junctions();
    assert_eq!((corners.len(), edges.len()), (3, 2));
}
