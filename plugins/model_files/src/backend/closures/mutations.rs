//! Changing lists and maps in place.

use bevy_abm::Error;
use bevy_abm_store::{Collection, Items, NOBODY};

use super::{
    compiler::Compiler,
    lists::position_of,
    op::Op,
    paths::{Item, locate},
};
use crate::{
    ir::{Arithmetic, Expr, Mutation, Site, Type, Variable, sortable},
    runtime::{Machine, Phase, Root},
};

/// A change with its operands worked out.
struct Change {
    mutation: Mutation,
    /// That of the collection.
    ty: Type,
    /// The index or key, and the item, where the mutation has them.
    key: u64,
    item: Item,
    means_none: bool,
    site: Site,
}

impl Compiler<'_> {
    /// `target = value`, where the target is a collection or an item of one.
    pub(super) fn assign_within(
        self,
        target: &Variable,
        operator: Option<Arithmetic>,
        value: &Expr,
        site: Site,
    ) -> Op {
        if let Variable::Item(of, key) = target {
            return self.mutate(Mutation::Set(operator), of, &[key.clone(), value.clone()], site);
        }
        let root = self.root(target, site);
        let value = self.op(value);
        Op::doing(move |m| {
            let word = value.word(m);
            let collection = m.take(word);
            let root = root(m);
            m.store(root, collection, site);
        })
    }

    /// It gives the item that `pop` takes, and otherwise `NEXT`.
    pub(super) fn mutate(
        self,
        mutation: Mutation,
        of: &Expr,
        arguments: &[Expr],
        site: Site,
    ) -> Op {
        let path = self.path(of, site);
        let key_types = path.key_types();
        let ty = of.ty;
        let item_type = ty.item().unwrap_or(Type::Number);
        let (key, item) = match (mutation, arguments) {
            (Mutation::Pop, [key]) => (Some(key), None),
            (_, [item]) => (None, Some(item)),
            (_, [key, item]) => (Some(key), Some(item)),
            _ => (None, None),
        };
        let key = key.map_or(Op::Constant((-1.0_f64).to_bits()), |key| self.op(key));
        let means_none =
            item.is_some_and(|item| item.ty != Type::Number || self.program.means_none(item));
        let given_type = item.map_or(Type::Number, |item| item.ty);
        let item = item.map(|item| self.op(item)).unwrap_or_default();
        Op::new(move |m| {
            let word = item.word(m);
            let item = Item::take(m, word, given_type);
            let (root, base) = path.resolve(m);
            let change = Change { mutation, ty, key: key.word(m), item, means_none, site };
            let steps: Vec<_> = m.items.drain(base..).zip(key_types.iter().copied()).collect();
            if let (Root::Shared(_), true) = (root, m.is_simultaneous()) {
                m.defer(Phase::Change, site, move |m| change.apply(m, root, &steps).map(drop));
                return 0;
            }
            let taken = change.apply(m, root, &steps);
            match (m.check(site, taken), mutation) {
                (taken, Mutation::Pop) => taken.unwrap_or(Item::lost(item_type)).give(m, item_type),
                _ => 0,
            }
        })
    }
}

impl Change {
    /// The collection is out of its variable meanwhile, so that the machine is free to use.
    fn apply(
        self,
        m: &mut Machine,
        root: Root,
        steps: &[(u64, Option<Type>)],
    ) -> Result<Option<Item>, Error> {
        let Some(mut whole) = m.collection_mut(root).map(std::mem::take) else { return Ok(None) };
        let site = self.site;
        let inner = steps.iter().try_fold(&mut whole, |outer, &(word, key)| {
            let nth = locate(m, outer, word, key)?;
            Ok(&mut unshared(m, outer, site).nested[nth])
        });
        let taken = inner.and_then(|inner| {
            let items = unshared(m, inner, site);
            self.to(m, items)
        });
        m.collection_mut(root).into_iter().for_each(|own| *own = std::mem::take(&mut whole));
        taken.map_err(Error::model)
    }

