//! Where a CPython tree usually keeps its definitions, its generator and the generated files.

use crate::back::cpython::Generator;
use crate::dialect::Dialect;
use crate::io::Error;

pub(crate) const PATCHLEVEL: &str = "Include/patchlevel.h";
pub(crate) const BYTECODES: &str = "Python/bytecodes.c";
pub(crate) const OPTIMIZER_BYTECODES: &str = "Python/optimizer_bytecodes.c";
pub(crate) const CASES_METADATA: &str = "Python/opcode_metadata.h";
pub(super) const CASES: &str = "Python/generated_cases.c.h";
pub(crate) const GENERATOR: &str = "Tools/cases_generator";
pub(super) const OPCODE_IDS: &str = "Include/opcode_ids.h";
pub(crate) const OPCODE_LIST: &str = "Lib/opcode.py";
pub(super) const TEST_BYTECODES: &str = "Modules/_testinternalcapi/testbytecodes.c";
pub(super) const TEST_OUTPUTS: [(Generator, &str); 2] = [
    (Generator::Tier1, "Modules/_testinternalcapi/test_cases.c.h"),
    (Generator::Targets, "Modules/_testinternalcapi/test_targets.h"),
];

/// Each generator that `dialect` has, and the file that it usually writes. The slowest come first.
pub(crate) fn outputs(dialect: &Dialect) -> Vec<(Generator, &'static str)> {
    if dialect.output.single_script {
        return vec![(Generator::Cases, CASES), (Generator::CasesMetadata, CASES_METADATA)];
    }
    let mut outputs = vec![
        (Generator::Tier2, "Python/executor_cases.c.h"),
        (Generator::Tier1, CASES),
        (Generator::Optimizer, "Python/optimizer_cases.c.h"),
        (Generator::UopMetadata, "Include/internal/pycore_uop_metadata.h"),
        (Generator::OpcodeMetadata, "Include/internal/pycore_opcode_metadata.h"),
        (Generator::UopIds, "Include/internal/pycore_uop_ids.h"),
        (Generator::Targets, "Python/opcode_targets.h"),
        (Generator::OpcodeIds, OPCODE_IDS),
        (Generator::PyMetadata, "Lib/_opcode_metadata.py"),
    ];
    if !dialect.output.caches_top_of_stack {
        outputs.swap(0, 1);
    }
    if dialect.output.records_traces {
        outputs.push((Generator::RecordFunctions, "Python/record_functions.c.h"));
    }
    outputs
}

pub(crate) fn no_tree(help: &str) -> Error {
    let message = format!(
        "there is no CPython tree or VM project here: no folder from this one up holds {PATCHLEVEL} or casegen.toml"
    );
    Error::setup(message, help)
}
