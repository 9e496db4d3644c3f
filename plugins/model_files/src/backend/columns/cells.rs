//! A kernel for cells. It writes to spare fields, which become the real ones if every block is sound.

use std::sync::atomic::{AtomicBool, Ordering};

use bevy_abm::prelude::*;

use super::{
    block::Block,
    code::{Attribute, Members, StageCode},
    piece_length,
    prepare::Prepared,
    timed_for_each,
    vectors::LANES,
};
use crate::runtime::{Machine, Remaining, StageRun};

/// `None` if it has changed nothing.
pub(super) fn run(
    stage: &StageCode,
    machine: &mut Machine,
    run: &mut StageRun,
) -> Option<Remaining> {
    let lattice = machine.lattice.filter(|lattice| fields_are_usual(machine, lattice))?;
    let prepared = Prepared::new(stage, machine)?;
    let count = lattice.cell_count();
    let length = piece_length(count, run);
    let mut scratch = run.memory.scratch.lock().ok()?;
    let spares = &mut scratch.fields;
    let written = stage.written().count();
    spares.retain(|spare| *spare.lattice() == lattice);
    while spares.len() < written {
        spares.push(Field::new(lattice, 0.0).ok()?);
    }

    let mut outputs: Vec<_> =
        spares[..written].iter_mut().map(|spare| spare.values_mut().chunks_mut(length)).collect();
    let pieces = (0..count)
        .step_by(length)
        .map(|first| (first, outputs.iter_mut().filter_map(Iterator::next).collect::<Vec<_>>()));
    let is_sound = AtomicBool::new(true);
    let fields = &machine.fields.all;
    let inputs = leading_inputs(stage, &prepared, fields);
    let seconds = timed_for_each(run.workers, pieces, |(first, mut outputs)| {
        let mut block = Block::new(stage, &prepared, fields);
        let end = count.min(first + length);
        for start in (first..end).step_by(LANES) {
            load(&mut block, stage, prepared.size, start..end.min(start + LANES), &run.random);
            let next = start + LANES;
            block.lookahead.clear();
            outputs.iter().for_each(|output| block.lookahead.add(output, next - first, LANES));
            inputs
                .iter()
                .for_each(|(values, shift)| block.lookahead.add(values, next + shift, LANES));
            if !(is_sound.load(Ordering::Relaxed) && block.run(&stage.code)) {
                return is_sound.store(false, Ordering::Relaxed);
            }
            for ((_, register), output) in stage.written().zip(&mut outputs) {
                output[start - first..][..block.len]
                    .copy_from_slice(&block.get(register)[..block.len]);
            }
        }
    });
    is_sound.into_inner().then_some(())?;

    run.memory.kernel_seconds = seconds / count as f64;
    let fields = machine.fields.get_mut().ok()?;
    for ((field, _), spare) in stage.written().zip(spares) {
        fields.all[field].swap_values(spare).ok()?;
    }
    Some(Remaining::Nobody)
}

/// Each field that is read, with how far beyond a block the cells lie that it reads for the first time.
fn leading_inputs<'a>(
    stage: &StageCode,
    prepared: &Prepared,
    fields: &'a [Field],
) -> Vec<(&'a [f64], usize)> {
    let offsets = prepared.loops.iter().flat_map(|listed| listed.offsets.iter().copied());
    let offsets = offsets.chain(stage.loops.iter().map(Members::shift));
    let reach = offsets.map(|offset| offset.y.max(0) as usize).max().unwrap_or(0);
    let leading = |(nth, field): (usize, &'a Field)| {
        let is_own = stage.own.iter().any(|own| own.attribute == Attribute::Column(nth));
        let rows = stage.read_of_others.contains(&nth).then_some(reach).or(is_own.then_some(0))?;
        Some((field.values(), rows * prepared.size.x as usize))
    };
    fields.iter().enumerate().filter_map(leading).collect()
}

/// Whether they are as the file describes them, which a program in Rust may have changed.
fn fields_are_usual(machine: &Machine, lattice: &Lattice) -> bool {
    let plans = &machine.program.fields;
    let is_usual = |(field, has_ceiling): (&Field, bool)| {
        let ceiling = field.ceiling();
        // Which zero is the lesser of two is not defined, so that is left to one piece of code.
        let is_plain = if has_ceiling { ceiling.abs() > 0.0 } else { ceiling == f64::INFINITY };
        field.lattice() == lattice && is_plain
    };
    machine.fields.all.len() >= plans.len()
        && machine
            .fields
            .all
            .iter()
            .zip(plans.iter().map(|plan| plan.ceiling.is_some()))
            .all(is_usual)
}

fn load(
    block: &mut Block,
    stage: &StageCode,
    size: IVec2,
    cells: std::ops::Range<usize>,
    random: &Random,
) {
    let width = size.x as usize;
    block.first = IVec2::new((cells.start % width) as i32, (cells.start / width) as i32);
    block.len = cells.len();
    for own in &stage.own {
        if let Attribute::Column(field) = own.attribute {
            block.load_field(field, None, own.register);
        }
    }
    if stage.has_draws {
        block.shifted(None).for_each_run(|lanes, first| {
            for (generator, x) in block.generators[lanes].iter_mut().zip(first.x..) {
                *generator = random.for_cell(IVec2::new(x, first.y));
            }
        });
    }
}
