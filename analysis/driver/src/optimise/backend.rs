//! rustc's LLVM backend, with checks removed from each module after its first optimisation.
//! Everything else is handed on unchanged.

use std::any::Any;
use std::path::PathBuf;
use std::sync::Arc;

use rustc_ast::expand::allocator::AllocatorMethod;
use rustc_codegen_llvm::{LlvmCodegenBackend, ModuleLlvm};
use rustc_codegen_ssa::back::lto::{SerializedModule, ThinModule, ThinShared};
use rustc_codegen_ssa::back::write::{
    CodegenContext, FatLtoInput, ModuleConfig, OngoingCodegen, SharedEmitter,
    TargetMachineFactoryFn, ThinLtoInput,
};
use rustc_codegen_ssa::traits::{CodegenBackend, ExtraBackendMethods, WriteBackendMethods};
use rustc_codegen_ssa::{CompiledModule, CompiledModules, CrateInfo, ModuleCodegen, TargetConfig};
use rustc_data_structures::fx::FxIndexMap;
use rustc_data_structures::profiling::SelfProfilerRef;
use rustc_errors::DiagCtxtHandle;
use rustc_metadata::EncodedMetadata;
use rustc_middle::dep_graph::{WorkProduct, WorkProductId};
use rustc_middle::ty::TyCtxt;
use rustc_middle::util::Providers;
use rustc_session::Session;
use rustc_session::config::{Lto, OptLevel, OutputFilenames};
use rustc_span::Symbol;

use super::ir::Module;
use crate::compiler::session::session;

type Llvm = LlvmCodegenBackend;

#[derive(Clone)]
pub struct Backend(Llvm);

impl Backend {
    pub fn new() -> Self {
        // SAFETY: the type holds nothing. Its own constructor returns a trait object.
        Backend(unsafe { std::mem::transmute::<(), Llvm>(()) })
    }
}

/// Defines methods that call LLVM's backend's method of the same name.
macro_rules! hand_on {
    ($(fn $name:ident(&self $(, $parameter:ident: $type:ty)*) $(-> $result:ty)?;)*) => {$(
        fn $name(&self $(, $parameter: $type)*) $(-> $result)? {
            self.0.$name($($parameter),*)
        }
    )*};
    ($(fn $name:ident($($parameter:ident: $type:ty),*) -> $result:ty;)*) => {$(
        fn $name($($parameter: $type),*) -> $result {
            Llvm::$name($($parameter),*)
        }
    )*};
}

impl CodegenBackend for Backend {
    hand_on! {
        fn name(&self) -> &'static str;
        fn init(&self, session: &Session);
        fn provide(&self, providers: &mut Providers);
        fn has_zstd(&self) -> bool;
        fn target_config(&self, session: &Session) -> TargetConfig;
        fn replaced_intrinsics(&self) -> Vec<Symbol>;
        fn target_cpu(&self, session: &Session) -> String;
        fn link(&self, session: &Session, modules: CompiledModules, info: CrateInfo, metadata: EncodedMetadata, outputs: &OutputFilenames);
    }

    fn codegen_crate(&self, tcx: TyCtxt<'_>, info: &CrateInfo) -> Box<dyn Any> {
        Box::new(rustc_codegen_ssa::base::codegen_crate(
            self.clone(),
            tcx,
            info,
        ))
    }

    fn join_codegen(
        &self,
        ongoing: Box<dyn Any>,
        session: &Session,
        _: &OutputFilenames,
    ) -> (CompiledModules, FxIndexMap<WorkProductId, WorkProduct>) {
        let ongoing = ongoing.downcast::<OngoingCodegen<Self>>();
        ongoing.expect("`codegen_crate` made it").join(session)
    }
}

impl ExtraBackendMethods for Backend {
    hand_on! {
        fn compile_codegen_unit(&self, tcx: TyCtxt<'_>, name: Symbol) -> (ModuleCodegen<ModuleLlvm>, u64);
    }

    /// Each program has just one such module, whatever its entry point is.
    fn codegen_allocator(
        &self,
        tcx: TyCtxt<'_>,
        name: &str,
        methods: &[AllocatorMethod],
    ) -> ModuleLlvm {
        let mut module = self.0.codegen_allocator(tcx, name, methods);
        if let Some(all) = (session().plan.as_ref()).and_then(|it| it.compartments.as_ref()) {
            Module::of(&mut module).append_assembly(&super::table::assembly(all));
        }
        module
    }
}

impl WriteBackendMethods for Backend {
    type Module = ModuleLlvm;
    type TargetMachine = <Llvm as WriteBackendMethods>::TargetMachine;
    type ModuleBuffer = <Llvm as WriteBackendMethods>::ModuleBuffer;
    type ThinData = ThinModule<Llvm>;

