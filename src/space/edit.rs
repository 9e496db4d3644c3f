//! Changes by hand, as grids and continuous spaces take them.

use bevy_math::DVec2;
use serde::{Deserialize, Serialize};

use super::Space;
use crate::{
    Error, Id, Json,
    encoding::{from_json, to_json},
};

#[derive(Serialize, Deserialize)]
struct Shown<P, T> {
    position: P,
    carries: T,
}

pub(super) fn show<S: Space>(space: &S, id: Id) -> Option<Json> {
    space.get(id).map(|(position, carries)| to_json(&Shown { position, carries }))
}

pub(super) fn change<S: Space>(space: &mut S, id: Id, shown: Json) -> Result<(), Error> {
    let Shown { position, carries } = from_json(shown)?;
    space.move_carrying(id, position, carries)
}

pub(super) fn drag<S: Space>(space: &mut S, id: Id, point: DVec2) -> Result<(), Error> {
    space.move_to(id, under(space, space.position(id)?, point)?)
}

pub(super) fn duplicate<S: Space>(
    space: &mut S,
    id: Id,
    copy: Id,
    point: DVec2,
) -> Result<(), Error> {
    space.place(copy, under(space, space.position(id)?, point)?, space.data(id)?)
}

pub(super) fn admit<S: Space>(
    space: &mut S,
    id: Id,
    shown: Json,
    point: DVec2,
) -> Result<(), Error> {
    let Shown { position, carries } = from_json(shown)?;
    space.place(id, under(space, position, point)?, carries)
}

fn under<S: Space>(space: &S, like: S::Position, point: DVec2) -> Result<S::Position, Error> {
    match point.abs().cmplt(DVec2::splat(1e100)).all() {
        true => Ok(space.drawn_under(point, like)),
        false => Err(Error::input(format!("{point} is not a point of the world"))),
    }
}
