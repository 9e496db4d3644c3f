//! Back ends, which turn the typed form into routines for the run time.
//!
//! There is one, which is portable: a tree of closures.

mod closures;

use crate::{ir::Program, runtime::Executable};

pub(crate) fn compile(program: Program) -> Executable {
    Executable { routines: closures::compile(&program), program }
}
