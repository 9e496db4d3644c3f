//! Shortest paths on lattices and networks, by A*.

use std::{cell::RefCell, cmp::Ordering, hash::Hash, ops::Add};

use pathfinding::{directed::astar::astar, num_traits::Zero};

use super::{Cell, Lattice, Neighbourhood, Network};
use crate::{Error, Id};

/// A cheapest way from one place to another.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Route<P> {
    /// Every place on it, both ends included.
    pub places: Vec<P>,
    /// The sum of its steps' costs.
    pub cost: f64,
}

impl<C: Cell> Lattice<C> {
    /// The cheapest way between two cells by `steps`; `None` if there is none.
    ///
    /// `effort` is what it costs to enter a cell for each unit of distance: at least 1, or `None`
    /// for a wall. A diagonal step may pass between two walls.
    ///
    /// # Errors
    /// If an end is outside, or an effort is below 1 or not finite.
    pub fn shortest_path(
        &self,
        from: C,
        to: C,
        steps: Neighbourhood,
        effort: impl Fn(C) -> Option<f64>,
    ) -> Result<Option<Route<C>>, Error> {
        let (from, to) = (self.locate(from)?.0, self.locate(to)?.0);
        let effort = &effort;
        let onward = |cell: C| {
            self.around(cell, steps).filter_map(move |next| {
                Some(match effort(next)? {
                    effort if effort >= 1.0 && effort.is_finite() => {
                        Ok((next, effort * self.distance(cell, next)))
                    }
                    effort => Err(Error::model(format!(
                        "the effort of cell {next} must be at least 1 and finite, not {effort}"
                    ))),
                })
            })
        };
        search(from, to, onward, |cell| self.distance(cell, to))
    }
}

impl<L> Network<L> {
    /// The way along links with the least total weight; `None` if there is none.
    ///
    /// `at_least` guesses the weight that is left from a member, and must not guess too high. A
    /// straight distance is a good guess where weights are lengths, and 0 always works.
    ///
    /// # Errors
    /// If the search meets a negative weight.
    pub fn shortest_path(
        &self,
        from: Id,
        to: Id,
        at_least: impl Fn(Id) -> f64,
    ) -> Result<Option<Route<Id>>, Error> {
        let onward = |id| {
            self.neighbours(id).iter().map(|contact| match contact.weight {
                weight if weight >= 0.0 => Ok((contact.id, weight)),
                weight => Err(Error::model(format!(
                    "link {} has the negative weight {weight}",
                    contact.link
                ))),
            })
        };
        Ok(search(from, to, onward, at_least)?.filter(|_| self.contains(from)))
    }
}

fn search<P: Copy + Eq + Hash, I: Iterator<Item = Result<(P, f64), Error>>>(
    from: P,
    to: P,
    onward: impl Fn(P) -> I,
    at_least: impl Fn(P) -> f64,
) -> Result<Option<Route<P>>, Error> {
    let failure = RefCell::new(None);
    let sound = |step: Result<(P, f64), Error>| match step {
        Ok((place, cost)) => Some((place, Cost(cost))),
        Err(error) => failure.replace(Some(error)).and(None),
    };
    let is_done = |place: &P| *place == to || failure.borrow().is_some();
    let found = astar(
        &from,
        |&place| onward(place).filter_map(sound),
        |&place| Cost(at_least(place)),
        is_done,
    );
    failure.take().map_or(Ok(found.map(|(places, Cost(cost))| Route { places, cost })), Err)
}

#[derive(Clone, Copy)]
struct Cost(f64);

impl Ord for Cost {
    fn cmp(&self, other: &Self) -> Ordering {
        self.0.total_cmp(&other.0)
    }
}

impl PartialOrd for Cost {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Cost {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Cost {}

impl Add for Cost {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self(self.0 + other.0)
    }
}

impl Zero for Cost {
    fn zero() -> Self {
        Self(0.0)
    }

    fn is_zero(&self) -> bool {
        self.0 == 0.0
    }
}