    hand_on! {
        fn target_machine_factory(&self, session: &Session, level: OptLevel, features: &[String]) -> TargetMachineFactoryFn<Self>;
    }

    hand_on! {
        fn codegen(context: &CodegenContext, profiler: &SelfProfilerRef, emitter: &SharedEmitter, module: ModuleCodegen<ModuleLlvm>, config: &ModuleConfig) -> CompiledModule;
        fn serialize_module(module: ModuleLlvm, is_thin: bool) -> Self::ModuleBuffer;
    }

    fn optimize(
        context: &CodegenContext,
        profiler: &SelfProfilerRef,
        emitter: &SharedEmitter,
        module: &mut ModuleCodegen<ModuleLlvm>,
        config: &ModuleConfig,
    ) {
        super::make_checks_cheap(Module::of(&mut module.module_llvm));
        super::variables::make_marks_cheap(Module::of(&mut module.module_llvm));
        let optimises = config.opt_level.is_some_and(|level| level != OptLevel::No);
        if !optimises {
            super::call_runtime_out_of_line(Module::of(&mut module.module_llvm));
        }
        Llvm::optimize(context, profiler, emitter, module, config);
        if optimises {
            let is_last = context.lto == Lto::No && !context.use_linker_plugin_lto;
            super::remove_checks(
                Module::of(&mut module.module_llvm),
                is_last && config.vectorize_loop,
            );
        } else {
            super::variables::settle_all(Module::of(&mut module.module_llvm));
        }
    }

    fn optimize_and_codegen_fat_lto(
        context: &CodegenContext,
        profiler: &SelfProfilerRef,
        emitter: &SharedEmitter,
        machines: TargetMachineFactoryFn<Self>,
        exported: &[String],
        libraries: &[PathBuf],
        modules: Vec<FatLtoInput<Self>>,
    ) -> CompiledModule {
        let modules = modules.into_iter().map(|module| match module {
            FatLtoInput::Serialized { name, buffer } => FatLtoInput::Serialized { name, buffer },
            FatLtoInput::InMemory(module) => FatLtoInput::InMemory(module),
        });
        Llvm::optimize_and_codegen_fat_lto(
            context,
            profiler,
            emitter,
            machines,
            exported,
            libraries,
            modules.collect(),
        )
    }

    fn run_thin_lto(
        context: &CodegenContext,
        profiler: &SelfProfilerRef,
        diagnostics: DiagCtxtHandle<'_>,
        exported: &[String],
        libraries: &[PathBuf],
        modules: Vec<ThinLtoInput<Self>>,
    ) -> (Vec<ThinModule<Self>>, Vec<WorkProduct>) {
        let modules = modules.into_iter().map(|module| match module {
            ThinLtoInput::Red { name, buffer } => ThinLtoInput::Red { name, buffer },
            ThinLtoInput::Green { wp, buffer } => ThinLtoInput::Green { wp, buffer },
        });
        let (modules, reused) = Llvm::run_thin_lto(
            context,
            profiler,
            diagnostics,
            exported,
            libraries,
            modules.collect(),
        );
        let wrap = |module: ThinModule<Llvm>| {
            // rustc's scheduler reads only the name and the size.
            let shared = ThinShared {
                modules: vec![SerializedModule::FromRlib(vec![0; module.data().len()])],
                module_names: vec![module.shared.module_names[module.idx].clone()],
                data: module,
            };
            ThinModule {
                shared: Arc::new(shared),
                idx: 0,
            }
        };
        (modules.into_iter().map(wrap).collect(), reused)
    }

    fn optimize_and_codegen_thin(
        context: &CodegenContext,
        profiler: &SelfProfilerRef,
        emitter: &SharedEmitter,
        machines: TargetMachineFactoryFn<Self>,
        thin: ThinModule<Self>,
    ) -> CompiledModule {
        let ThinModule { shared, idx } = &thin.shared.data;
        let thin = ThinModule {
            shared: shared.clone(),
            idx: *idx,
        };
        Llvm::optimize_and_codegen_thin(context, profiler, emitter, machines, thin)
    }
}
