//! The way from a variable to one of its items, such as `a.q[state][action]`, and reading along it.

use bevy_abm_store::{Collection, Items, NOBODY};

use super::{compiler::Compiler, op::Op};
use crate::{
    ir::{Expr, Node, Site, Type, Variable, domain::in_words, snapped},
    runtime::{Machine, Root},
};

type FindRoot = Box<dyn Fn(&mut Machine) -> Root + Send + Sync>;

pub(super) struct Path {
    root: FindRoot,
    /// Each index, or each key with its type.
    steps: Vec<(Op, Option<Type>)>,
    pub(super) site: Site,
}

/// An item of a collection.
#[derive(Clone)]
pub(super) enum Item {
    Word(u64),
    Nested(Collection),
}

impl Item {
    pub(super) fn at(items: &Items, nth: usize) -> Self {
        items
            .words
            .get(nth)
            .map_or_else(|| Self::Nested(items.nested[nth].clone()), |&word| Self::Word(word))
    }

    /// What stands in for one after a fault.
    pub(super) fn lost(ty: Type) -> Self {
        if ty.is_collection() { Self::Nested(Collection::default()) } else { Self::Word(NOBODY) }
    }

    /// The value that an op of this type has just given.
    pub(super) fn take(m: &mut Machine, word: u64, ty: Type) -> Self {
        if ty.is_collection() { Self::Nested(m.take(word)) } else { Self::Word(word) }
    }

    /// As the result of an op of this type.
    pub(super) fn give(self, m: &mut Machine, ty: Type) -> u64 {
        match self {
            Self::Word(word) if ty.is_agent() => m.or_none(word),
            Self::Word(word) => word,
            Self::Nested(collection) => m.hold(collection),
        }
    }

    pub(super) fn size(&self) -> usize {
        if let Self::Nested(inner) = self { 1 + inner.size() } else { 1 }
    }

    pub(super) fn put(self, items: &mut Items, nth: usize) {
        match self {
            Self::Word(word) => items.words.insert(nth, word),
            Self::Nested(inner) => items.nested.insert(nth, inner),
        }
    }

    pub(super) fn replace(self, items: &mut Items, nth: usize) {
        match self {
            Self::Word(word) => items.words[nth] = word,
            Self::Nested(inner) => items.nested[nth] = inner,
        }
    }

    /// Sets the item of a key, which goes last if it is new.
    pub(super) fn enter(self, map: &mut Items, key: u64) {
        match map.keys.insert_full(key) {
            (nth, true) => self.put(map, nth),
            (nth, false) => self.replace(map, nth),
        }
    }
}

/// The position that an index or a key means. A negative index counts from the end.
#[inline]
pub(super) fn locate(
    m: &Machine,
    items: &Items,
    word: u64,
    key: Option<Type>,
) -> Result<usize, String> {
    let index = f64::from_bits(word);
    match key {
        None if (index as usize) < items.len() && index as usize as f64 == index => {
            Ok(index as usize)
        }
        None => unusual_index(snapped(index), items.len()),
        Some(ty) => items.keys.get_index_of(&m.key(word, ty)).ok_or_else(|| {
            let mut shown = String::new();
            m.show(word, ty, &mut shown);
            format!(
                "this map has no key `{shown}`; test it with `in`, or use `get(key, otherwise)`"
            )
        }),
    }
}

fn unusual_index(index: f64, len: usize) -> Result<usize, String> {
    let from_start = if index < 0.0 { index + len as f64 } else { index };
    if index.fract() != 0.0 {
        Err(format!("an index is a whole number, and this is {}", in_words(index)))
    } else if (0.0..len as f64).contains(&from_start) {
        Ok(from_start as usize)
    } else {
        Err(format!("index {} is outside a list of {len}; the first index is 0", in_words(index)))
    }
}

