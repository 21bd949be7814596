//! Inline assembly, which may do anything with its operands if it has an instruction.

use cordon_summaries::{Doubt, Op};
use rustc_ast::InlineAsmTemplatePiece;
use rustc_middle::mir::InlineAsmOperand;

use super::Translation;

impl<'tcx> Translation<'_, '_, 'tcx> {
    pub fn assembly(
        &mut self,
        template: &[InlineAsmTemplatePiece],
        operands: &[InlineAsmOperand<'tcx>],
    ) {
        // A comment only hides a value from the optimiser. With no output, no address can move.
        let has_only_inputs = (operands.iter()).all(|it| matches!(it, InlineAsmOperand::In { .. }));
        if has_only_inputs && is_only_comments(template) {
            return;
        }
        operands.iter().for_each(|it| self.lose_operand(it));
        if let operation @ Some(_) = self.builder.operation {
            self.builder.op(Op::Foreign {
                symbol: String::new(),
                operation,
                given: Vec::new(),
                shown: Vec::new(),
            });
        }
    }

    fn lose_operand(&mut self, operand: &InlineAsmOperand<'tcx>) {
        let mut values = Vec::new();
        match operand {
            InlineAsmOperand::In { value, .. } => values.push(self.operand(value)),
            InlineAsmOperand::Out { place, .. } => {
                values.extend(place.map(|place| self.read(place)))
            }
            InlineAsmOperand::InOut {
                in_value,
                out_place,
                ..
            } => {
                values.push(self.operand(in_value));
                values.extend(out_place.map(|place| self.read(place)));
            }
            InlineAsmOperand::SymFn { value } => self.builder.function_in_assembly(value.ty()),
            InlineAsmOperand::SymStatic { def_id } => self.builder.static_in_assembly(*def_id),
            InlineAsmOperand::Const { .. } | InlineAsmOperand::Label { .. } => {}
        }
        values
            .into_iter()
            .for_each(|value| self.builder.escape(value, Doubt::Assembly));
    }
}

/// The assemblers of both processors take `/* */` and `//`, and `#` at the start of a line.
fn is_only_comments(template: &[InlineAsmTemplatePiece]) -> bool {
    let pieces = template.iter().map(|piece| match piece {
        InlineAsmTemplatePiece::String(text) => text.as_ref(),
        InlineAsmTemplatePiece::Placeholder { .. } => "operand",
    });
    let text = String::from_iter(pieces);
    let mut rest = text.trim_start();
    while !rest.is_empty() {
        let after = match rest.strip_prefix("/*") {
            Some(comment) => comment.split_once("*/").map(|it| it.1),
            None if rest.starts_with("//") || rest.starts_with('#') => {
                Some(rest.split_once('\n').map_or("", |it| it.1))
            }
            None => None,
        };
        let Some(after) = after else { return false };
        rest = after.trim_start();
    }
    true
}
