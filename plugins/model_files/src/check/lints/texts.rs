//! Comparisons with a text that the other side can never be.

use std::collections::{BTreeSet, HashMap};

use bevy_abm::unknown_name;
use indexmap::IndexSet;

use crate::ir::{
    BodyId, Builtin, Code, Expr, Node, Part, Program, Selection, Site, Source, Spatial, Statement,
    Type, Variable,
};

/// Something that holds texts, perhaps in a list or a map. Blocks share the local names of the text that they stand in.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Holder<'a> {
    Literal(u64),
    /// Any text at all.
    Outside,
    Local(usize, &'a str, u8),
    Global(usize),
    Column(usize),
    Observed(usize),
    Result(BodyId),
}

/// For each holder, those whose texts may be put into it.
struct Flow<'a> {
    program: &'a Program,
    texts: &'a IndexSet<String>,
    sources: HashMap<Holder<'a>, Vec<Holder<'a>>>,
}

pub(super) fn find(program: &Program, texts: &IndexSet<String>) -> Vec<(Site, String)> {
    let flow = Flow::of(program, texts);
    let mut found = Vec::new();
    for part in program.bodies.iter().flat_map(|body| body.code.parts()) {
        let Part::Expr(expr) = part else { continue };
        let sides = match &*expr.node {
            Node::Compare(_, a, b) if a.ty == Type::Text => {
                vec![(a, flow.of_expr(b)), (b, flow.of_expr(a))]
            }
            Node::In(one, all) if one.ty == Type::Text => vec![(one, flow.of_selection(all))],
            _ => continue,
        };
        let doubt =
            sides.into_iter().find_map(|(side, other)| Some((side.site, flow.doubt(side, other)?)));
        found.extend(doubt);
        if found.len() > 100 {
            break;
        }
    }
    found
}

fn written_text(expr: &Expr) -> Option<u64> {
    match *expr.node {
        Node::Constant(word) => Some(word),
        Node::Apply(Builtin::Label(word), _) => Some(word as u64),
        _ => None,
    }
}

impl<'a> Flow<'a> {
    fn of(program: &'a Program, texts: &'a IndexSet<String>) -> Self {
        let mut flow = Self { program, texts, sources: HashMap::new() };
        let globals = program
            .variables
            .iter()
            .enumerate()
            .map(|(nth, own)| (Holder::Global(nth), own.initial));
        let columns = program.kinds.iter().flat_map(|kind| &kind.initials);
        let columns = columns.map(|&(column, initial)| (Holder::Column(column), initial));
        let observed = program.observation.variables.iter().enumerate();
        for (holder, initial) in
            globals.chain(columns).chain(observed.map(|(nth, own)| (Holder::Observed(nth), own.0)))
        {
            if let Code::Formula(value) = &program.bodies[initial].code {
                flow.add(holder, flow.of_expr(value));
            }
        }
        for kind in (0..program.kinds.len()).filter(|&kind| program.is_read(kind)) {
            for &(column, _) in &program.kinds[kind].variables {
                flow.add(Holder::Column(column), vec![Holder::Outside]);
            }
        }
        for (body, own) in program.bodies.iter().enumerate() {
            own.code.parts().into_iter().for_each(|part| flow.note(body, part));
        }
        flow
    }

    fn add(&mut self, holder: Holder<'a>, sources: Vec<Holder<'a>>) {
        self.sources.entry(holder).or_default().extend(sources);
    }

    fn note(&mut self, body: BodyId, part: Part) {
        match part {
            Part::Statement(Statement::Let(slot, value)) => {
                self.add(self.local(body, *slot), self.of_expr(value))
            }
            Part::Statement(statement @ Statement::Assign { target, value, .. }) => {
                let keys = Part::Statement(statement)
                    .children()
                    .into_iter()
                    .skip(1)
                    .flat_map(|part| self.of_part(part));
                let given = self.of_expr(value).into_iter().chain(keys).collect();
                if let Some(holder) = self.holder(body, target) {
                    self.add(holder, given);
                }
            }
            Part::Expr(expr)
                if let Node::Mutate(_, of, _) = &*expr.node
                    && let Node::Read(target) = &*of.node =>
            {
                if let Some(holder) = self.holder(body, target) {
                    self.add(holder, self.of_parts(part));
                }
            }
            Part::Statement(Statement::Return(Some(value))) => {
                self.add(Holder::Result(body), self.of_expr(value))
            }
            Part::Query(query) => {
                self.add(self.local(body, query.slot), self.of_selection(&query.from))
            }
            Part::Expr(expr) if let Node::Call(callee, arguments) = &*expr.node => {
                for rule in self.program.callees(callee) {
                    for (slot, argument) in (0..).zip(arguments) {
                        self.add(self.local(rule, slot), self.of_expr(argument));
                    }
                }
            }
            _ => {}
        }
    }