impl Path {
    /// Works out the root, and leaves the indices and keys on the stack from the place that it returns.
    #[inline]
    pub(super) fn resolve(&self, m: &mut Machine) -> (Root, usize) {
        let root = (self.root)(m);
        let base = m.items.len();
        for (step, _) in &self.steps {
            let word = step.word(m);
            m.items.push(word);
        }
        (root, base)
    }

    pub(super) fn key_types(&self) -> Vec<Option<Type>> {
        self.steps.iter().map(|&(_, key)| key).collect()
    }

    /// Looks at the collection at its end with no copy, after working out one more value.
    #[inline]
    pub(super) fn read<T>(
        &self,
        m: &mut Machine,
        last: &Op,
        look: impl FnOnce(&Machine, &Collection, u64) -> Result<T, String>,
    ) -> Option<T> {
        let (root, base) = self.resolve(m);
        let last = last.word(m);
        let empty = Collection::default();
        let mut steps = m.items[base..].iter().zip(&self.steps);
        let found = steps
            .try_fold(m.collection(root).unwrap_or(&empty), |outer, (&word, &(_, key))| {
                locate(m, outer, word, key).map(|nth| &outer.nested[nth])
            });
        let found = found.and_then(|collection| look(m, collection, last));
        m.items.truncate(base);
        if let Root::Temporary(word) = root {
            m.take(word);
        }
        found.map_err(|cause| m.fail(self.site, cause)).ok()
    }
}

impl Compiler<'_> {
    /// To a collection, which may be an item of another.
    pub(super) fn path(self, to: &Expr, site: Site) -> Path {
        let plain = |root: FindRoot| Path { root, steps: Vec::new(), site };
        match &*to.node {
            Node::Read(Variable::Item(of, key)) => {
                let mut path = self.path(of, site);
                path.steps.push((self.op(key), of.ty.key()));
                path
            }
            Node::Read(variable) => plain(self.root(variable, site)),
            &Node::Parameter(nth) => plain(Box::new(move |m| m.parameter(nth, site))),
            _ => {
                let value = self.op(to);
                plain(Box::new(move |m| Root::Temporary(value.word(m))))
            }
        }
    }

    pub(super) fn root(self, variable: &Variable, site: Site) -> FindRoot {
        match *variable {
            Variable::Local(slot) => Box::new(move |m| Root::Held(m.local(slot))),
            Variable::Global(nth) => {
                let root = Root::Shared(self.program.place_of_shared(nth));
                Box::new(move |_| root)
            }
            Variable::Own(column) => Box::new(move |_| Root::Own(column)),
            Variable::Column(ref agent, column) => {
                let agent = self.op(agent);
                Box::new(move |m| match agent.word(m) {
                    agent if m.is_there(agent, site) => Root::Column(agent, column),
                    _ => Root::Lost,
                })
            }
            Variable::Observed(ref agent, nth) => {
                let agent = agent.as_ref().map(|agent| self.op(agent));
                Box::new(move |m| match agent.as_ref().map(|agent| agent.word(m)) {
                    Some(agent) if !m.is_there(agent, site) => Root::Lost,
                    agent => m.observed_root(nth, agent.unwrap_or(NOBODY), site),
                })
            }
            Variable::Here(_) | Variable::Field(..) | Variable::Item(..) => {
                Box::new(|_| Root::Lost)
            }
        }
    }

    /// A copy of a collection that is in a variable or a parameter.
    pub(super) fn copy(self, of: &Expr) -> Op {
        let path = self.path(of, of.site);
        Op::new(move |m| {
            let copy = path.read(m, &Op::Constant(0), |_, collection, _| Ok(collection.clone()));
            m.hold(copy.unwrap_or_default())
        })
    }

    /// `of[key]`, where that is a single value.
    pub(super) fn item(self, of: &Expr, key: &Expr, site: Site) -> Op {
        let path = self.path(of, site);
        let key_type = of.ty.key();
        let key = self.op(key);
        Op::new(move |m| {
            let word = path.read(m, &key, |m, items, key| {
                locate(m, items, key, key_type).map(|nth| items.words[nth])
            });
            word.unwrap_or(NOBODY)
        })
    }
}
