//! Typed expressions and statements. Operands are worked out from left to right, unless noted.

use super::{
    builtins::{Builtin, Graph, Mutation, Reduction},
    domain::Domain,
    numbers::{Arithmetic, Comparison},
    types::Type,
};

/// A place in `Program::bodies`.
pub(crate) type BodyId = usize;

/// A byte of a body's text.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Site {
    pub(crate) body: u32,
    pub(crate) at: u32,
}

#[derive(Clone, Debug)]
pub(crate) struct Expr {
    pub(crate) node: Box<Node>,
    pub(crate) ty: Type,
    pub(crate) site: Site,
}

#[derive(Clone, Debug)]
pub(crate) enum Node {
    Constant(u64),
    Parameter(usize),
    Read(Variable),
    /// The acting agent, and the acting cell.
    Me,
    MyCell,
    Not(Expr),
    Negated(Expr),
    /// The second is worked out only if it is needed.
    And(Expr, Expr),
    Or(Expr, Expr),
    Arithmetic(Arithmetic, Expr, Expr),
    /// Both have the type of the first.
    Compare(Comparison, Expr, Expr),
    /// Of a number.
    IsNone(Expr),
    Choice {
        condition: Expr,
        then: Expr,
        otherwise: Expr,
    },
    /// A number that gives a warning if it is outside the domain.
    Guard(&'static Domain, Expr),
    /// Whether an agent is of these kinds and, if there is one, has a group's column set.
    IsMember {
        agent: Expr,
        kinds: Vec<usize>,
        group: Option<usize>,
    },
    In(Expr, Selection),
    Call(Callee, Vec<Expr>),
    Apply(Builtin, Vec<Expr>),
    Reduce(Reduction, Query),
    /// A selection as a list.
    Collect(Selection),
    /// A map with this key for each value of the query.
    CollectMap(Expr, Query),
    /// Changes the collection that the first reads. An item is worked out before the way to it.
    Mutate(Mutation, Expr, Vec<Expr>),
    Format(Vec<Segment>),
    /// The value that a metric has in its own column.
    Metric(BodyId),
}

/// A part of a string.
#[derive(Clone, Debug)]
pub(crate) enum Segment {
    Words(String),
    /// With its number of decimals.
    Value(Expr, Option<usize>),
}

/// Something that can be read and set.
#[derive(Clone, Debug)]
pub(crate) enum Variable {
    Local(u8),
    /// The model's own, or one that a kind shares.
    Global(usize),
    /// A column of the acting agent, and of another.
    Own(usize),
    Column(Expr, usize),
    /// A field of the acting cell, and of another.
    Here(usize),
    Field(Expr, usize),
    /// An observer's variable, perhaps of an agent.
    Observed(Option<Expr>, usize),
    /// Of a list or a map, at an index or a key.
    Item(Expr, Expr),
}

/// The lists hold, for each kind, its own version of the rule.
#[derive(Clone, Debug)]
pub(crate) enum Callee {
    Direct(BodyId),
    OfMe(Vec<Option<BodyId>>),
    Of(Expr, Vec<Option<BodyId>>),
    /// Each living member in turn, with the arguments worked out anew for each.
    OfEach(Selection, Vec<Option<BodyId>>),
    /// The rule that is this value, for the acting agent.
    Value(Expr),
    /// The rule of this type in an agent's column, for that agent.
    ValueOf(Expr, usize, Type),
}

/// Several values of one type, in order.
#[derive(Clone, Debug)]
pub(crate) struct Selection {
    pub(crate) source: Box<Source>,
    pub(crate) ty: Type,
    pub(crate) site: Site,
}

#[derive(Clone, Debug)]
pub(crate) enum Source {
    Cells,
    /// From the first up to but not including the second.
    Range(Expr, Expr),
    /// The same in steps of the third.
    Stepped([Expr; 3]),
    Kinds(Vec<usize>),
    Around {
        centre: Expr,
        radius: Expr,
        with_centre: bool,
    },
    /// `centre` is an agent, which is left out, or a cell.
    Neighbours {
        centre: Expr,
        radius: Expr,
        kind: usize,
    },
    OnCell {
        cell: Expr,
        kind: usize,
    },
    Near(Near),
    /// About this network.
    Graph(Graph, usize, Vec<Expr>),
    /// Of a list, or the keys of a map. Agents that have died are left out.
    Items(Expr),
    /// The members, from the lowest value.
    Sorted(Query),
    /// Up to so many, in random order. The count is worked out first.
    Sample(Selection, Expr),
    Values(Query),
    Only(Expr),
}

/// Cells, or other agents, in a circle or a cone, or in three dimensions.
#[derive(Clone, Debug)]
pub(crate) struct Near {
    /// A cell or an agent.
    pub(crate) centre: Expr,
    pub(crate) radius: Expr,
    /// The whole width of a cone about the centre's heading.
    pub(crate) angle: Option<Expr>,
    /// `None` for cells.
    pub(crate) kind: Option<usize>,
    /// Otherwise it has the shape that the world gives to neighbours.
    pub(crate) is_round: bool,
    pub(crate) with_centre: bool,
}

/// `value for slot in from if filter`.
#[derive(Clone, Debug)]
pub(crate) struct Query {
    pub(crate) from: Selection,
    pub(crate) slot: u8,
    pub(crate) filter: Option<Expr>,
    pub(crate) value: Expr,
}

pub(crate) type Block = Vec<Statement>;

#[derive(Clone, Debug)]
pub(crate) enum Statement {
    Let(u8, Expr),
    Assign {
        target: Variable,
        operator: Option<Arithmetic>,
        value: Expr,
        site: Site,
    },
    Evaluate(Expr),
    If(Vec<(Expr, Block)>, Block),
    For(Query, Block),
    While(Expr, Block),
    Break,
    Continue,
    Return(Option<Expr>),
    /// Runs a statement, and then returns if the acting agent has died.
    MayDie(Box<Statement>),
    Spawn(Spawn),
    After(Expr, Deferred),
    /// Keeps the arguments and the delay in local names, and then leaves a block to each receiver,
    /// who is in the local name given, or else to the sender.
    Send {
        lets: Block,
        receivers: Option<(Selection, u8)>,
        delay: Expr,
        call: Deferred,
    },
    /// With whether the plan or schedule is the acting agent's.
    AddToPlan {
        plan: usize,
        is_own: bool,
        added: Deferred,
    },
    AddToSchedule {
        schedule: usize,
        is_own: bool,
        offset: Expr,
        added: Deferred,
    },
}

/// One of `Program::blocks`, with copies of the first `locals`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Deferred {
    pub(crate) block: usize,
    pub(crate) locals: usize,
    pub(crate) site: Site,
}

