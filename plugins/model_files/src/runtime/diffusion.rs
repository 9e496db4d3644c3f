//! Spreading fields.

use bevy_abm::{Error, prelude::*};
use bevy_abm_store::cell_word;

use super::machine::Machine;
use crate::{
    format::{Scheme, Space},
    ir::{BodyId, Site},
};

impl Machine<'_> {
    pub(crate) fn diffuse(&mut self, nth: usize, workers: &Workers) {
        let plan = &{ self.program }.fields[nth];
        let Some(first) = plan.diffusion.or(plan.keep) else { return };
        let mut share = |body: Option<BodyId>, usual| body.map_or(usual, |body| self.number(body));
        let rate = share(plan.diffusion, 0.0);
        let kept = share(plan.keep, 1.0);
        let usual = if self.program.world.has_diagonals { Scheme::Eight } else { Scheme::Four };
        let done = self.spread(nth, plan.scheme.unwrap_or(usual), rate, kept, workers);
        self.fault = self
            .fault
            .take()
            .or(done.err().map(|error| self.program.blame(Site::start_of(first), error)));
    }

    fn spread(
        &mut self,
        nth: usize,
        scheme: Scheme,
        rate: f64,
        kept: f64,
        workers: &Workers,
    ) -> Result<(), Error> {
        let by_sides = matches!(scheme, Scheme::Four | Scheme::Laplacian);
        let is_hexagonal = self.program.world.space == Some(Space::Hexagons);
        let neighbours = match (self.volume.is_some(), by_sides) {
            _ if is_hexagonal => 6.0,
            (true, true) => 6.0,
            (true, false) => 26.0,
            (false, true) => 4.0,
            (false, false) => 8.0,
        };
        let (share, most) = match scheme {
            Scheme::Four | Scheme::Eight => (rate, 1.0),
            Scheme::Mean => (rate * neighbours / (neighbours + 1.0), 1.0),
            Scheme::Laplacian => (rate * neighbours, neighbours.recip()),
        };
        let is_square = !is_hexagonal && self.volume.is_none();
        let name = &self.program.fields[nth].name;
        if !((0.0..=most).contains(&rate) && (0.0..=1.0).contains(&kept))
            && (!is_square || share != rate)
        {
            let needs = format!(
                "`diffusion` must be from 0 to {most} and `keep` from 0 to 1, not {rate} and {kept}"
            );
            return Err(Error::input(needs).at(format_args!("field `{name}`")));
        } else if is_square {
            return self.fields.get_mut()?.diffuse(nth, share, by_sides, kept, workers);
        }
        let reach = if by_sides { Neighbourhood::von_neumann(1) } else { Neighbourhood::moore(1) };
        let old = self.fields.all[nth].values();
        // What would go to a neighbour beyond a wall stays.
        let next = |(cell, &own): (IVec2, &f64)| {
            let mut gain = 0.0;
            self.for_cells_around(cell_word(cell), reach, |other| {
                gain += old[self.index(other)] - own
            });
            (own + share / neighbours * gain) * kept
        };
        let new: Vec<_> =
            self.lattice.into_iter().flat_map(Lattice::cells).zip(old).map(next).collect();
        self.fields.get_mut()?.all[nth].values_mut().copy_from_slice(&new);
        Ok(())
    }
}
