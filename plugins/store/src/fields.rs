//! Fields that are known by name.

use bevy_abm::{Error, Raster, prelude::*, unknown_name};
use bevy_abm_diffusion::{Diffusion, EightNeighbours, FourNeighbours};
use serde::{Deserialize, Serialize};

/// The model's fields. In continuous space, a cell is one unit wide.
#[derive(Resource, Default, Serialize, Deserialize)]
pub struct Fields {
    names: Vec<String>,
    /// The fields, in the order in which they were added.
    pub all: Vec<Field>,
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
        Ok(raster.painted_by(move |world, cell, value| {
            drop(world.resource_mut::<Self>().all[nth].set(cell, value))
        }))
    }

    fn place(&self, name: &str) -> Result<usize, Error> {
        let names = || self.names.iter().map(String::as_str);
        names().position(|own| own == name).ok_or_else(|| unknown_name("field", name, names()))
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
