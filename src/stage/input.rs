//! The first argument of a rule: the agent whose turn it is.

use std::{
    marker::PhantomData,
    ops::{Deref, DerefMut},
};

use bevy_ecs::{prelude::*, query::QueryData};
use bevy_math::DVec2;

use super::{
    act::{Act, Requests},
    claims::Prizes,
    outbox::Outbox,
};
use crate::{Continuous, Id, Neighbour, Payload, Point, Random};

/// The agent, patch or link whose turn it is.
///
/// `D` and `F` are those of a [`Query`]: the rule runs for everyone they match, and `me`
/// dereferences to its `D`. [`Act`] has what it can ask of the engine.
///
/// ```
/// # use bevy_abm::prelude::*;
/// # #[derive(Component)]
/// # struct Sheep { energy: f64 }
/// fn starve(mut me: Me<&mut Sheep>) {
///     me.energy -= 1.0;
///     if me.energy < 1.0 || me.rng.chance(0.01) {
///         me.die();
///     }
/// }
/// ```
pub struct Me<'a, D: QueryData = (), F = ()> {
    /// Who it is.
    pub id: Id,
    /// Its own random numbers for this rule and tick.
    pub rng: Random,
    /// Its components. Name this field to borrow them alongside `rng`.
    pub data: D::Item<'a, 'a>,
    pub(super) outbox: &'a mut Outbox,
    pub(super) prizes: &'a Prizes,
    pub(super) filter: PhantomData<F>,
}

impl<'a, D: QueryData, F> Me<'a, D, F> {
    /// In a write rule, what this agent [claimed](Act::claim) in the read phase and won.
    pub fn prizes(&self) -> impl Iterator<Item = Id> + use<'a, D, F> {
        self.prizes.of(self.id)
    }
}

impl<D: QueryData + 'static, F: 'static> SystemInput for Me<'_, D, F> {
    type Param<'i> = Me<'i, D, F>;
    type Inner<'i> = Me<'i, D, F>;

    #[inline]
    fn wrap(this: Self::Inner<'_>) -> Self::Param<'_> {
        this
    }
}

impl<'a, D: QueryData, F> Deref for Me<'a, D, F> {
    type Target = D::Item<'a, 'a>;

    #[inline]
    fn deref(&self) -> &Self::Target {
        &self.data
    }
}

impl<D: QueryData, F> DerefMut for Me<'_, D, F> {
    #[inline]
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.data
    }
}

impl<D: QueryData, F> Requests for Me<'_, D, F> {
    #[inline]
    fn requests(&mut self) -> (Id, &mut Outbox) {
        (self.id, self.outbox)
    }
}

impl<D: QueryData, F> Act for Me<'_, D, F> {}

/// A member of a [`Continuous`] space whose turn it is: the fast way to move a crowd.
///
/// The rule changes `position` and `data` freely. The others see the old values until the commit,
/// which wraps and checks the new position. Members are visited in spatial order and their
/// entities are not touched, so the cost of one does not grow with the size of the crowd.
///
/// ```
/// # use bevy_abm::prelude::*;
/// fn huddle(mut me: Member<()>) {
///     let pull: DVec2 = me.neighbours(5.0).map(|other| other.offset).sum();
///     me.position += pull.normalize_or_zero();
/// }
/// ```
pub struct Member<'a, T: Payload = (), P: Point = DVec2> {
    /// Who it is.
    pub id: Id,
    /// Its own random numbers for this rule and tick.
    pub rng: Random,
    /// Where it is, and will be.
    pub position: P,
    /// What it carries, and will carry. `me` dereferences to this.
    pub data: &'a mut T,
    /// The space as the stage found it.
    pub space: &'a Continuous<T, P>,
    pub(super) outbox: &'a mut Outbox,
    /// Where it was, and where `position` goes when the rule drops this.
    pub(super) stored: &'a mut P,
}

impl<'a, T: Payload, P: Point> Member<'a, T, P> {
    /// The others at most `radius` from where this member was as the stage began.
    #[inline(always)]
    pub fn neighbours(&self, radius: f64) -> impl Iterator<Item = Neighbour<T, P>> + use<'a, T, P> {
        self.space.search(*self.stored, radius, self.id)
    }
}

impl<T: Payload, P: Point> Drop for Member<'_, T, P> {
    #[inline]
    fn drop(&mut self) {
        *self.stored = self.position;
    }
}

impl<T: Payload, P: Point> SystemInput for Member<'_, T, P> {
    type Param<'i> = Member<'i, T, P>;
    type Inner<'i> = Member<'i, T, P>;

    #[inline]
    fn wrap(this: Self::Inner<'_>) -> Self::Param<'_> {
        this
    }
}

impl<T: Payload, P: Point> Deref for Member<'_, T, P> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        self.data
    }
}

impl<T: Payload, P: Point> DerefMut for Member<'_, T, P> {
    #[inline]
    fn deref_mut(&mut self) -> &mut T {
        self.data
    }
}

impl<T: Payload, P: Point> Requests for Member<'_, T, P> {
    #[inline]
    fn requests(&mut self) -> (Id, &mut Outbox) {
        (self.id, self.outbox)
    }
}

impl<T: Payload, P: Point> Act for Member<'_, T, P> {}