    fn local(&self, body: BodyId, slot: u8) -> Holder<'a> {
        let place = &self.program.bodies[body].place;
        Holder::Local(place.part, &place.pointer, slot)
    }

    fn holder(&self, body: BodyId, variable: &Variable) -> Option<Holder<'a>> {
        Some(match *variable {
            Variable::Local(slot) => self.local(body, slot),
            Variable::Global(nth) => Holder::Global(nth),
            Variable::Own(column) | Variable::Column(_, column) => Holder::Column(column),
            Variable::Observed(_, nth) => Holder::Observed(nth),
            Variable::Item(ref of, _) if let Node::Read(outer) = &*of.node => {
                return self.holder(body, outer);
            }
            Variable::Here(_) | Variable::Field(..) | Variable::Item(..) => return None,
        })
    }

    /// Where the text of an expression may come from.
    fn of_expr(&self, expr: &Expr) -> Vec<Holder<'a>> {
        match &*expr.node {
            _ if expr.ty.parts().all(|part| part != Type::Text) => Vec::new(),
            Node::Parameter(_) if expr.ty != Type::Text => vec![Holder::Outside],
            Node::Read(Variable::Item(of, _)) => self.of_expr(of),
            _ if let Some(word) = written_text(expr) => vec![Holder::Literal(word)],
            Node::Parameter(nth) => {
                let choices = self.program.parameters[*nth].choices().iter();
                let words = choices.filter_map(|choice| self.texts.get_index_of(choice));
                words.map(|word| Holder::Literal(word as u64)).collect()
            }
            Node::Read(variable) => {
                self.holder(expr.site.body as usize, variable).into_iter().collect()
            }
            Node::Call(callee, _) => {
                self.program.callees(callee).into_iter().map(Holder::Result).collect()
            }
            Node::Apply(Builtin::Spatial(Spatial::State), _) => {
                let states = self.program.kinds.iter().flat_map(|kind| &kind.states);
                states.chain(&[0]).map(|&word| Holder::Literal(word)).collect()
            }
            _ => self.of_parts(Part::Expr(expr)),
        }
    }

    fn of_selection(&self, selection: &Selection) -> Vec<Holder<'a>> {
        match &*selection.source {
            Source::Values(query) => self.of_expr(&query.value),
            _ => self.of_parts(Part::Selection(selection)),
        }
    }

    fn of_parts(&self, outer: Part) -> Vec<Holder<'a>> {
        outer.children().into_iter().flat_map(|part| self.of_part(part)).collect()
    }

    fn of_part(&self, part: Part) -> Vec<Holder<'a>> {
        match part {
            Part::Expr(expr) => self.of_expr(expr),
            Part::Selection(selection) => self.of_selection(selection),
            other => self.of_parts(other),
        }
    }

    fn doubt(&self, literal: &Expr, mut open: Vec<Holder<'a>>) -> Option<String> {
        let word = written_text(literal)?;
        let mut seen = std::collections::HashSet::new();
        let mut possible = BTreeSet::new();
        while let Some(holder) = open.pop() {
            match holder {
                Holder::Outside => return None,
                Holder::Literal(own) if own == word => return None,
                Holder::Literal(own) => drop(possible.insert(own as usize)),
                _ if seen.insert(holder) => {
                    open.extend(self.sources.get(&holder).into_iter().flatten())
                }
                _ => {}
            }
        }
        // With no text at all, this is in a rule that nothing calls.
        possible.first()?;
        let text = &self.texts[word as usize];
        let known =
            possible.iter().map(|&word| self.texts[word].as_str()).filter(|text| !text.is_empty());
        let unknown = unknown_name("text", text, known).to_string();
        let hint = unknown.rsplit_once("`; ").map_or("", |(_, hint)| hint);
        Some(format!(
            "the other side is never '{text}', so this comparison always has the same result; {hint}"
        ))
    }
}