#[derive(Clone, Debug)]
pub(crate) struct Spawn {
    /// `None` for copies of the acting agent.
    pub(crate) kind: Option<usize>,
    pub(crate) count: Expr,
    /// A cell or an agent.
    pub(crate) place: Option<Expr>,
    /// What each newborn runs, and how many local names it is given.
    pub(crate) block: Option<(BodyId, usize)>,
    pub(crate) site: Site,
}

/// What a body does.
#[derive(Clone, Debug, Default)]
pub(crate) enum Code {
    /// It has a mistake.
    #[default]
    Missing,
    Formula(Expr),
    Statements(Block),
    /// It gives what `return` gives.
    Function(Block),
    /// Statements, and then what has been added to this plan.
    Plan {
        block: Block,
        plan: usize,
        is_own: bool,
    },
    /// It leaves its members on the machine's stack.
    Listing(Selection),
}

impl Site {
    pub(crate) fn start_of(body: BodyId) -> Self {
        Self { body: body as u32, at: 0 }
    }
}

impl Expr {
    pub(crate) fn new(node: Node, ty: Type, site: Site) -> Self {
        Self { node: Box::new(node), ty, site }
    }

    pub(crate) fn number(number: f64, site: Site) -> Self {
        Self::new(Node::Constant(number.to_bits()), Type::Number, site)
    }

    pub(crate) fn local(slot: u8, ty: Type, site: Site) -> Self {
        Self::new(Node::Read(Variable::Local(slot)), ty, site)
    }

    pub(crate) fn guarded(self, domain: &'static Domain) -> Self {
        let site = self.site;
        Self::new(Node::Guard(domain, self), Type::Number, site)
    }

    pub(crate) fn unguarded(&self) -> &Self {
        match &*self.node {
            Node::Guard(_, inner) => inner,
            _ => self,
        }
    }

    /// Its value, if it is a number that is written out.
    pub(crate) fn as_literal(&self) -> Option<f64> {
        match *self.node {
            Node::Constant(word) if self.ty == Type::Number => Some(f64::from_bits(word)),
            _ => None,
        }
    }

    /// Its word, if it is written out. A guard on that needs no test, as the check has judged it.
    pub(crate) fn as_constant(&self) -> Option<u64> {
        match &*self.node {
            Node::Constant(word) => Some(*word),
            Node::Guard(domain, inner) => Some(domain.judge(inner.as_literal()?).0.to_bits()),
            _ => None,
        }
    }

    pub(crate) fn as_local(&self) -> Option<u8> {
        match *self.node {
            Node::Read(Variable::Local(slot)) => Some(slot),
            _ => None,
        }
    }
}

impl Query {
    pub(crate) fn gives_its_members(&self) -> bool {
        self.value.as_local() == Some(self.slot)
    }

    pub(crate) fn is_plain(&self) -> bool {
        self.filter.is_none() && self.gives_its_members()
    }

    /// The kinds that it goes through, if it is all of them and no more.
    pub(crate) fn whole_kinds(&self) -> Option<&[usize]> {
        match &*self.from.source {
            Source::Kinds(kinds) if self.is_plain() => Some(kinds),
            _ => None,
        }
    }

    /// Its values.
    pub(crate) fn into_selection(self) -> Selection {
        if self.is_plain() {
            return self.from;
        }
        Selection {
            ty: self.value.ty,
            site: self.from.site,
            source: Box::new(Source::Values(self)),
        }
    }
}
