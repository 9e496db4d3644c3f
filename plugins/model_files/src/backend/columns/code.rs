//! The instructions of a kernel. Each works on whole columns, with one lane for each turn.

use bevy_abm::prelude::*;

use crate::{ir::Comparison, runtime::Routine};

/// The number of a column of words. Conditions are 1 or 0, as everywhere.
pub(super) type Register = usize;

/// The lanes that an instruction is meant for; `None` for all.
pub(super) type Mask = Option<Register>;

#[derive(Clone, Copy)]
pub(super) enum Operand {
    Column(Register),
    /// A column that its one reader frees.
    Temporary(Register),
    /// The number of a word that is the same in every lane.
    Scalar(usize),
}

#[derive(Clone, Copy)]
pub(super) enum Unary {
    Copy,
    Not,
    Negate,
    IsNone,
    Abs,
    Floor,
    Ceil,
    Sqrt,
}

#[derive(Clone, Copy)]
pub(super) enum Binary {
    Add,
    Subtract,
    Multiply,
    Divide,
    Least,
    Greatest,
    Compare(Comparison),
    SameWord,
    And,
    Or,
    AndNot,
    /// The first where the second holds, and otherwise none.
    KeepIf,
    /// These are steps of a reduction, which leave the first as it is where the second is none.
    AddKnown,
    CountKnown,
    LeastKnown,
    GreatestKnown,
    /// The first, plus 1 where the second holds.
    CountIf,
}

/// Works out one lane. `None` if that might raise a warning.
pub(super) type LaneFunction = Box<dyn Fn(&mut Random, f64, f64) -> Option<f64> + Send + Sync>;

/// The acting cell or, with the number of a loop, the cell that this loop has come to.
pub(super) type Offset = Option<usize>;

pub(super) enum Instruction {
    Unary(Unary, Operand, Register),
    Binary(Binary, [Operand; 2], Register),
    /// Each term times a scalar, in one pass. A weight of 1 or -1 rounds nothing.
    WeightedSum {
        terms: [Operand; 2],
        weights: [usize; 2],
        subtracts: bool,
        to: Register,
    },
    Select {
        condition: Register,
        choices: [Operand; 2],
        to: Register,
    },
    Swap(Register, Register),
    /// For what has no vector instruction.
    ByLane {
        function: LaneFunction,
        operands: [Operand; 2],
        mask: Mask,
        to: Register,
    },
    /// A uniform draw from 0 to 1.
    Draw {
        mask: Mask,
        to: Register,
    },
    /// Gives up the block if a number is outside these bounds, or is not whole and should be.
    Check {
        of: Register,
        bounds: [f64; 2],
        is_whole: bool,
        mask: Mask,
    },
    Field {
        field: usize,
        at: Offset,
        to: Register,
    },
    Coordinate {
        axis: usize,
        at: Offset,
        to: Register,
    },
    /// Whether the cell that a loop has come to is within the world.
    Inside {
        of_loop: usize,
        to: Register,
    },
    /// Runs the code once for each member of `StageCode::loops[nth]`.
    Loop {
        nth: usize,
        body: Code,
    },
    /// Skips code that no lane needs.
    When {
        mask: Register,
        body: Code,
    },
    /// A branch on a scalar that is the same all through the stage.
    If {
        condition: usize,
        then: Code,
        otherwise: Code,
    },
}

#[derive(Default)]
pub(super) struct Code {
    pub(super) instructions: Vec<Instruction>,
    /// Formulas that are the same for every turn, each with its scalar.
    pub(super) hoisted: Vec<(Routine, usize)>,
    /// The steps that calls take from a turn's limit.
    pub(super) steps: usize,
}

/// What can be read of an agent.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Attribute {
    Column(usize),
    Handle,
    Id,
}

/// What a loop goes through. The numbers are those of scalars.
pub(super) enum Members {
    /// `distance` is set to that of each cell from the actor.
    Around {
        radius: usize,
        shape: Shape,
        distance: usize,
    },
    /// One cell, which no loop goes through.
    Shifted(IVec2),
    Range {
        from: usize,
        to: usize,
        member: usize,
    },
    Kinds {
        kinds: Vec<usize>,
        reads: Vec<(Attribute, usize)>,
    },
}

#[derive(Clone, Copy)]
pub(super) enum Shape {
    /// The one that the world gives to neighbours.
    Usual {
        with_centre: bool,
    },
    Round,
}

pub(super) enum Actor {
    Cell,
    Agent(Vec<usize>),
}

/// A variable of the actor, which is loaded before the code runs. For a cell, columns are fields.
#[derive(Clone, Copy)]
pub(super) struct Own {
    pub(super) attribute: Attribute,
    pub(super) register: Register,
    pub(super) is_written: bool,
}

pub(super) struct StageCode {
    pub(super) actor: Actor,
    pub(super) code: Code,
    pub(super) own: Vec<Own>,
    /// For agents with few columns, the register of each; otherwise empty.
    pub(super) whole_row: Vec<Register>,
    pub(super) loops: Vec<Members>,
    pub(super) registers: usize,
    /// Those that are constant have their values already.
    pub(super) scalars: Vec<f64>,
    /// The columns or, for cells, the fields that turns read of others.
    pub(super) read_of_others: Vec<usize>,
    /// The lanes whose turns ask for a birth or a death, and so are given back with nothing changed.
    pub(super) requests: Option<Register>,
    pub(super) has_draws: bool,
    /// Whether only some of the actors take a turn.
    pub(super) has_filter: bool,
    pub(super) reads_what_others_write: bool,
}

impl Operand {
    /// For a reader that is not the last.
    pub(super) fn borrowed(self) -> Self {
        if let Self::Temporary(register) = self { Self::Column(register) } else { self }
    }
}

impl Members {
    /// Of a single cell; otherwise 0.
    pub(super) fn shift(&self) -> IVec2 {
        if let Self::Shifted(offset) = *self { offset } else { IVec2::ZERO }
    }
}

impl StageCode {
    /// The columns or fields that turns may set, each with its register.
    pub(super) fn written(&self) -> impl Iterator<Item = (usize, Register)> {
        self.own.iter().filter_map(|own| match own.attribute {
            Attribute::Column(column) if own.is_written => Some((column, own.register)),
            _ => None,
        })
    }
}
