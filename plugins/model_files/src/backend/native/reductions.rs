//! Questions about the members of a query.

use bevy_abm_store::NOBODY;
use cranelift_codegen::ir::{
    InstBuilder, Value,
    condcodes::{FloatCC, IntCC},
    types::{F64, I64},
};
use cranelift_frontend::Variable;

use super::{
    emitter::{Emitter, Loop, machine_type},
    support::{Effects, Stencil, is_mild},
};
use crate::{
    backend::closures::Compiler,
    ir::{Expr, Query, Reduction, Source},
};

/// A reduction that is under way. Each uses some of the variables.
#[derive(Clone, Copy)]
struct Reducer<'q> {
    reduction: Reduction,
    query: &'q Query,
    /// Of members, of numbers that are not none, or of ties.
    count: Variable,
    /// The sum, the extreme or the highest score.
    number: Variable,
    /// The member or value that is chosen or, for `one_of`, where the candidates start on the stack.
    word: Variable,
    /// Whether the answer is known.
    is_done: Variable,
}

impl Emitter<'_> {
    pub(super) fn reduce(&mut self, reduction: Reduction, query: &Query, whole: &Expr) -> Value {
        let Some(stencil) = Stencil::of(self.program, query) else {
            let reducer = Reducer::new(self, reduction, query);
            let visit = |code: &mut Self, member, targets: Loop| {
                reducer.offer(code, member, None);
                if reducer.stops_early() {
                    let is_done = code.get(reducer.is_done);
                    let goes_on = code.not(is_done);
                    code.require(goes_on, targets.end);
                }
            };
            match *query.from.source {
                Source::Kinds(ref kinds) if kinds.len() == 1 && is_mild(self.program, query) => {
                    self.each_of_kind(query, kinds[0], visit)
                }
                _ => self.each(query, true, visit),
            }
            return reducer.finish(self);
        };
        let placed = self.place(&stencil, query);
        let usual = |code: &mut Self| {
            let reducer = Reducer::new(code, reduction, query);
            code.each_nearby(
                &stencil,
                query,
                placed,
                reducer.total(),
                &|code, found, mut is_member| {
                    code.found[usize::from(query.slot)] = Some(found);
                    if reducer.stops_early() {
                        let is_done = code.get(reducer.is_done);
                        let goes_on = code.not(is_done);
                        is_member = Some(code.both(is_member, goes_on));
                    }
                    let is_chosen = matches!(reduction, Reduction::Best | Reduction::Worst);
                    let member =
                        if is_chosen { code.word_of(found) } else { code.constant(NOBODY) };
                    reducer.offer(code, member, is_member);
                    code.found[usize::from(query.slot)] = None;
                },
            );
            let answer = reducer.finish(code);
            code.convert(answer, machine_type(whole.ty))
        };
        self.usually(placed.is_usual, usual, |code| {
            code.call_closure(Compiler::new(code.program).op(whole))
        })
    }
}

impl<'q> Reducer<'q> {
    fn new(code: &mut Emitter, reduction: Reduction, query: &'q Query) -> Self {
        let number = code.real(match reduction {
            Reduction::Min => f64::INFINITY,
            Reduction::Max | Reduction::Best | Reduction::Worst => f64::NEG_INFINITY,
            _ => 0.0,
        });
        let word = match reduction {
            Reduction::OneOf => code.call(&[], |m, _, _| m.items.len() as u64),
            _ => code.constant(NOBODY),
        };
        let firsts = [code.constant(0), number, word, code.flag(false)];
        let [count, number, word, is_done] = firsts.map(|first| code.variable(first));
        Self { reduction, query, count, number, word, is_done }
    }

    /// The variable that gathers the answer with no branch on the way.
    fn total(self) -> Variable {
        match self.reduction {
            Reduction::Count => self.count,
            Reduction::Any | Reduction::All => self.is_done,
            _ => self.number,
        }
    }

    fn stops_early(self) -> bool {
        matches!(self.reduction, Reduction::Any | Reduction::All | Reduction::First)
    }

    /// Runs `then` with a condition, which is left to it only if `expr` needs no branch.
    fn provided(
        code: &mut Emitter,
        condition: Option<Value>,
        expr: &Expr,
        then: impl FnOnce(&mut Emitter, Option<Value>),
    ) {
        match code.effects(expr) {
            Effects::None => then(code, condition),
            _ => code.when(condition, |code| then(code, None)),
        }
    }

    fn offer(self, code: &mut Emitter, member: Value, is_member: Option<Value>) {
        let Some(filter) = &self.query.filter else { return self.take(code, member, is_member) };
        Self::provided(code, is_member, filter, |code, is_member| {
            let passes = code.condition(filter);
            let passes = code.both(is_member, passes);
            self.take(code, member, Some(passes));
        });
    }

