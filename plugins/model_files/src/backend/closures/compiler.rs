//! What is known while closures are made.

use super::op::Op;
use crate::ir::{Block, Expr, Program};

#[derive(Clone, Copy)]
pub(crate) struct Compiler<'a> {
    pub(crate) program: &'a Program,
    pub(super) accelerator: Option<&'a dyn Accelerator>,
}

/// Another back end, which is offered each formula and block first.
pub(crate) trait Accelerator {
    fn formula(&self, expr: &Expr) -> Option<Op>;
    fn sequence(&self, block: &Block) -> Option<Op>;
}

impl<'a> Compiler<'a> {
    pub(crate) fn new(program: &'a Program) -> Self {
        Self { program, accelerator: None }
    }

    pub(crate) fn with(self, accelerator: &'a dyn Accelerator) -> Self {
        Self { accelerator: Some(accelerator), ..self }
    }
}
