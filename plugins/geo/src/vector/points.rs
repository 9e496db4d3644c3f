//! A table with a point in each row.

use bevy_abm::{Error, files::Table, prelude::*};

use crate::{Crs, Layer, parts::Parts};

const IN_DEGREES: [[&str; 2]; 4] =
    [["longitude", "latitude"], ["lon", "lat"], ["long", "lat"], ["lng", "lat"]];
const IN_ANY_UNIT: [[&str; 2]; 2] = [["x", "y"], ["easting", "northing"]];

pub(super) fn read(table: Table, crs: Option<Crs>) -> Result<Layer, Error> {
    let is_projected = crs.as_ref().is_some_and(|crs| !crs.is_geographic());
    let pairs = if is_projected {
        [&IN_ANY_UNIT[..], &IN_DEGREES]
    } else {
        [&IN_DEGREES[..], &IN_ANY_UNIT]
    }
    .concat();
    let records = table.records(pairs.as_flattened())?;
    let found = pairs
        .iter()
        .find_map(|pair| Some((pair, records.column(pair[0])?, records.column(pair[1])?)));
    let (pair, x, y) = found.ok_or_else(|| {
        Error::input("it has no columns `x` and `y`, or `longitude` and `latitude`")
            .at(table.name())
    })?;
    let mut features = Vec::new();
    records.for_each(|record| {
        features.push(match (record.number(x)?, record.number(y)?) {
            (Some(x), Some(y)) => Parts::point(DVec2::new(x, y)),
            (None, None) => Parts::default(),
            (first, _) => {
                return Err(record.refuse(
                    if first.is_none() { x } else { y },
                    "a point needs both coordinates",
                ));
            }
        });
        Ok(())
    })?;
    let crs = crs.or(IN_DEGREES.contains(pair).then(|| Crs::epsg(4326)).transpose()?);
    Ok(Layer::new(crs, features, table))
}
