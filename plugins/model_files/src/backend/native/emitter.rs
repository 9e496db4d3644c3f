//! What is known while machine code is made, and the small steps that it is made of.
//!
//! A number is an `F64`, a condition an `I8`, and any other word an `I64`.

use cranelift_codegen::ir::{
    AbiParam, Block, InstBuilder, MemFlagsData, SigRef, Signature, Type, Value,
    condcodes::{FloatCC, IntCC},
    types::{F64, I8, I64},
};
use cranelift_frontend::{FunctionBuilder, Variable};

use super::{
    frame::{Callback, Needs, trampoline},
    support::{self, Effects},
};
use crate::{
    backend::closures::{Compiler, Op},
    ir::{self, Expr, Program},
    runtime::Machine,
};

/// A member of a loop that is known to exist, so that reading it needs no test.
#[derive(Clone, Copy)]
pub(super) enum Found {
    /// Its place in a field is `index + shift`.
    Cell {
        x: Value,
        y: Value,
        index: Value,
        shift: i32,
    },
    Agent {
        row: Value,
    },
}

/// What has been read once for a whole query that changes nothing.
#[derive(Default)]
pub(super) struct Hoisted {
    /// Columns of the acting agent.
    pub(super) own: Vec<(usize, Value)>,
    /// The address of the agents' words, and the number of rows.
    pub(super) table: Option<[Value; 2]>,
}

/// The innermost loop of statements.
#[derive(Clone, Copy)]
pub(super) struct Loop {
    pub(super) next: Block,
    pub(super) end: Block,
}

pub(super) struct Emitter<'a> {
    pub(super) builder: FunctionBuilder<'a>,
    pub(super) compiler: Compiler<'a>,
    pub(super) program: &'a Program,
    pub(super) settings: &'a [u64],
    pub(super) frame: Value,
    pub(super) needs: Needs,
    pub(super) callbacks: Vec<Box<dyn Send + Sync>>,
    /// By local name.
    pub(super) found: [Option<Found>; 256],
    pub(super) hoisted: Hoisted,
    pub(super) innermost: Option<Loop>,
    /// Whether a statement around the present one, within that loop, may kill the acting agent.
    pub(super) may_have_died: bool,
    /// Where statements go to end the function, and the flow that it then gives.
    pub(super) exit: Option<(Block, Variable)>,
    callback_signature: SigRef,
}

/// How a value of this type is loaded.
pub(super) fn machine_type(ty: ir::Type) -> Type {
    if ty == ir::Type::Number { F64 } else { I64 }
}

/// A whole number, known now or at run time.
pub(super) trait Integer: Copy {
    fn value(self, code: &mut Emitter) -> Value;
}

impl Integer for Value {
    fn value(self, _: &mut Emitter) -> Value {
        self
    }
}

impl Integer for i64 {
    fn value(self, code: &mut Emitter) -> Value {
        code.builder.ins().iconst(I64, self)
    }
}

macro_rules! of_two_integers {
    ($($name:ident = $instruction:ident),*) => {$(
        pub(super) fn $name(&mut self, a: impl Integer, b: impl Integer) -> Value {
            let [a, b] = [a.value(self), b.value(self)];
            self.builder.ins().$instruction(a, b)
        }
    )*};
}

impl<'a> Emitter<'a> {
    pub(super) fn new(
        mut builder: FunctionBuilder<'a>,
        compiler: Compiler<'a>,
        settings: &'a [u64],
    ) -> Self {
        let entry = builder.create_block();
        builder.append_block_params_for_function_params(entry);
        builder.switch_to_block(entry);
        let mut signature = Signature::new(builder.func.signature.call_conv);
        signature.params.extend([AbiParam::new(I64); 4]);
        signature.returns.push(AbiParam::new(I64));
        let program = compiler.program;
        Self {
            frame: builder.block_params(entry)[0],
            callback_signature: builder.import_signature(signature),
            builder,
            compiler,
            program,
            settings,
            needs: Needs { stride: program.layout.columns.len(), ..Needs::default() },
            callbacks: Vec::new(),
            found: [None; 256],
            hoisted: Hoisted::default(),
            innermost: None,
            may_have_died: false,
            exit: None,
        }
    }

    of_two_integers!(add = iadd, subtract = isub, multiply = imul, and = band, or = bor);
    of_two_integers!(shift_left = ishl, shift_right = ushr, min = smin, max = smax);
    of_two_integers!(min_unsigned = umin);

    pub(super) fn compare(&mut self, how: IntCC, a: impl Integer, b: impl Integer) -> Value {
        let [a, b] = [a.value(self), b.value(self)];
        self.builder.ins().icmp(how, a, b)
    }

    pub(super) fn compare_numbers(&mut self, how: FloatCC, a: Value, b: Value) -> Value {
        self.builder.ins().fcmp(how, a, b)
    }

    pub(super) fn constant(&mut self, word: u64) -> Value {
        (word as i64).value(self)
    }

    pub(super) fn real(&mut self, number: f64) -> Value {
        self.builder.ins().f64const(number)
    }

    pub(super) fn flag(&mut self, holds: bool) -> Value {
        self.builder.ins().iconst(I8, i64::from(holds))
    }

    pub(super) fn not(&mut self, condition: Value) -> Value {
        let yes = self.flag(true);
        self.builder.ins().bxor(condition, yes)
    }

