use bevy_abm::prelude::*;
use bevy_abm_data::DataFile;
use bevy_abm_geo::{Crs, Frame, Layer, Raster, write_geotiff};

use crate::{assert_refused, read_bytes, sample};

const FILES: [&str; 9] = [
    "grid-palette.tif",
    "grid-lzw.tif",
    "grid-zstd.tif",
    "grid-lzma.tif",
    "grid-mask.tif",
    "grid-bands.tif",
    "grid-south-first.tif",
    "grid-own-system.tif",
    "grid.png",
];
/// The middles of three cells, which count from the south-west.
const PLACES: [([i32; 2], [f64; 2]); 3] = [
    ([0, 17], [4.282_018_04, 50.848_402_98]),
    ([19, 0], [4.414_615_18, 50.770_427_37]),
    ([7, 12], [4.331_082_50, 50.825_370_50]),
];

fn right(cell: IVec2) -> Option<f64> {
    (cell != IVec2::new(1, 17)).then(|| f64::from(((17 - cell.y) * 20 + cell.x) * 7 % 251))
}

fn values(field: &Field) -> Vec<Option<f64>> {
    field.values().iter().map(|&value| Some(value).filter(|value| !value.is_nan())).collect()
}

#[test]
fn every_way_to_save_a_raster_gives_its_values_and_its_place_and_so_does_its_export() {
    let expected: Vec<_> = Lattice::bounded(20, 18).unwrap().cells().map(right).collect();
    for name in FILES {
        let original = Raster::open(sample(name)).unwrap();
        let frame = Frame::builder().raster(&original).build().unwrap();
        let exported = read_bytes("", |path| {
            write_geotiff(&path, original.values(), &frame).and_then(|()| Raster::open(path))
        });
        for raster in [original, exported.unwrap()] {
            let frame = Frame::builder().raster(&raster).build().unwrap();
            assert_eq!(values(&frame.field(&raster).unwrap()), expected, "{name}");
            for (cell, degrees) in PLACES {
                let found = frame.to_degrees((IVec2::from(cell).as_dvec2() + 0.5) * 500.0).unwrap();
                assert!(found.distance(degrees.into()) < 1e-7, "{name}: {found}");
            }
        }
    }
}

#[test]
fn a_second_raster_takes_the_value_under_each_cell() {
    let utm = Raster::open(sample(FILES[0])).unwrap();
    // Each cell of this one, in degrees, holds its own number.
    let rows: Vec<_> = (0..100)
        .rev()
        .map(|y| (0..200).map(|x| format!("{} ", y * 200 + x)).collect::<String>())
        .collect();
    let text = format!(
        "ncols 200\nnrows 100\nxllcorner 4.25\nyllcorner 50.76\ncellsize 0.001\n{}",
        rows.join("\n")
    );
    let read =
        |crs| read_bytes(&text, |path| Raster::read(DataFile::open(path)?, crs, None)).unwrap();
    let degrees = read(Crs::epsg(4326).ok());
    let field: Field =
        Frame::builder().raster(&utm).raster(&degrees).build().unwrap().field(&degrees).unwrap();
    for (cell, [east, north]) in PLACES {
        let number = ((north - 50.76) * 1000.0).floor() * 200.0 + ((east - 4.25) * 1000.0).floor();
        assert_eq!(field.get(cell.into()), Ok(number));
    }
    assert_refused(
        Frame::builder().raster(&utm).raster(&read(None)).build(),
        &["no coordinate system", "`crs`"],
    );
    assert_refused(Frame::builder().raster(&read(None)).build(), &["crs = 4326"]);
}

#[test]
fn the_world_grows_by_whole_cells_to_hold_a_layer_and_refuses_one_elsewhere() {
    let raster = Raster::open(sample(FILES[0])).unwrap();
    let frame = |points| {
        Frame::builder().raster(&raster).layer(&read_bytes(points, Layer::open).unwrap()).build()
    };
    let wider = frame("lon,lat\n4.33108250,50.82537050\n4.2,50.7\n").unwrap();
    let field: Field = wider.field(&raster).unwrap();
    let point = wider.to_world(&Crs::epsg(4326).unwrap(), PLACES[2].1.into()).unwrap();
    assert_eq!(field.get(wider.cell_under(point)).ok(), right(PLACES[2].0.into()));
    assert_eq!(values(&field).iter().flatten().count(), 20 * 18 - 1);
    assert!(field.get(IVec2::ZERO).unwrap().is_nan());
    assert_refused(frame("lon,lat\n50.8,4.3\n"), &["lies outside", "grid-palette.tif"]);
}

#[test]
fn what_cannot_be_read_is_refused_with_the_remedy() {
    assert_refused(Raster::open(sample("lerc.tif")), &["LERC", "DEFLATE"]);
    assert_refused(
        Raster::read(DataFile::open(sample(FILES[5])).unwrap(), None, Some(4)),
        &["from 1 to 3"],
    );
    assert_refused(Raster::open(sample("areas-4326.geojson")), &["GeoJSON", "raster is needed"]);
    assert_refused(
        Raster::read(DataFile::open(sample(FILES[0])).unwrap(), Crs::epsg(4326).ok(), None),
        &["in degrees"],
    );
}

#[test]
fn no_damage_makes_a_reader_panic() {
    let mut rng = Random::new(1);
    for name in FILES.into_iter().filter(|name| !name.contains("lzma")) {
        let whole = std::fs::read(sample(name)).unwrap();
        for _ in 0..100 {
            let mut bytes = whole.clone();
            bytes[rng.below(whole.len())] ^= 1 << rng.below(8);
            let said = read_bytes(bytes, Raster::open).err().map(|error| error.to_string());
            // So reads a panic that was caught.
            assert!(said.as_ref().is_none_or(|said| !said.ends_with("it is damaged")), "{name}");
        }
    }
}
