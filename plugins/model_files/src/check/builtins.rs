//! The functions and names that every model has.

mod arithmetic;
mod data;
mod entry;
mod headings;
mod life;
mod lists;
mod networks;
mod queries;
mod shapes;
mod space;

pub(super) use self::{
    data::{look_up, search_of_kind},
    entry::{Call, Entry},
    life::with_id,
    space::on_cell,
};

fn all() -> impl Iterator<Item = Entry> {
    [
        arithmetic::ALL,
        queries::ALL,
        lists::ALL,
        space::ALL,
        headings::ALL,
        life::ALL,
        networks::ALL,
        shapes::ALL,
    ]
    .into_iter()
    .flatten()
    .copied()
}

pub(crate) fn names() -> impl Iterator<Item = &'static str> {
    all().map(|builtin| builtin.name())
}

/// The names of those that are written with brackets.
pub(super) fn functions() -> impl Iterator<Item = &'static str> {
    all().filter(Entry::is_function).map(|builtin| builtin.name())
}

pub(super) fn find(name: &str) -> Option<Entry> {
    all().find(|builtin| builtin.name() == name)
}

/// Whether a metric could already use this bare name as a built-in before metrics could use metrics.
/// It then keeps that meaning.
pub(super) fn is_older_than_metrics(name: &str) -> bool {
    let is_colour = name.parse::<bevy_abm::Colour>().is_ok();
    is_colour || ["pi", "tick", "random", "cells", "world_width", "world_height"].contains(&name)
}
