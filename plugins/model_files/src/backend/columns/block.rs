//! Running a kernel's code for one block of turns.

use bevy_abm::prelude::*;

use super::{
    code::{Code, Instruction, LaneFunction, Mask, Members, Offset, Operand, Register, StageCode},
    lookahead::Lookahead,
    prepare::Prepared,
    stencil::Shifted,
    vectors::{self, Aligned, Input, LANES, Lanes, any, flag, holds},
};

/// What one thread works in.
pub(super) struct Block<'a> {
    stage: &'a StageCode,
    prepared: &'a Prepared,
    fields: &'a [Field],
    columns: Columns<'a>,
    /// Every instruction writes here, and this then changes places with its register.
    spare: Box<Aligned>,
    /// For each loop over cells, the offset that it has come to.
    offsets: Vec<IVec2>,
    /// One for each lane, if the code draws.
    pub(super) generators: Vec<Random>,
    pub(super) lookahead: Lookahead,
    /// Of a block of cells.
    pub(super) first: IVec2,
    /// How many lanes are in use. The others hold any values, which nothing keeps or checks.
    pub(super) len: usize,
}

struct Columns<'a> {
    #[expect(clippy::vec_box, reason = "columns change places without being copied")]
    owned: Vec<Box<Aligned>>,
    /// A register that is part of a field is not copied.
    views: Vec<Option<&'a Lanes>>,
    scalars: Vec<f64>,
}

impl Columns<'_> {
    #[inline(always)]
    fn get(&self, register: Register) -> &Lanes {
        self.views[register].unwrap_or(&self.owned[register].0)
    }

    #[inline(always)]
    fn input(&self, operand: Operand) -> Input<'_> {
        match operand {
            Operand::Column(register) | Operand::Temporary(register) => {
                Input::Column(self.get(register))
            }
            Operand::Scalar(nth) => Input::Scalar(self.scalars[nth]),
        }
    }

    #[inline(always)]
    fn inputs(&self, [a, b]: [Operand; 2]) -> [Input<'_>; 2] {
        [self.input(a), self.input(b)]
    }

    #[inline(always)]
    fn mask(&self, mask: Mask) -> Input<'_> {
        mask.map_or(Input::Scalar(flag(true)), |register| Input::Column(self.get(register)))
    }
}

impl<'a> Block<'a> {
    pub(super) fn new(stage: &'a StageCode, prepared: &'a Prepared, fields: &'a [Field]) -> Self {
        let column = || Box::new(Aligned([0.0; LANES]));
        Self {
            stage,
            prepared,
            fields,
            columns: Columns {
                owned: std::iter::repeat_with(column).take(stage.registers).collect(),
                views: vec![None; stage.registers],
                scalars: prepared.scalars.clone(),
            },
            spare: column(),
            offsets: stage.loops.iter().map(Members::shift).collect(),
            generators: vec![Random::default(); if stage.has_draws { LANES } else { 0 }],
            lookahead: Lookahead::default(),
            first: IVec2::ZERO,
            len: 0,
        }
    }

    #[inline(always)]
    pub(super) fn get(&self, register: Register) -> &Lanes {
        self.columns.get(register)
    }

    /// A register, to fill.
    #[inline(always)]
    pub(super) fn overwrite(&mut self, register: Register) -> &mut Lanes {
        self.columns.views[register] = None;
        &mut self.columns.owned[register].0
    }

    /// Several registers, to fill; `None` if one is named twice.
    #[inline(always)]
    pub(super) fn overwrite_all<const N: usize>(
        &mut self,
        registers: [Register; N],
    ) -> Option<[&mut Lanes; N]> {
        registers.iter().for_each(|&register| self.columns.views[register] = None);
        Some(self.columns.owned.get_disjoint_mut(registers).ok()?.map(|column| &mut column.0))
    }

    #[inline(always)]
    pub(super) fn shifted(&self, at: Offset) -> Shifted {
        let Prepared { size, wraps, .. } = *self.prepared;
        let offset = at.map_or(IVec2::ZERO, |nth| self.offsets[nth]);
        Shifted { size, wraps, first: self.first, len: self.len, offset }
    }

    #[inline(always)]
    pub(super) fn load_field(&mut self, field: usize, at: Offset, to: Register) {
        let values = self.fields[field].values();
        let shifted = self.shifted(at);
        self.columns.views[to] = shifted.view(values);
        if self.columns.views[to].is_none() {
            let out = self.overwrite(to);
            shifted.for_each_run(|lanes, cell| {
                let first = cell.y as usize * shifted.size.x as usize + cell.x as usize;
                out[lanes.clone()].copy_from_slice(&values[first..][..lanes.len()]);
            });
        }
    }

    /// Returns false if a turn might raise a warning or fail.
    #[inline(never)]
    pub(super) fn run(&mut self, code: &Code) -> bool {
        pulp::Arch::new().dispatch(Run { block: self, code })
    }

