use bevy_abm::{Value, prelude::*};
use bevy_abm_data::DataFile;
use bevy_abm_geo::{Crs, Frame, GeoJsonWriter, Layer, Shape};

use crate::{assert_near, assert_refused, read_bytes, sample, shapes_of};

const FILES: [&str; 5] = [
    "areas-4326.geojson",
    "areas-32631.geojson",
    "areas-31370.shp.zip",
    "areas-3857.shp.zip",
    "areas-23031.shp.zip",
];
/// A square with a hole, the square that fills it, and one of two parts that meets the first at a corner.
const AREAS_AND_LENGTHS: [(f64, f64); 3] =
    [(6_272_107.946, 14_537.695), (784_013.517, 3_634.424), (1_567_860.906, 7_268.551)];

#[derive(Debug, PartialEq, serde::Deserialize)]
struct Area {
    name: String,
    people: Option<f64>,
}

fn with_crs(name: &str, crs: &str) -> Result<Layer, bevy_abm::Error> {
    Layer::read(DataFile::open(sample(name))?, Some(crs.parse()?))
}

#[test]
fn any_projection_and_code_page_gives_the_same_features() {
    for name in FILES {
        let layer = read_bytes(std::fs::read(sample(name)).unwrap(), Layer::open).unwrap();
        let expected = [("Liège", Some(120.0)), ("Île", None), ("Ünter", Some(7.0))]
            .map(|(name, people)| Area { name: name.into(), people });
        assert_eq!(layer.attributes().deserialize::<Area>().unwrap(), expected, "{name}");
        let (frame, shapes) = shapes_of(&layer);
        for (shape, (area, length)) in shapes.iter().zip(AREAS_AND_LENGTHS) {
            assert_near(shape.area(), area, 1e-5);
            assert_near(shape.length(), length, 1e-5);
        }
        assert!(
            shapes[0].touches(&shapes[1])
                && shapes[0].touches(&shapes[2])
                && !shapes[1].touches(&shapes[2])
        );
        let in_the_hole =
            frame.to_world(&Crs::epsg(4326).unwrap(), DVec2::new(4.315, 50.815)).unwrap();
        assert_eq!(
            [0, 1].map(|nth| shapes[nth].contains(&Shape::point(in_the_hole))),
            [false, true],
            "{name}"
        );
        // Without their shifts, the two old datums would be 100 m off.
        assert!(shapes[1].centre().distance(in_the_hole) < 20.0, "{name}");
    }
}

#[test]
fn a_system_that_is_unknown_or_contradicted_is_refused_with_the_remedy() {
    assert_refused(with_crs("areas-3857.shp.zip", "4326"), &["in degrees", "`crs`"]);
    assert_refused(with_crs("areas-4326.geojson", "EPSG:32631"), &["not in degrees", "crs = 4326"]);
    assert_refused(with_crs("areas-4326.geojson", "99999"), &["EPSG:99999", "WKT"]);
    assert_refused(with_crs("areas-4326.geojson", "+proj=nonsense"), &["cannot be converted"]);
    assert_refused(with_crs("areas-4326.geojson", &"A[".repeat(100_000)), &["cannot be converted"]);
    assert_refused(
        read_bytes(r#"{"type":"Point","coordinates":[35.7,139.7]}"#, Layer::open),
        &["exchange"],
    );
    assert_refused(
        read_bytes("x,y\n4.5,50.1\n", Layer::open),
        &["no coordinate system", "crs = 4326"],
    );
    let plan = read_bytes("x,y\n400,500\n", Layer::open).unwrap();
    assert!(plan.warnings()[0].contains("metres"));
    let map = Layer::open(sample(FILES[0])).unwrap();
    assert_refused(
        Frame::builder().layer(&map).layer(&plan).build(),
        &["data", "cannot be lined up"],
    );
}

#[test]
fn a_broken_feature_is_named() {
    let text = std::fs::read_to_string(sample(FILES[0])).unwrap();
    assert_refused(
        read_bytes(text.replace("\"MultiPolygon\"", "\"Blob\""), Layer::open),
        &["feature 3"],
    );
    assert_refused(read_bytes(&text[..600], Layer::open), &["line"]);
    assert_refused(read_bytes("lon,lat\n1,2\n3,\n", Layer::open), &["line 3", "both coordinates"]);
}

#[test]
fn a_map_across_the_date_line_is_small() {
    let points = read_bytes("lon,lat\n179.99,-17\n-179.99,-17\n", Layer::open).unwrap();
    let (_, shapes) = shapes_of(&points);
    assert_near(shapes[0].distance(&shapes[1]), 2129.7, 1e-4);
}

#[test]
fn written_features_are_read_back_equal() {
    let (frame, mut shapes) = shapes_of(&Layer::open(sample(FILES[2])).unwrap());
    shapes.push(Shape::point(shapes[0].centre()));
    let again = read_bytes("", |path| {
        let mut file = GeoJsonWriter::create(&path, &frame)?;
        for shape in &shapes {
            file.add(
                Some(shape),
                [
                    ("name".to_owned(), Value::Text("\"é\"".into())),
                    ("people".to_owned(), Value::Nothing),
                ],
            )?;
        }
        file.finish().and_then(|()| Layer::open(path))
    });
    let again = again.unwrap();
    assert_eq!(
        again.attributes().deserialize::<Area>().unwrap()[3],
        Area { name: "\"é\"".into(), people: None }
    );
    for (own, other) in shapes.iter().zip(again.shapes(&frame).unwrap().iter().flatten()) {
        assert_near(other.area(), own.area(), 1e-9);
        assert!(other.bounds()[0].distance(own.bounds()[0]) < 0.01);
    }
}

#[test]
fn wkt_as_gdal_writes_it_keeps_its_sphere_and_its_datum() {
    // PROJ puts 1° W, 52° N at these points.
    let geographic = |datum: &str, spheroid: &str| {
        format!(
            r#"GEOGCS["g",DATUM["{datum}",SPHEROID["s",{spheroid}]],PRIMEM["Greenwich",0],UNIT["degree",0.0174532925199433]]"#
        )
    };
    let mercator = format!(
        r#"PROJCS["m",{},PROJECTION["Mercator_1SP"],UNIT["metre",1]"#,
        geographic("WGS_1984", "6378137,298.257223563")
    );
    let sphere = r#"EXTENSION["PROJ4","+proj=merc +a=6378137 +b=6378137 +nadgrids=@null"]"#;
    let britain = format!(
        r#"PROJCS["b",{},PROJECTION["Transverse_Mercator"],PARAMETER["latitude_of_origin",49],PARAMETER["central_meridian",-2],PARAMETER["scale_factor",0.9996012717],PARAMETER["false_easting",400000],PARAMETER["false_northing",-100000],UNIT["metre",1],AUTHORITY["EPSG","27700"]]"#,
        geographic("Ordnance_Survey_of_Great_Britain_1936", "6377563.396,299.3249646")
    );
    for (wkt, point) in [
        (format!("{mercator},{sphere}]"), [-111_319.5, 6_800_125.5]),
        (format!(r#"{mercator},AUTHORITY["EPSG","3857"]]"#), [-111_319.5, 6_800_125.5]),
        (britain, [468_748.6, 233_978.3]),
    ] {
        let degrees = wkt.parse::<Crs>().unwrap().to_degrees(point.into()).unwrap();
        assert!(degrees.distance(DVec2::new(-1.0, 52.0)) < 1e-5, "{degrees} for {wkt}");
    }
}