    fn take(self, code: &mut Emitter, member: Value, passes: Option<Value>) {
        let value = &self.query.value;
        match self.reduction {
            Reduction::Count => self.tally(code, passes),
            Reduction::Any => self.end_if(code, passes),
            Reduction::First => code.when(passes, |code| {
                let first = code.word(value);
                code.set(self.word, first);
                self.end_if(code, None);
            }),
            Reduction::OneOf => code.when(passes, |code| {
                let candidate = code.word(value);
                code.call_for_effect([candidate; 2], |m, candidate, _| m.items.push(candidate));
            }),
            Reduction::All => Self::provided(code, passes, value, |code, passes| {
                let holds = code.condition(value);
                let fails = code.not(holds);
                let fails = code.both(passes, fails);
                self.end_if(code, Some(fails));
            }),
            _ => Self::provided(code, passes, value, |code, passes| {
                let number = code.number(value);
                match self.reduction {
                    Reduction::Best | Reduction::Worst => {
                        self.compete(code, member, number, passes)
                    }
                    _ => self.fold(code, number, passes),
                }
            }),
        }
    }

    fn tally(self, code: &mut Emitter, counts: Option<Value>) {
        let counts = counts.unwrap_or_else(|| code.flag(true));
        let one = code.convert(counts, I64);
        code.update(self.count, |code, count| code.add(count, one));
    }

    fn end_if(self, code: &mut Emitter, ends: Option<Value>) {
        let ends = ends.unwrap_or_else(|| code.flag(true));
        code.update(self.is_done, |code, is_done| code.or(is_done, ends));
    }

    fn fold(self, code: &mut Emitter, number: Value, passes: Option<Value>) {
        let is_known = code.compare_numbers(FloatCC::Ordered, number, number);
        let counts = code.both(passes, is_known);
        self.tally(code, Some(counts));
        code.update(self.number, |code, folded| {
            let how = match self.reduction {
                Reduction::Min => FloatCC::LessThan,
                Reduction::Max => FloatCC::GreaterThan,
                _ => {
                    // A sum that starts at 0 is never -0, so adding 0 leaves its bits as they are.
                    let zero = code.real(0.0);
                    let next = code.select(counts, number, zero);
                    return code.builder.ins().fadd(folded, next);
                }
            };
            let is_beyond = code.compare_numbers(how, number, folded);
            let wins = code.both(passes, is_beyond);
            code.select(wins, number, folded)
        });
    }

    /// Only a tie needs a branch, as it draws.
    fn compete(self, code: &mut Emitter, member: Value, number: Value, passes: Option<Value>) {
        let member = code.convert(member, I64);
        let mut score = if self.reduction == Reduction::Worst {
            code.builder.ins().fneg(number)
        } else {
            number
        };
        if let Some(passes) = passes {
            let none = code.real(f64::NAN);
            score = code.select(passes, score, none);
        }
        let highest = code.get(self.number);
        let is_higher = code.compare_numbers(FloatCC::LessThan, highest, score);
        let is_tie = code.compare_numbers(FloatCC::Equal, highest, score);
        // Cranelift makes one instruction of this form.
        let highest = code.builder.ins().select(is_higher, score, highest);
        code.set(self.number, highest);
        let one = code.constant(1);
        code.update(self.count, |code, ties| code.select(is_higher, one, ties));
        code.update(self.word, |code, chosen| code.select(is_higher, member, chosen));
        code.when(Some(is_tie), |code| {
            self.tally(code, None);
            let ties = code.get(self.count);
            let loses =
                code.call(
                    &[ties],
                    |m, ties, _| if ties == 1 { 0 } else { m.rng.below(ties as usize) as u64 },
                );
            code.update(self.word, |code, chosen| code.select(loses, chosen, member));
        });
    }

    fn finish(self, code: &mut Emitter) -> Value {
        let [count, number, word, is_done] =
            [self.count, self.number, self.word, self.is_done].map(|variable| code.get(variable));
        let how_many = code.builder.ins().fcvt_from_sint(F64, count);
        let site = self.query.from.site;
        match self.reduction {
            Reduction::Count => how_many,
            Reduction::Any => is_done,
            Reduction::All => code.not(is_done),
            Reduction::Sum => number,
            Reduction::Mean => code.builder.ins().fdiv(number, how_many),
            Reduction::Min | Reduction::Max => {
                let has_any = code.compare(IntCC::NotEqual, count, 0);
                let none = code.real(f64::NAN);
                code.select(has_any, number, none)
            }
            Reduction::OneOf => code.call(&[word], move |m, base, _| {
                let base = base as usize;
                let count = m.items.len() - base;
                m.spend(count, site);
                let chosen = m.items.get(base + m.rng.below(count)).copied();
                m.items.truncate(base);
                chosen.unwrap_or(NOBODY)
            }),
            _ => word,
        }
    }
}
