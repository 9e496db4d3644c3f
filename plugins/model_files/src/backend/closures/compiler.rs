//! What is known while closures are made.

use crate::ir::Program;

#[derive(Clone, Copy)]
pub(super) struct Compiler<'a> {
    pub(super) program: &'a Program,
}
