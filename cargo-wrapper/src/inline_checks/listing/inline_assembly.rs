//! Sorts out the inline assembly that touches no memory. It is all left as it is.

/// Where Cordon's own header begins and ends.
const HEADER: [&str; 2] = ["/* cordon.h begins */", "/* cordon.h ends */"];

const WITHOUT_CODE: [&str; 4] = [".p2align", ".align", ".balign", ".loc"];

/// With or without a letter for the size. They touch only what their operands name.
const ARITHMETIC: &str = "mov add adc sub sbb neg mul imul div and or xor not cmp test shl shr sar \
    shld shrd rol ror bswap bsf bsr lzcnt tzcnt popcnt nop";

#[derive(Default)]
pub struct Block {
    has_code: bool,
    is_opaque: bool,
    is_in_header: bool,
    pub names_our_registers: bool,
}

impl Block {
    pub fn read(&mut self, line: &str) {
        if HEADER.contains(&line) {
            self.is_in_header = line == HEADER[0];
            return;
        }
        let code = line.split('#').next().filter(|_| !self.is_in_header);
        for statement in code.unwrap_or_default().split(';').map(str::trim) {
            let (name, operands) =
                (statement.split_once(char::is_whitespace)).unwrap_or((statement, ""));
            let is_label = statement.starts_with(".L") && statement.ends_with(':');
            if name.is_empty()
                || is_label
                || WITHOUT_CODE.contains(&name)
                || name.starts_with(".cfi_")
            {
                continue;
            }
            let is_register_or_number =
                |it: &str| it.is_empty() || it.starts_with(['%', '$']) && !it.contains(['(', ':']);
            self.has_code = true;
            self.is_opaque |= !is_arithmetic(name)
                || !operands
                    .split(',')
                    .map(str::trim)
                    .all(is_register_or_number);
            self.names_our_registers |= statement.contains("r10") || statement.contains("r11");
        }
    }

    pub fn is_empty(&self) -> bool {
        !self.has_code
    }

    pub fn is_plain(&self) -> bool {
        !self.is_opaque
    }
}

fn is_arithmetic(name: &str) -> bool {
    let is_known = |name: &str| ARITHMETIC.split_whitespace().any(|it| it == name);
    name.starts_with("cmov")
        || is_known(name)
        || name
            .strip_suffix(['b', 'w', 'l', 'q'])
            .is_some_and(is_known)
}
