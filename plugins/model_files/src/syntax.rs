//! The text of rules as a tree. This knows nothing of names or types.

mod collections;
mod expressions;
mod parse;
mod statements;
mod tokens;
mod tree;

pub(crate) use self::{
    parse::{block, formula, signature, variable},
    tokens::KEYWORDS,
    tree::*,
};
