//! The findings for the sink `unsafe`. The entry point is [`find`].

use std::collections::BTreeMap;

use cordon_summaries::dependence::{UnsafeOperand, UnsafeOperation};

use super::certainty::Certainty;
use super::program::GraphId;
use super::taint::{Finding, Sink, Taint, Urgency};
use super::transfer::{Rules, Transfers};

/// One finding for each line, the most urgent first.
pub fn find<'a>(taint: &Taint<'_, 'a>, rules: Rules<'_>) -> Vec<Finding<'a>> {
    let program = taint.program;
    let uses = program
        .functions
        .iter()
        .enumerate()
        .flat_map(|(id, function)| {
            (function.graph.unsafe_uses.iter()).map(move |operand| (id, operand))
        });
    let mut uses = Vec::from_iter(uses);
    let order = |it: &Finding<'a>| (it.urgency, it.sink, !it.definite, it.path.len());
    let mut findings: BTreeMap<(&str, u32), Finding<'a>> = BTreeMap::new();
    // Each round follows more than the one before, for the operands that are left.
    for (follows_merged, follows_placement) in [(false, false), (true, false), (true, true)] {
        // The address of tainted data is not a tainted pointer, but the distance of two is a number.
        uses.retain(|(_, it)| !follows_placement || it.operand != UnsafeOperand::Pointer);
        let rules = Rules {
            follows_merged,
            follows_placement,
            ..rules
        };
        let relevant = taint.leading_to(uses.iter().map(|(id, it)| (*id, it.value)), rules);
        let is_relevant = |graph: GraphId, value| relevant[graph][value as usize];
        let transfers = Transfers::new(program, rules);
        let search = taint.search(&transfers, &is_relevant);
        let mut certainty = Certainty::new(&search);
        uses.retain(|&(id, operand)| {
            let function = &program.functions[id];
            let reached = search.points(id, operand.value).next();
            let Some((end, span)) = reached.zip(function.span_of(operand.value)) else {
                return true;
            };
            let urgency = match (follows_merged, operand.only_computes) {
                (true, _) => Urgency::Merged,
                (false, true) => Urgency::Arithmetic,
                (false, false) => Urgency::Direct,
            };
            let (source, path) = taint.path(&search, end, span);
            let finding = Finding {
                source,
                sink: Sink::Unsafe(operand.operand),
                operation: match operand.operation {
                    UnsafeOperation::Call(name) => &function.names(Some(name))[0],
                    UnsafeOperation::Dereference => "dereference",
                    UnsafeOperation::Transmute => "std::mem::transmute",
                    UnsafeOperation::Assembly => "std::arch::asm",
                },
                function: function.own_names(),
                definite: !follows_merged && certainty.is_definite(id, operand.value),
                urgency,
                path,
            };
            let line = (span.file, span.start.0);
            if (findings.get(&line)).is_none_or(|known| order(&finding) < order(known)) {
                findings.insert(line, finding);
            }
            false
        });
    }
    let mut findings = Vec::from_iter(findings.into_values());
    findings.sort_by_key(order);
    findings
}