    /// A missing condition always holds.
    pub(super) fn both(&mut self, first: Option<Value>, second: Value) -> Value {
        first.map_or(second, |first| self.and(first, second))
    }

    /// The same word as another of the three types.
    pub(super) fn convert(&mut self, value: Value, to: Type) -> Value {
        match (self.builder.func.dfg.value_type(value), to) {
            (from, to) if from == to => value,
            (I8, I64) => self.builder.ins().uextend(I64, value),
            (I64, I8) => self.compare(IntCC::NotEqual, value, 0),
            (I64, F64) | (F64, I64) => self.builder.ins().bitcast(to, MemFlagsData::new(), value),
            _ => {
                let word = self.convert(value, I64);
                self.convert(word, to)
            }
        }
    }

    /// Without a branch. Cranelift has that on x86-64 only for whole numbers.
    pub(super) fn select(&mut self, condition: Value, then: Value, otherwise: Value) -> Value {
        let ty = self.builder.func.dfg.value_type(then);
        let [then, otherwise] = [then, otherwise].map(|value| self.convert(value, I64));
        let chosen = self.builder.ins().select(condition, then, otherwise);
        self.convert(chosen, ty)
    }

    pub(super) fn variable(&mut self, first: Value) -> Variable {
        let variable = self.builder.declare_var(self.builder.func.dfg.value_type(first));
        self.set(variable, first);
        variable
    }

    pub(super) fn get(&mut self, variable: Variable) -> Value {
        self.builder.use_var(variable)
    }

    pub(super) fn set(&mut self, variable: Variable, value: Value) {
        self.builder.def_var(variable, value);
    }

    pub(super) fn update(
        &mut self,
        variable: Variable,
        new: impl FnOnce(&mut Self, Value) -> Value,
    ) {
        let old = self.get(variable);
        let new = new(self, old);
        self.set(variable, new);
    }

    /// Ends the present block with a jump, and goes on in `next`.
    pub(super) fn jump(&mut self, to: Block, next: Block) {
        self.builder.ins().jump(to, &[]);
        self.builder.switch_to_block(next);
    }

    /// Goes on if the condition holds, and otherwise jumps.
    pub(super) fn require(&mut self, condition: Value, otherwise: Block) {
        let next = self.builder.create_block();
        self.builder.ins().brif(condition, next, &[], otherwise, &[]);
        self.builder.switch_to_block(next);
    }

    /// A missing condition always holds.
    pub(super) fn when(&mut self, condition: Option<Value>, then: impl FnOnce(&mut Self)) {
        let Some(condition) = condition else { return then(self) };
        let end = self.builder.create_block();
        self.require(condition, end);
        then(self);
        self.jump(end, end);
    }

    /// A branch whose result has the type of what `then` gives.
    pub(super) fn branch(
        &mut self,
        condition: Value,
        then: impl FnOnce(&mut Self) -> Value,
        otherwise: impl FnOnce(&mut Self) -> Value,
    ) -> Value {
        let [other, end] = [(); 2].map(|()| self.builder.create_block());
        self.require(condition, other);
        let first = then(self);
        let result = self.variable(first);
        self.jump(end, other);
        let second = otherwise(self);
        let second = self.convert(second, self.builder.func.dfg.value_type(first));
        self.set(result, second);
        self.jump(end, end);
        self.get(result)
    }

    /// A branch whose second way a sound model seldom takes.
    pub(super) fn usually(
        &mut self,
        condition: Value,
        then: impl FnOnce(&mut Self) -> Value,
        otherwise: impl FnOnce(&mut Self) -> Value,
    ) -> Value {
        self.branch(condition, then, |code| {
            if let Some(block) = code.builder.current_block() {
                code.builder.set_cold_block(block);
            }
            otherwise(code)
        })
    }

    /// Calls Rust with up to two words, and gives the word that it returns.
    pub(super) fn call<F: Callback>(&mut self, arguments: &[Value], callback: F) -> Value {
        let callback = Box::new(callback);
        let address = self.constant(std::ptr::from_ref(&*callback).expose_provenance() as u64);
        self.callbacks.push(callback);
        let [a, b] =
            [0, 1].map(|nth| arguments.get(nth).map_or(address, |&own| self.convert(own, I64)));
        let function = self.constant(trampoline::<F> as *const () as usize as u64);
        let arguments = [self.frame, address, a, b];
        let call = self.builder.ins().call_indirect(self.callback_signature, function, &arguments);
        self.builder.inst_results(call)[0]
    }

    /// The same for numbers.
    pub(super) fn call_with_numbers(
        &mut self,
        arguments: &[Value],
        callback: impl Fn(&mut Machine, f64, f64) -> f64 + Send + Sync + 'static,
    ) -> Value {
        let word = self.call(arguments, move |machine, a, b| {
            callback(machine, f64::from_bits(a), f64::from_bits(b)).to_bits()
        });
        self.convert(word, F64)
    }

    pub(super) fn call_closure(&mut self, op: Op) -> Value {
        let routine = op.into_routine();
        self.call(&[], move |machine, _, _| routine(machine))
    }

    pub(super) fn effects(&self, expr: &Expr) -> Effects {
        support::effects(self.program, expr, &|slot| self.found[usize::from(slot)].is_some())
    }
}
