//! From the typed form of a stage to a kernel's code. Whatever columns cannot do gives `None`.

mod expressions;
mod hoisting;
mod places;
mod queries;
mod registers;
mod requests;
mod statements;

use super::{
    code::{Actor, Attribute, Code, Members, Offset, Operand, Own, Register, StageCode},
    narrow,
};
use crate::ir::{
    self, Actors, Builtin, Node, Part, Program, Query, Source, Spatial, StagePlan, Type,
};

/// Inlining can multiply a small file, so a kernel has at most this many instructions.
const MOST_INSTRUCTIONS: usize = 5000;

/// What a local name stands for.
#[derive(Clone, Copy)]
enum Binding {
    Variable(Register),
    Scalar(usize),
    Cell(Offset),
    /// The agent that the loop of this number has come to.
    Member(usize),
    Actor,
}

/// The stage's body, or a rule that is being inlined.
struct Scope {
    locals: Vec<Option<Binding>>,
    /// The local names that are set after their `let`.
    assigned: Vec<u8>,
    /// The lanes that have not returned, and what the others gave.
    returns: Option<[Register; 2]>,
    /// Of the calls so far, as the machine counts it.
    height: usize,
    may_write_own: bool,
    is_in_loop: bool,
    /// Whether this is the stage's filter, which sees the actor before any change.
    is_filter: bool,
}

struct Lowering<'a> {
    program: &'a Program,
    is_for_cells: bool,
    /// Whether a cell that is named by its coordinates may lie beyond an edge.
    may_leave_world: bool,
    code: Code,
    scope: Scope,
    own: Vec<Own>,
    loops: Vec<Members>,
    registers: usize,
    free: Vec<Register>,
    scalars: Vec<f64>,
    /// The scalars that loops set. The others keep one value all through the stage.
    loop_scalars: Vec<usize>,
    read_of_others: Vec<usize>,
    requests: Option<Register>,
    has_draws: bool,
    instructions: usize,
}

pub(super) fn stage(program: &Program, stage: &StagePlan) -> Option<StageCode> {
    let body = &program.bodies[stage.body].code;
    let (ir::Code::Statements(block), None) = (body, stage.key) else { return None };
    let (actor, filter) = actors(program, stage.actors)?;
    let mut lowering = Lowering {
        program,
        is_for_cells: matches!(actor, Actor::Cell),
        may_leave_world: program.world.wraps[..2] != [true; 2] && names_cells(program),
        code: Code::default(),
        scope: Scope::of(body),
        own: Vec::new(),
        loops: Vec::new(),
        registers: 0,
        free: Vec::new(),
        scalars: Vec::new(),
        loop_scalars: Vec::new(),
        read_of_others: Vec::new(),
        requests: None,
        has_draws: false,
        instructions: 0,
    };
    let mask = match filter {
        Some(query) => Some(lowering.filter(query)?),
        None => None,
    };
    lowering.body(block, mask)?;
    lowering.undo_requesters();
    let requests = lowering.requests;
    let columns = program.layout.columns.len();
    let is_narrow = !lowering.is_for_cells && columns <= narrow::WIDEST;
    let whole_row =
        (0..columns).filter(|_| is_narrow).map(|nth| lowering.own(Attribute::Column(nth)).register);
    let whole_row = whole_row.collect();
    let Lowering { code, own, loops, registers, scalars, has_draws, mut read_of_others, .. } =
        lowering;
    read_of_others.sort_unstable();
    read_of_others.dedup();
    let is_read =
        |own: &Own| read_of_others.iter().any(|&read| own.attribute == Attribute::Column(read));
    let reads_what_others_write = own.iter().any(|own| own.is_written && is_read(own));
    // A stage that changes nothing is there only for its warnings.
    (requests.is_some() || own.iter().any(|own| own.is_written)).then_some(StageCode {
        actor,
        code,
        own,
        whole_row,
        loops,
        registers,
        scalars,
        read_of_others,
        requests,
        has_draws,
        has_filter: filter.is_some(),
        reads_what_others_write,
    })
}

fn names_cells(program: &Program) -> bool {
    let is_cell = |part: &Part| matches!(part, Part::Expr(expr) if matches!(*expr.node, Node::Apply(Builtin::Spatial(Spatial::CellAt), _)));
    program.bodies.iter().any(|body| body.code.parts().iter().any(is_cell))
}

/// Who takes turns, and the query that picks among them.
fn actors(program: &Program, actors: Actors) -> Option<(Actor, Option<&Query>)> {
    let listing = match actors {
        Actors::Model => return None,
        Actors::AllCells => return Some((Actor::Cell, None)),
        Actors::Cells(listing) | Actors::Agents(listing) => &program.bodies[listing].code,
    };
    let ir::Code::Listing(selection) = listing else { return None };
    let (source, query) = match &*selection.source {
        Source::Values(query) if query.gives_its_members() => (&*query.from.source, Some(query)),
        source => (source, None),
    };
    match source {
        Source::Cells => Some((Actor::Cell, query)),
        Source::Kinds(kinds) => Some((Actor::Agent(kinds.clone()), query)),
        _ => None,
    }
}

impl Scope {
    fn of(code: &ir::Code) -> Self {
        Self {
            locals: vec![None; 256],
            assigned: code.parts().into_iter().filter_map(Part::assigned_local).collect(),
            returns: None,
            height: 0,
            may_write_own: true,
            is_in_loop: false,
            is_filter: false,
        }
    }
}

impl Lowering<'_> {
    /// The mask of those who take a turn.
    fn filter(&mut self, query: &Query) -> Option<Register> {
        let filter = query.filter.as_ref()?;
        // All of a listing shares one generator and one limit of steps, which lanes cannot.
        let is_shared = |part: &Part| match part {
            Part::Expr(expr) => {
                expr.ty.is_collection()
                    || matches!(*expr.node, Node::Call(..) | Node::Apply(Builtin::Draw(_), _))
            }
            _ => true,
        };
        if Part::Expr(filter).parts().iter().any(is_shared) {
            return None;
        }
        self.scope.locals[usize::from(query.slot)] = Some(Binding::Actor);
        self.scope.is_filter = true;
        let holds = self.expr(filter, None)?;
        self.scope.is_filter = false;
        self.scope.locals[usize::from(query.slot)] = None;
        Some(self.keep(holds))
    }

    /// A variable of the actor.
    fn own(&mut self, attribute: Attribute) -> &mut Own {
        let known = self.own.iter().position(|own| own.attribute == attribute);
        let nth = known.unwrap_or_else(|| {
            let register = self.unused_register();
            self.own.push(Own { attribute, register, is_written: false });
            self.own.len() - 1
        });
        &mut self.own[nth]
    }

    /// An agent that is kept in a variable may have died, which a lane cannot look up.
    fn read_own(&mut self, column: usize, ty: Type) -> Option<Operand> {
        (!ty.is_agent()).then(|| Operand::Column(self.own(Attribute::Column(column)).register))
    }
}