    fn to(self, m: &mut Machine, items: &mut Items) -> Result<Option<Item>, String> {
        let Self { mutation, ty, key, item, site, .. } = &self;
        if !m.allocate(item.size(), *site) {
            return Ok(None);
        }
        let len = items.len();
        // Moving an item costs less than a step.
        let shift = |m: &mut Machine, from: usize| m.spend((len - from) / 16, *site);
        match *mutation {
            Mutation::Set(operator) => self.set(m, items, operator)?,
            Mutation::Append => self.item.put(items, len),
            Mutation::Extend => {
                if let Item::Nested(more) = item {
                    items.words.extend(&more.words);
                    items.nested.extend_from_slice(&more.nested);
                }
            }
            Mutation::Insert => {
                let nth = if f64::from_bits(*key) >= len as f64 {
                    len
                } else {
                    locate(m, items, *key, None)?
                };
                shift(m, nth);
                self.item.put(items, nth);
            }
            Mutation::Pop if len == 0 && ty.key().is_none() => {
                return Err("this list is empty; test its `len` first".to_owned());
            }
            Mutation::Pop => {
                let nth = locate(m, items, *key, ty.key())?;
                shift(m, nth);
                return Ok(Some(remove(items, nth)));
            }
            Mutation::DropFirst => {
                let count =
                    if let Item::Word(count) = *item { f64::from_bits(count) as usize } else { 0 };
                shift(m, 0);
                items.words.drain(..count.min(len));
            }
            Mutation::Remove => {
                m.spend(items.size(), *site);
                let nth = position_of(m, items, item, *ty).next();
                remove(items, nth.ok_or("this list has no such item; test it with `in`")?);
            }
            Mutation::Clear => *items = Items::default(),
            Mutation::Sort if m.spend(8 * len, *site) => {
                items.words.sort_by_key(|&word| sortable(f64::from_bits(word)))
            }
            Mutation::Reverse if m.spend(len, *site) => {
                items.words.reverse();
                items.nested.reverse();
            }
            Mutation::Shuffle if m.spend(len, *site) => {
                m.rng.shuffle(&mut items.words);
                m.rng.shuffle(&mut items.nested);
            }
            Mutation::Sort | Mutation::Reverse | Mutation::Shuffle => {}
        }
        Ok(None)
    }

    fn set(
        self,
        m: &mut Machine,
        items: &mut Items,
        operator: Option<Arithmetic>,
    ) -> Result<(), String> {
        let found = locate(m, items, self.key, self.ty.key());
        match (found, self.ty.key().filter(|_| operator.is_none()), self.item) {
            (Ok(nth), _, Item::Word(given)) if self.ty.item() == Some(Type::Number) => {
                let [old, given] = [items.words[nth], given].map(f64::from_bits);
                let new = operator.map_or(given, |operator| operator.apply(old, given));
                if !new.is_finite() {
                    m.doubt_update(operator, old, given, self.means_none, self.site);
                }
                items.words[nth] = new.to_bits();
            }
            (Ok(nth), _, item) => item.replace(items, nth),
            (Err(_), Some(ty), item) => item.enter(items, new_key(m, self.key, ty)?),
            (Err(cause), None, _) => return Err(cause),
        }
        Ok(())
    }
}

pub(super) fn new_key(m: &Machine, word: u64, ty: Type) -> Result<u64, String> {
    Some(m.key(word, ty))
        .filter(|&key| key != NOBODY)
        .ok_or_else(|| "a key cannot be none".to_owned())
}

fn unshared<'c>(m: &mut Machine, collection: &'c mut Collection, site: Site) -> &'c mut Items {
    if collection.is_shared() {
        m.allocate(collection.len(), site);
    }
    collection.make_mut()
}

fn remove(items: &mut Items, nth: usize) -> Item {
    items.keys.shift_remove_index(nth);
    if items.nested.is_empty() {
        Item::Word(items.words.remove(nth))
    } else {
        Item::Nested(items.nested.remove(nth))
    }
}
