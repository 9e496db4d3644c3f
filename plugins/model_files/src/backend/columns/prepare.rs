//! What is worked out once for a stage, before any turn: hoisted formulas and the members of loops.

use bevy_abm::prelude::*;
use bevy_abm_store::Attributes;

use super::code::{Attribute, Code, Instruction, Members, StageCode};
use crate::runtime::Machine;

/// A wider stencil would take longer to list than it is likely to be worth.
const WIDEST_STENCIL: f64 = 100.0;

pub(super) struct Prepared {
    pub(super) scalars: Vec<f64>,
    pub(super) loops: Vec<Listed>,
    /// The number of cells across and up, and whether each axis wraps.
    pub(super) size: IVec2,
    pub(super) wraps: [bool; 2],
}

#[derive(Default)]
pub(super) struct Listed {
    pub(super) count: usize,
    /// Of a stencil.
    pub(super) offsets: Vec<IVec2>,
    /// Of agents: each scalar that the loop sets, with its value for each member.
    pub(super) values: Vec<(usize, Vec<f64>)>,
}

impl Prepared {
    /// `None` if a turn might raise a warning here, fail, or exceed its limit of steps.
    pub(super) fn new(stage: &StageCode, machine: &Machine) -> Option<Self> {
        let mut prepared = Self {
            scalars: stage.scalars.clone(),
            loops: stage.loops.iter().map(|_| Listed::default()).collect(),
            size: machine.size,
            wraps: [0, 1].map(|axis| machine.program.world.wraps[axis]),
        };
        let reader = &mut machine.reader();
        let steps = prepared.visit(&stage.code, stage, reader)?;
        (steps <= reader.allowance() as f64).then_some(prepared)
    }

    /// Returns the most steps that one turn can take in this code.
    fn visit(&mut self, code: &Code, stage: &StageCode, reader: &mut Machine) -> Option<f64> {
        let mut steps = code.steps as f64;
        for (formula, scalar) in &code.hoisted {
            let (word, spent) = reader.try_quietly(formula)?;
            self.scalars[*scalar] = f64::from_bits(word);
            steps += spent as f64;
        }
        for instruction in &code.instructions {
            steps += match instruction {
                Instruction::When { body, .. } => self.visit(body, stage, reader)?,
                Instruction::If { condition, then, otherwise } => {
                    let holds = self.scalars[*condition].to_bits() != 0;
                    self.visit(if holds { then } else { otherwise }, stage, reader)?
                }
                Instruction::Loop { nth, body } => {
                    self.loops[*nth] = self.list(&stage.loops[*nth], reader)?;
                    self.loops[*nth].count as f64 * (1.0 + self.visit(body, stage, reader)?)
                }
                _ => 0.0,
            };
        }
        Some(steps)
    }

    fn list(&self, members: &Members, reader: &Machine) -> Option<Listed> {
        Some(match *members {
            Members::Range { from, to, .. } => {
                let count = (self.scalars[to] - self.scalars[from]).ceil() as usize;
                Listed { count, ..Listed::default() }
            }
            Members::Around { radius, with_centre } => {
                let offsets = self.offsets(self.scalars[radius], with_centre, reader)?;
                Listed { count: offsets.len(), offsets, values: Vec::new() }
            }
            Members::Kinds { ref kinds, ref reads } => {
                let all = &*reader.attributes;
                let agents: Vec<_> = kinds.iter().flat_map(|&kind| all.of_kind(kind)).collect();
                let values = reads.iter().map(|&(attribute, scalar)| {
                    (scalar, agents.iter().map(|&agent| read(all, agent, attribute)).collect())
                });
                Listed { count: agents.len(), offsets: Vec::new(), values: values.collect() }
            }
        })
    }

    /// `None` where a stencil meets itself round a torus, as its order is then another.
    fn offsets(&self, radius: f64, with_centre: bool, reader: &Machine) -> Option<Vec<IVec2>> {
        let reach = (0.0..=WIDEST_STENCIL).contains(&radius).then_some(radius as u16)?;
        let fits = |axis: usize| !self.wraps[axis] || 2 * i32::from(reach) + 1 < self.size[axis];
        (fits(0) && fits(1)).then(|| reader.program.world.offsets(reach, with_centre))
    }
}

fn read(all: &Attributes, agent: u64, attribute: Attribute) -> f64 {
    match attribute {
        Attribute::Column(column) => f64::from_bits(all.word(agent, column)),
        Attribute::Handle => f64::from_bits(agent),
        Attribute::Id => all.id(agent).map_or(f64::NAN, |id| id.number() as f64),
    }
}
