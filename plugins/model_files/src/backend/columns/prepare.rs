//! What is worked out once for a stage, before any turn: hoisted formulas and the members of loops.

use bevy_abm::prelude::*;
use bevy_abm_store::Attributes;

use super::code::{Attribute, Code, Instruction, Members, Shape, StageCode};
use crate::{ir::MARGIN, runtime::Machine};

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
    /// The steps that finding them takes, beside one for each.
    steps: usize,
    /// Of a stencil.
    pub(super) offsets: Vec<IVec2>,
    /// Each scalar that the loop sets, with its value for each member.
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
        let side = prepared.size.max(IVec2::ONE);
        stage.loops.iter().all(|members| members.shift().abs().cmplt(side).all()).then_some(())?;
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
                    let Listed { count, steps, .. } = self.loops[*nth];
                    steps as f64 + count as f64 * (1.0 + self.visit(body, stage, reader)?)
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
            Members::Around { radius, shape, distance } => {
                self.stencil(self.scalars[radius], shape, distance, reader)?
            }
            Members::Shifted(_) => return None,
            Members::Kinds { ref kinds, ref reads } => {
                let all = &*reader.attributes;
                let agents: Vec<_> = kinds.iter().flat_map(|&kind| all.of_kind(kind)).collect();
                let values = reads.iter().map(|&(attribute, scalar)| {
                    (scalar, agents.iter().map(|&agent| read(all, agent, attribute)).collect())
                });
                Listed { count: agents.len(), values: values.collect(), ..Listed::default() }
            }
        })
    }

    /// `None` where a stencil meets itself round a torus, as its order is then another.
    fn stencil(
        &self,
        radius: f64,
        shape: Shape,
        distance: usize,
        reader: &Machine,
    ) -> Option<Listed> {
        let is_round = matches!(shape, Shape::Round);
        let limit = (0.0..=WIDEST_STENCIL).contains(&radius).then_some(if is_round {
            radius + MARGIN
        } else {
            radius
        })?;
        let reach = limit as i32;
        (0..2).all(|axis| !self.wraps[axis] || 2 * reach + 1 < self.size[axis]).then_some(())?;
        let square = (-reach..=reach).flat_map(|y| (-reach..=reach).map(move |x| IVec2::new(x, y)));
        let length = |offset: &IVec2| offset.as_dvec2().length();
        let (offsets, steps) = match shape {
            Shape::Usual { with_centre } => {
                (reader.program.world.offsets(reach as u16, with_centre), 0)
            }
            Shape::Round => {
                (square.clone().filter(|offset| length(offset) <= limit).collect(), square.count())
            }
        };
        let values = vec![(distance, offsets.iter().map(length).collect())];
        Some(Listed { count: offsets.len(), steps, offsets, values })
    }
}

fn read(all: &Attributes, agent: u64, attribute: Attribute) -> f64 {
    match attribute {
        Attribute::Column(column) => f64::from_bits(all.word(agent, column)),
        Attribute::Handle => f64::from_bits(agent),
        Attribute::Id => all.id(agent).map_or(f64::NAN, |id| id.number() as f64),
    }
}
