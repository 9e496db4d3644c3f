//! Adding instructions, and giving their results registers.

use super::Lowering;
use crate::backend::columns::code::{Binary, Code, Instruction, Mask, Operand, Register, Unary};

/// Shorter code is quicker to run than to skip.
const WORTH_SKIPPING: usize = 6;

impl Lowering<'_> {
    pub(super) fn push(&mut self, instruction: Instruction) {
        self.instructions += 1;
        self.code.instructions.push(instruction);
    }

    pub(super) fn scalar(&mut self, value: f64) -> usize {
        self.scalars.push(value);
        self.scalars.len() - 1
    }

    pub(super) fn constant(&mut self, value: f64) -> Operand {
        Operand::Scalar(self.scalar(value))
    }

    /// Its scalar, if it keeps one value all through the stage.
    pub(super) fn fixed(&self, operand: Operand) -> Option<usize> {
        match operand {
            Operand::Scalar(nth) if !self.loop_scalars.contains(&nth) => Some(nth),
            _ => None,
        }
    }

    /// One that no instruction so far has used, so it can be set before the code runs.
    pub(super) fn unused_register(&mut self) -> Register {
        self.registers += 1;
        self.registers - 1
    }

    pub(super) fn release(&mut self, operand: Operand) {
        if let Operand::Temporary(register) = operand {
            self.free.push(register);
        }
    }

    /// Adds an instruction that reads `operands` for the last time. Its result may take their place.
    pub(super) fn emit(
        &mut self,
        operands: &[Operand],
        instruction: impl FnOnce(Register) -> Instruction,
    ) -> Operand {
        operands.iter().for_each(|&operand| self.release(operand));
        let to = self.free.pop().unwrap_or_else(|| self.unused_register());
        self.push(instruction(to));
        Operand::Temporary(to)
    }

    pub(super) fn unary(&mut self, function: Unary, operand: Operand) -> Operand {
        self.emit(&[operand], |to| Instruction::Unary(function, operand, to))
    }

    pub(super) fn binary(&mut self, function: Binary, a: Operand, b: Operand) -> Operand {
        self.emit(&[a, b], |to| Instruction::Binary(function, [a, b], to))
    }

    /// Changes a register in place.
    pub(super) fn accumulate(&mut self, function: Binary, total: Register, next: Operand) {
        self.release(next);
        self.push(Instruction::Binary(function, [Operand::Column(total), next], total));
    }

    pub(super) fn select(&mut self, condition: Operand, choices: [Operand; 2]) -> Operand {
        let (condition, operand) = self.in_register(condition);
        let operands = [operand, choices[0], choices[1]];
        self.emit(&operands, |to| Instruction::Select { condition, choices, to })
    }

    /// A register with this value that nothing else changes. The caller frees it.
    pub(super) fn keep(&mut self, operand: Operand) -> Register {
        match operand {
            Operand::Temporary(register) => register,
            other => {
                let copy = self.unary(Unary::Copy, other);
                self.keep(copy)
            }
        }
    }

    pub(super) fn filled(&mut self, value: f64) -> Register {
        let value = self.constant(value);
        self.keep(value)
    }

    /// Its register, and the operand to read from now on.
    pub(super) fn in_register(&mut self, operand: Operand) -> (Register, Operand) {
        let Operand::Column(register) = operand else {
            let register = self.keep(operand);
            return (register, Operand::Temporary(register));
        };
        (register, operand)
    }

    pub(super) fn store(&mut self, value: Operand, to: Register, mask: Mask) {
        self.release(value);
        self.push(match (mask, value) {
            (Some(condition), _) => {
                Instruction::Select { condition, choices: [value, Operand::Column(to)], to }
            }
            (None, Operand::Temporary(from)) => Instruction::Swap(from, to),
            (None, _) => Instruction::Unary(Unary::Copy, value, to),
        });
    }

    /// Passes a number on, and gives up the block if it is outside the bounds.
    pub(super) fn check(
        &mut self,
        number: Operand,
        bounds: [f64; 2],
        is_whole: bool,
        mask: Mask,
    ) -> Operand {
        let (of, number) = self.in_register(number);
        self.push(Instruction::Check { of, bounds, is_whole, mask });
        number
    }

    pub(super) fn check_finite(&mut self, number: Operand, mask: Mask) -> Operand {
        self.check(number, [f64::MIN, f64::MAX], false, mask)
    }

    /// The lanes of `mask` for which a condition is as `wanted`. The caller frees the register.
    pub(super) fn narrow(&mut self, mask: Mask, condition: Operand, wanted: bool) -> Register {
        let narrowed = match (mask.map(Operand::Column), wanted) {
            (None, true) => condition,
            (None, false) => self.unary(Unary::Not, condition),
            (Some(mask), true) => self.binary(Binary::And, mask, condition),
            (Some(mask), false) => self.binary(Binary::AndNot, mask, condition),
        };
        self.keep(narrowed)
    }

    /// The code that `add` makes, apart from the present code.
    pub(super) fn nested(&mut self, add: impl FnOnce(&mut Self) -> Option<()>) -> Option<Code> {
        let outer = std::mem::take(&mut self.code);
        add(self)?;
        Some(std::mem::replace(&mut self.code, outer))
    }

    /// Adds code that only the lanes of `mask` need.
    pub(super) fn when(
        &mut self,
        mask: Register,
        add: impl FnOnce(&mut Self) -> Option<()>,
    ) -> Option<()> {
        let mut body = self.nested(add)?;
        let is_loop = |own: &Instruction| matches!(own, Instruction::Loop { .. });
        if body.instructions.len() >= WORTH_SKIPPING || body.instructions.iter().any(is_loop) {
            self.push(Instruction::When { mask, body });
        } else {
            self.code.instructions.append(&mut body.instructions);
            self.code.hoisted.append(&mut body.hoisted);
            self.code.steps += body.steps;
        }
        Some(())
    }
}
