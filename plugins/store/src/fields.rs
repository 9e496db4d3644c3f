//! Fields that are known by name.

use std::fmt;

use bevy_abm::{Error, Payload, Raster, prelude::*, unknown_name};
use bevy_abm_diffusion::{Diffusion, EightNeighbours, FourNeighbours};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

/// The model's fields. In continuous space, a cell is one unit wide unless it is given a size.
#[derive(Resource, Default)]
pub struct Fields {
    names: Vec<String>,
    /// The fields, in the order in which they were added.
    pub all: Vec<Field>,
    cell_size: Option<DVec2>,
}

impl Fields {
    /// The field of this name.
    ///
    /// # Errors
    /// If there is none.
    pub fn get(&self, name: &str) -> Result<&Field, Error> {
        self.place(name).map(|nth| &self.all[nth])
    }

    /// The same, to change.
    ///
    /// # Errors
    /// If there is none.
    pub fn get_mut(&mut self, name: &str) -> Result<&mut Field, Error> {
        self.place(name).map(|nth| &mut self.all[nth])
    }

    /// The field of this name as part of a picture, in which it can be painted.
    ///
    /// # Errors
    /// If there is none.
    pub fn raster(&self, name: &str, colours: ColourMap) -> Result<Raster, Error> {
        let nth = self.place(name)?;
        let field = &self.all[nth];
        let raster = Raster::new(name, *field.lattice(), colours, |cell| {
            field.get(cell).unwrap_or(f64::NAN)
        });
        Ok(raster.with_cell_size(self.cell_size()).painted_by(move |world, cell, value| {
            drop(world.resource_mut::<Self>().all[nth].set(cell, value))
        }))
    }

    fn place(&self, name: &str) -> Result<usize, Error> {
        let names = || self.names.iter().map(String::as_str);
        names().position(|own| own == name).ok_or_else(|| unknown_name("field", name, names()))
    }

    /// The width and height of a cell in continuous space.
    #[inline]
    pub fn cell_size(&self) -> DVec2 {
        self.cell_size.unwrap_or(DVec2::ONE)
    }

    /// Changes them, as for a map in metres.
    pub fn set_cell_size(&mut self, size: DVec2) {
        self.cell_size = Some(size);
    }

    /// The cell under a point of a space, or the nearest one beyond a bounded edge.
    #[inline]
    pub fn cell_under<T: Payload>(&self, space: &Continuous<T>, point: DVec2) -> IVec2 {
        let Some(size) = self.cell_size else { return space.cell_under(point) };
        let last = Self::cells_across(space.region().size(), size) - 1;
        (space.region().clamp(point) / size).as_ivec2().min(last)
    }

    /// How many cells of a size cover an extent, which may be their sum but for rounding.
    pub fn cells_across(extent: DVec2, cell_size: DVec2) -> IVec2 {
        (extent / cell_size - 1e-6).ceil().as_ivec2().max(IVec2::ONE)
    }

    /// Adds a field.
    pub fn add(&mut self, name: &str, field: Field) {
        self.names.push(name.to_owned());
        self.all.push(field);
    }

    /// Spreads `share` of each cell of the `nth` field among its four or eight neighbours, and then
    /// keeps the share `kept`.
    ///
    /// # Errors
    /// If a share is not from 0 to 1.
    pub fn diffuse(
        &mut self,
        nth: usize,
        share: f64,
        among_four: bool,
        kept: f64,
        workers: &Workers,
    ) -> Result<(), Error> {
        let diffusion = if among_four {
            Diffusion::new(FourNeighbours(share))
        } else {
            Diffusion::new(EightNeighbours(share))
        };
        diffusion
            .keeping(kept)
            .apply(&mut self.all[nth], workers)
            .map_err(|error| error.at(format_args!("field `{}`", self.names[nth])))
    }
}

/// The first format has no cell size. One more name than there are fields says that it follows.
impl Serialize for Fields {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.cell_size {
            None => (&self.names, &self.all).serialize(serializer),
            Some(size) => ([&self.names[..], &[String::new()]].concat(), &self.all, size)
                .serialize(serializer),
        }
    }
}

impl<'de> Deserialize<'de> for Fields {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_tuple(3, Parts)
    }
}

struct Parts;

impl<'de> de::Visitor<'de> for Parts {
    type Value = Fields;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("names and their fields")
    }

    fn visit_seq<A: de::SeqAccess<'de>>(self, mut parts: A) -> Result<Fields, A::Error> {
        let missing = || de::Error::custom("fields are missing");
        let mut names: Vec<String> = parts.next_element()?.ok_or_else(missing)?;
        let all: Vec<Field> = parts.next_element()?.ok_or_else(missing)?;
        let has_size = names.len() > all.len() && names.pop_if(|last| last.is_empty()).is_some();
        let cell_size = if has_size { parts.next_element()? } else { None };
        Ok(Fields { names, all, cell_size })
    }
}
