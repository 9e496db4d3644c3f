//! The language of rules: parsed, checked and compiled to closures once, then run.
//!
//! Every value is one word of 64 bits, whose meaning the checker knows.

pub(crate) mod compile;
pub(crate) mod parse;
pub(crate) mod program;
pub(crate) mod run;
mod syntax;
