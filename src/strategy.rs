//! Rules that are chosen by name.

use std::{fmt, marker::PhantomData};

use bevy_ecs::prelude::*;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use crate::{Error, Random, unknown_name};

/// A family of interchangeable rules, each with a name.
///
/// ```
/// # use bevy_abm::{StrategySet, Strategy};
/// struct Reply;
///
/// impl StrategySet for Reply {
///     type Rule = fn(bool) -> bool;
///     const RULES: &[(&str, Self::Rule)] = &[("trusting", |_| true), ("tit-for-tat", |last| last)];
/// }
///
/// let mut strategy = Strategy::<Reply>::named("trusting")?;
/// assert!(strategy.rule()(false));
/// strategy = Strategy::named("tit-for-tat")?;
/// assert!(!strategy.rule()(false));
/// # Ok::<(), bevy_abm::Error>(())
/// ```
pub trait StrategySet: 'static {
    /// What a rule is: usually a function pointer.
    type Rule: 'static;
    /// The rules with their names.
    const RULES: &[(&str, Self::Rule)];
}

/// One rule of a [`StrategySet`]. Assign another at any time.
///
/// Use it as a component or inside any state. Checkpoints hold its name, so rules can be added
/// and reordered.
#[derive(Component)]
#[cfg_attr(
    feature = "reflect",
    derive(bevy_reflect::Reflect),
    reflect(opaque, Component, Clone, Debug, PartialEq)
)]
pub struct Strategy<R: StrategySet> {
    index: usize,
    set: PhantomData<fn() -> R>,
}

impl<R: StrategySet> Strategy<R> {
    /// The rule of this name.
    ///
    /// # Errors
    /// If there is none; the message suggests the likeliest.
    pub fn named(name: &str) -> Result<Self, Error> {
        Self::all()
            .find(|strategy| strategy.name() == name)
            .ok_or_else(|| unknown_name("strategy", name, Self::names()))
    }

    /// Every rule, in the set's order.
    pub fn all() -> impl ExactSizeIterator<Item = Self> {
        (0..R::RULES.len()).map(|index| Self { index, set: PhantomData })
    }

    /// Every name, as a parameter's `choices` needs them.
    pub fn names() -> Vec<&'static str> {
        Self::all().map(Self::name).collect()
    }

    /// A uniformly chosen rule; `None` if the set is empty.
    pub fn random(rng: &mut Random) -> Option<Self> {
        rng.pick(Self::all())
    }

    /// Its name.
    pub fn name(self) -> &'static str {
        R::RULES[self.index].0
    }

    /// The rule itself.
    #[inline]
    pub fn rule(self) -> &'static R::Rule {
        &R::RULES[self.index].1
    }
}

impl<R: StrategySet> Clone for Strategy<R> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<R: StrategySet> Copy for Strategy<R> {}

impl<R: StrategySet> PartialEq for Strategy<R> {
    fn eq(&self, other: &Self) -> bool {
        self.index == other.index
    }
}

impl<R: StrategySet> Eq for Strategy<R> {}

impl<R: StrategySet> fmt::Debug for Strategy<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl<R: StrategySet> Serialize for Strategy<R> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.name())
    }
}

impl<'de, R: StrategySet> Deserialize<'de> for Strategy<R> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::named(&String::deserialize(deserializer)?)
            .map_err(|error| de::Error::custom(crate::encoding::erased::complain(error)))
    }
}