    #[inline(always)]
    fn execute(&mut self, instruction: &Instruction) -> bool {
        let columns = &self.columns;
        let to = match *instruction {
            Instruction::Unary(function, operand, to) => {
                vectors::unary(function, columns.input(operand), &mut self.spare.0);
                to
            }
            Instruction::Binary(function, operands, to) => {
                vectors::binary(function, columns.inputs(operands), &mut self.spare.0);
                to
            }
            Instruction::WeightedSum { terms, weights: [a, b], subtracts, to } => {
                let sign = if subtracts { -1.0 } else { 1.0 };
                let weights = [columns.scalars[a], sign * columns.scalars[b]];
                vectors::weighted_sum(columns.inputs(terms), weights, &mut self.spare.0);
                to
            }
            Instruction::Select { condition, choices, to } => {
                vectors::select(columns.get(condition), columns.inputs(choices), &mut self.spare.0);
                to
            }
            Instruction::ByLane { ref function, operands, mask, to } => {
                if self.by_lane(function, operands, mask).is_none() {
                    return false;
                }
                to
            }
            Instruction::Draw { mask, to } => {
                self.draw(mask);
                to
            }
            Instruction::Coordinate { axis, at, to } => {
                self.coordinate(axis, at);
                to
            }
            Instruction::Inside { of_loop, to } => {
                self.spare.0.fill(flag(false));
                let shifted = self.shifted(Some(of_loop));
                shifted.for_each_run(|lanes, _| self.spare.0[lanes].fill(flag(true)));
                to
            }
            Instruction::Field { field, at, to } => {
                self.load_field(field, at, to);
                return true;
            }
            Instruction::Swap(a, b) => {
                self.columns.owned.swap(a, b);
                self.columns.views.swap(a, b);
                return true;
            }
            Instruction::Check { of, bounds, is_whole, mask } => {
                return self.check(of, bounds, is_whole, mask);
            }
            Instruction::Loop { nth, ref body } => return self.repeat(nth, body),
            Instruction::When { mask, ref body } => {
                return !any(&columns.get(mask)[..self.len], |&word| holds(word)) || self.run(body);
            }
            Instruction::If { condition, ref then, ref otherwise } => {
                return self.run(if holds(columns.scalars[condition]) { then } else { otherwise });
            }
        };
        std::mem::swap(&mut self.spare, &mut self.columns.owned[to]);
        self.columns.views[to] = None;
        true
    }

    #[inline(never)]
    fn by_lane(
        &mut self,
        function: &LaneFunction,
        operands: [Operand; 2],
        mask: Mask,
    ) -> Option<()> {
        let [a, b] = self.columns.inputs(operands);
        let mask = self.columns.mask(mask);
        let unused = &mut Random::default();
        for lane in (0..self.len).filter(|&lane| holds(mask.at(lane))) {
            let generator = self.generators.get_mut(lane).unwrap_or(unused);
            self.spare.0[lane] = function(generator, a.at(lane), b.at(lane))?;
        }
        Some(())
    }

    #[inline(always)]
    fn draw(&mut self, mask: Mask) {
        let lanes = self.spare.0.iter_mut().zip(&mut self.generators);
        let Some(mask) = mask else {
            return lanes.for_each(|(out, generator)| *out = generator.unit());
        };
        for ((out, generator), &is_meant) in lanes.zip(self.columns.get(mask)) {
            let mut advanced = generator.clone();
            *out = advanced.unit();
            *generator = if holds(is_meant) { advanced } else { generator.clone() };
        }
    }

    #[inline(always)]
    fn coordinate(&mut self, axis: usize, at: Offset) {
        let step = i32::from(axis == 0);
        self.shifted(at).for_each_run(|lanes, cell| {
            for (nth, out) in self.spare.0[lanes].iter_mut().enumerate() {
                *out = f64::from(cell[axis] + step * nth as i32);
            }
        });
    }

    #[inline(always)]
    fn check(&self, of: Register, [low, high]: [f64; 2], is_whole: bool, mask: Mask) -> bool {
        let numbers = &self.get(of)[..self.len];
        let is_outside = |&x: &f64| !((low <= x) & (x <= high));
        let has_fraction = |&x: &f64| x.floor() != x;
        // Plain flags would be gathered in the mask registers, one vector after another.
        let outsiders = numbers
            .iter()
            .fold(0, |bits, x| bits | if is_outside(x) { x.to_bits() | 1 } else { 0 });
        if !(outsiders != 0 || is_whole && any(numbers, has_fraction)) {
            return true;
        }
        let Some(mask) = mask else { return false };
        let lanes = numbers.iter().zip(self.get(mask));
        let is_unfit = |x| is_outside(x) | is_whole & has_fraction(x);
        lanes.fold(0, |found, (x, is_meant)| found | is_meant.to_bits() & u64::from(is_unfit(x)))
            == 0
    }

    #[inline(never)]
    fn repeat(&mut self, nth: usize, body: &Code) -> bool {
        let listed = &self.prepared.loops[nth];
        (0..listed.count).all(|turn| {
            let scalars = &mut self.columns.scalars;
            match self.stage.loops[nth] {
                Members::Around { .. } => self.offsets[nth] = listed.offsets[turn],
                Members::Range { from, member, .. } => {
                    scalars[member] = scalars[from] + turn as f64
                }
                Members::Kinds { .. } | Members::Shifted(_) => {}
            }
            listed.values.iter().for_each(|(scalar, values)| scalars[*scalar] = values[turn]);
            self.run(body)
        })
    }
}

struct Run<'b, 'a> {
    block: &'b mut Block<'a>,
    code: &'b Code,
}

impl pulp::WithSimd for Run<'_, '_> {
    type Output = bool;

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, _: S) -> bool {
        for instruction in &self.code.instructions {
            self.block.lookahead.advance();
            if !self.block.execute(instruction) {
                return false;
            }
        }
        true
    }
}
