//! A function of machine code, with all that it points to.

use std::sync::{
    LazyLock, Mutex, PoisonError,
    atomic::{AtomicBool, Ordering},
};

use cranelift_codegen::{
    ir::{AbiParam, InstBuilder, Value, types::I64},
    isa::OwnedTargetIsa,
    settings::{self, Configurable},
};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{Module, default_libcall_names};

use super::{
    emitter::Emitter,
    frame::{Frame, Needs},
};
use crate::{backend::closures::Compiler, runtime::Machine};

type Entry = unsafe extern "C" fn(*mut Frame) -> u64;

pub(super) struct Function {
    entry: Entry,
    needs: Needs,
    /// The code holds their addresses.
    _callbacks: Vec<Box<dyn Send + Sync>>,
    _memory: CodeMemory,
}

/// A module keeps its memory for ever unless it is told otherwise.
struct CodeMemory(Mutex<Option<JITModule>>);

/// `None` on a processor that Cranelift does not know.
static TARGET: LazyLock<Option<OwnedTargetIsa>> = LazyLock::new(|| {
    let mut flags = settings::builder();
    let verifies = if cfg!(test) { "true" } else { "false" };
    let chosen = [
        ("opt_level", "speed"),
        ("enable_verifier", verifies),
        ("use_colocated_libcalls", "false"),
        ("is_pic", "false"),
        ("enable_probestack", "true"),
        ("probestack_strategy", "inline"),
    ];
    chosen.into_iter().try_for_each(|(name, value)| flags.set(name, value)).ok()?;
    cranelift_native::builder().ok()?.finish(settings::Flags::new(flags)).ok()
});

/// Whether the system has refused to run generated code. It is not asked again.
static IS_FORBIDDEN: AtomicBool = AtomicBool::new(false);

impl Function {
    /// `emit` gives the word to return. `None` if the system forbids generated code.
    #[expect(unsafe_code, reason = "the address of new code must become a function")]
    pub(super) fn compile(
        compiler: Compiler,
        settings: &[u64],
        emit: impl FnOnce(&mut Emitter) -> Value,
    ) -> Option<Self> {
        let target = TARGET.clone().filter(|_| !IS_FORBIDDEN.load(Ordering::Relaxed))?;
        let module = JITModule::new(JITBuilder::with_isa(target, default_libcall_names()));
        let mut memory = CodeMemory(Mutex::new(Some(module)));
        let module = memory.0.get_mut().ok()?.as_mut()?;
        let mut context = module.make_context();
        context.func.signature.params.push(AbiParam::new(I64));
        context.func.signature.returns.push(AbiParam::new(I64));
        let id = module.declare_anonymous_function(&context.func.signature).ok()?;

        let mut scratch = FunctionBuilderContext::new();
        let builder = FunctionBuilder::new(&mut context.func, &mut scratch);
        let mut emitter = Emitter::new(builder, compiler, settings);
        let result = emit(&mut emitter);
        let Emitter { mut builder, needs, callbacks, .. } = emitter;
        builder.ins().return_(&[result]);
        builder.seal_all_blocks();
        builder.finalize(module.target_config());

        let defined = module.define_function(id, &mut context);
        #[cfg(test)]
        crate::backend::tests::note_function(defined.as_ref().err());
        defined.ok()?;
        module
            .finalize_definitions()
            .inspect_err(|_| IS_FORBIDDEN.store(true, Ordering::Relaxed))
            .ok()?;
        // SAFETY: the code has this signature, in the platform's convention, as set above.
        let entry =
            unsafe { std::mem::transmute::<*const u8, Entry>(module.get_finalized_function(id)) };
        Some(Self { entry, needs, _callbacks: callbacks, _memory: memory })
    }

    /// `None`, with nothing done, if the machine lacks what the code needs.
    // Not inlined, so that only calls that come here have a frame on their stack.
    #[inline(never)]
    #[expect(unsafe_code, reason = "the compiler cannot check generated code")]
    pub(super) fn call(&self, machine: &mut Machine) -> Option<u64> {
        let mut frame = Frame::new(&self.needs);
        frame.fill(machine)?;
        frame.machine = std::ptr::from_mut(machine).cast();
        // SAFETY: the code and its callbacks live as long as `self`. It reaches memory only as
        // `memory.rs` has it: in the machine, which it has to itself until it returns, and through the
        // frame, which was just filled for its needs. It writes to a table only where `fill` had `&mut`.
        let result = unsafe { (self.entry)(&raw mut frame) };
        if let Some(panic) = frame.panic {
            std::panic::resume_unwind(panic);
        }
        Some(result)
    }
}

impl Drop for CodeMemory {
    #[expect(unsafe_code, reason = "only the owner knows that the code is no longer used")]
    fn drop(&mut self) {
        if let Some(module) = self.0.get_mut().unwrap_or_else(PoisonError::into_inner).take() {
            // SAFETY: the one pointer to the code is in the `Function` that is being dropped.
            unsafe { module.free_memory() };
        }
    }
}
