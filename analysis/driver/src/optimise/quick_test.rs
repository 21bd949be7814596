//! Puts a bit test before each call to the runtime's judge. The entry point is [`QuickTest`].
//!
//! The test only spares the call where the judge would allow the address. A call that it misses,
//! as in a build that is not optimised, is slower and no less exact.

use cordon_layout::{ARENA_SLOT, Denial, LENT_SLOT, Layout, SLOTS};

use super::check::{self, denial_of};
use super::ir::{Builder, Module, Value};

/// A function of the module that is inlined at each use:
///
/// ```text
/// fn(is_needed, address, size, denial, suspects, only_slot) -> bool
/// ```
#[derive(Clone, Copy)]
pub struct QuickTest<'m> {
    module: Module<'m>,
    judge: Value<'m>,
    function: Value<'m>,
}

impl<'m> QuickTest<'m> {
    pub fn new(module: Module<'m>, judge: Value<'m>) -> Self {
        let (function, [is_needed, address, size, denial, suspects, only_slot]) =
            module.new_inlined_test(c"cordon.quick_test", [1, 64, 64, 64, 64, 64]);
        let [entry, start, one, several, low, exact, passed] =
            [(); 7].map(|()| Builder::in_new_block(module, function));
        entry.branch(is_needed, &start, &passed);

        let layout = module.layout();
        // An aarch64 processor ignores the top byte.
        let address_bits = if layout == Layout::AARCH64 {
            !0 >> 8
        } else {
            !0
        };
        let untagged = start.and(address, module.word(address_bits));
        let slot = start.shift_right(untagged, module.word(layout.slot_bits.into()));
        start.branch(start.is_above(only_slot, module.word(0)), &one, &several);
        one.branch_rarely(one.differ(slot, only_slot), &exact, &passed);
        let is_high = several.is_above(slot, module.word(SLOTS as u64 - 1));
        several.branch_rarely(is_high, &exact, &low);
        let bit = low.and(low.shift_right(suspects, slot), module.word(1));
        low.branch_rarely(low.is_above(bit, module.word(0)), &exact, &passed);

        let verdict = exact.call(judge, &[address, size, denial]);
        module.add_call_flags(verdict, check::PURE);
        module.add_call_attribute(verdict, c"call-inline-cost", c"-30");
        exact.give_back(verdict);
        passed.give_back(module.flag(false));
        QuickTest {
            module,
            judge,
            function,
        }
    }

    pub fn is(self, function: Value<'m>) -> bool {
        function == self.function
    }

    /// What `call` to the judge gives, computed before `place`. It is false unless `only_if` holds.
    pub fn of(
        self,
        call: Value<'m>,
        denial: Denial,
        only_if: Option<Value<'m>>,
        place: Value<'m>,
    ) -> Value<'m> {
        let module = self.module;
        let arguments = [
            only_if.unwrap_or(module.flag(true)),
            call.operand(0),
            call.operand(1),
            call.operand(2),
            module.word(module.layout().suspects(denial)),
            module.word(only_slot(module.layout(), denial)),
        ];
        Builder::before(module, place).call(self.function, &arguments)
    }

    /// No handle to an instruction or a block lasts through this.
    pub fn put_before_each_call(self) {
        for call in Vec::from_iter(self.judge.users().filter(|it| it.is_call_to(self.judge))) {
            // The test's own call is the one with no constant.
            if let Some(denial) = denial_of(call) {
                if call.users().next().is_some() {
                    call.replace_with(self.of(call, denial, None, call));
                }
                call.erase();
            }
        }
        self.module.inline_forced();
    }
}

/// The slot of the one compartment that a check allows, or zero. A compare then does for the test, and
/// leaves the two open heaps to the judge. On aarch64 those may stand in for all compartments.
fn only_slot(layout: Layout, denial: Denial) -> u64 {
    let allowed = !layout.suspects(denial) & !(1 << ARENA_SLOT | 1 << LENT_SLOT);
    match allowed.is_power_of_two() && layout == Layout::X86_64 {
        true => allowed.ilog2().into(),
        false => 0,
    }
}
