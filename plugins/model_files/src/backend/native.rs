//! Compiling parts of the typed form to machine code, with Cranelift.
//!
//! Machine code does arithmetic, branches, loops and reads. For anything else it calls a closure,
//! which may call machine code in turn, as both keep local names in the machine. It raises warnings
//! and errors by calling what the closures call, so all messages stay the same.
//!
//! `support` says what is compiled, `function` owns the result, and `frame`, `memory` and `loops` give
//! the addresses that its safety rests on. The other modules add methods to `Emitter`.

mod emitter;
mod expressions;
mod frame;
mod function;
mod loops;
mod memory;
mod reductions;
mod statements;
mod stencils;
mod support;

use cranelift_codegen::ir::Value;

use self::{emitter::Emitter, function::Function};
use super::closures::{Accelerator, Compiler, Op};
use crate::{
    ir::{Block, BodyId, Expr, Part, Program},
    runtime::Routine,
};

/// Less work than this, in parts of the typed form, does not repay entering machine code.
const WORTH_ENTERING: i32 = 4;
/// Each entry takes 2 kB of stack, so rules that are deeper in calls than this run as closures.
const TALLEST_CALLS: usize = 100;

struct Native<'a> {
    program: &'a Program,
    /// The parameters as they are now. Code is fastest while they stay so, and right for any.
    settings: &'a [u64],
    least_gain: i32,
}

/// A body with machine code wherever that gains or, if `is_eager`, wherever it can be.
pub(super) fn compile(
    program: &Program,
    body: BodyId,
    settings: &[u64],
    is_eager: bool,
) -> Routine {
    let least_gain = if is_eager { i32::MIN } else { WORTH_ENTERING };
    Native { program, settings, least_gain }.compiler().body(body).into_routine()
}

impl Native<'_> {
    fn compiler(&self) -> Compiler<'_> {
        Compiler::new(self.program).with(self)
    }

    /// `portable` runs where the machine is not as the code expects.
    fn op(&self, emit: impl FnOnce(&mut Emitter) -> Value, portable: Op) -> Option<Op> {
        let function = Function::compile(self.compiler(), self.settings, emit)?;
        Some(Op::new(move |machine| {
            let word = (machine.height <= TALLEST_CALLS).then(|| function.call(machine));
            word.flatten().unwrap_or_else(|| portable.run(machine))
        }))
    }
}

impl Accelerator for Native<'_> {
    fn formula(&self, expr: &Expr) -> Option<Op> {
        let is_worthwhile = support::has_expr(self.program, expr)
            && support::gain(self.program, Part::Expr(expr)) >= self.least_gain
            && !Part::Expr(expr).children().is_empty();
        is_worthwhile
            .then(|| self.op(|code| code.word(expr), Compiler::new(self.program).op(expr)))?
    }

    fn sequence(&self, block: &Block) -> Option<Op> {
        let gain: i32 =
            block.iter().map(|own| support::gain(self.program, Part::Statement(own))).sum();
        let is_worthwhile = block.iter().any(|own| support::has_statement(self.program, own))
            && gain >= self.least_gain;
        let portable = || Compiler::new(self.program).sequence(block);
        is_worthwhile.then(|| self.op(|code| code.outermost(block), portable()))?
    }
}
