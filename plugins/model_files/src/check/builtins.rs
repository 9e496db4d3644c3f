//! The functions and names that every model has.

mod arithmetic;
mod entry;
mod life;
mod queries;
mod space;

pub(super) use self::{
    entry::{Call, Entry},
    space::on_cell,
};

fn all() -> impl Iterator<Item = Entry> {
    [arithmetic::ALL, queries::ALL, space::ALL, life::ALL].into_iter().flatten().copied()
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
