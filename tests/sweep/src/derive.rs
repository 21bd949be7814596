//! Makes a function's cases from its signature. The entry point is [`cases`].
//!
//! For `Vec<T, A>::pop`, with the type argument `Element`, one case is
//!
//! ```text
//! let mut kept_0_: Vec<Element> = Vec::from([Element::new(1), Element::new(2)]);
//! let mut result = <Vec<Element>>::pop((&mut kept_0_));
//! touch!(result);
//! ```
//!
//! and another touches `kept_0_`. Touching both in one case would expose the elements through the
//! vector, whether or not the analysis saw one leave it.

use crate::Case;
use crate::make::{Maker, Variable};
use crate::program::LISTS;
use crate::survey::{Function, Signature};
use crate::types::Type;

/// What a case touches, and its code.
type Touching = (String, String);

/// The error is a type for which makers.txt has no line.
pub fn cases(function: &Function) -> Result<Vec<Case>, Type> {
    let (mut cases, mut missing) = (Vec::new(), None);
    for (at, (list, instance)) in instances(function).into_iter().enumerate() {
        match cases_of(function, instance, at == 0) {
            Ok(found) => cases.extend(found.into_iter().map(|(touched, code)| Case {
                name: format!("{} ({list}, {touched})", function.name),
                derived_from: Some(function.name.clone()),
                code,
            })),
            Err(ty) => missing = missing.or(Some(ty)),
        }
    }
    missing.filter(|_| cases.is_empty()).map_or(Ok(cases), Err)
}

/// The first instance, and those of the other lists that can show something new.
fn instances(function: &Function) -> Vec<(&'static str, &Signature)> {
    let declared = &function.declared;
    // The time that the sweep takes is spent on the many ways to step an iterator.
    let is_step = declared.trait_name().ends_with("Iterator")
        && !["next", "into_iter", "from_iter"].contains(&declared.name.as_str());
    let is_minor = is_step || function.name.starts_with("<iter::") || declared.takes_formatter();
    let takes_device = has_bound(function, &["BufRead", "Hasher", "Read", "Write"]);

    let mut chosen: Vec<(&str, &Signature)> = Vec::new();
    for (list, types) in LISTS {
        let Some(instance) = function.instances.get(list) else {
            continue;
        };
        let changes_something = Type::parse(&instance.output).may_lead_to_bytes()
            || instance.inputs.iter().any(|it| it.starts_with("&mut"));
        let is_new = instance.callee().contains(types[0])
            && chosen.iter().all(|(_, other)| *other != instance)
            && (takes_device || list != "device");
        if chosen.is_empty() || is_new && changes_something && !is_minor {
            chosen.push((list, instance));
        }
    }
    chosen
}

fn has_bound(function: &Function, traits: &[&str]) -> bool {
    function
        .bounds
        .iter()
        .any(|it| traits.contains(&it.as_str()))
}

fn cases_of(
    function: &Function,
    instance: &Signature,
    is_first: bool,
) -> Result<Vec<Touching>, Type> {
    let full = Call::new(instance, Maker::default())?;
    let mut cases = full.touching_outputs(instance, "");
    cases.extend(touching_callbacks(instance, &full)?);
    if is_first {
        cases.extend(starting_empty(instance, &full)?);
        cases.extend(touching_elements(function, instance, &full)?);
    }
    Ok(cases)
}

/// A collection that starts empty gets its first allocation from the call itself.
fn starting_empty(instance: &Signature, full: &Call) -> Result<Vec<Touching>, Type> {
    let fills = instance.inputs.len() > 1
        || ["Cow", "Entry"]
            .iter()
            .any(|it| instance.callee().contains(it));
    // An empty collection's raw pointer may not be followed.
    let gives_raw = Type::parse(&instance.output).any(&|it| it.head.starts_with('*'));
    if !fills || gives_raw || full.changed(instance).next().is_none() {
        return Ok(Vec::new());
    }
    let mut maker = Maker::default();
    maker.wants_empty = true;
    let empty = Call::new(instance, maker)?;
    Ok(match empty.maker.wants_empty {
        true => Vec::new(),
        false => empty.touching_outputs(instance, ", from empty"),
    })
}

/// What std hands to a closure, a device or a formatter's writer.
fn touching_callbacks(instance: &Signature, full: &Call) -> Result<Option<Touching>, Type> {
    let mut maker = Maker::default();
    maker.closures_touch = true;
    let code = Call::new(&instance.replacing("Device", "Device<P>"), maker)?.code();
    let writes_own_text = instance.takes_formatter() && !code.contains("Element::new");
    let is_new = writes_own_text || code != full.code();
    Ok(is_new.then(|| {
        (
            "callback".to_owned(),
            code.replace("show::<Quiet>", "show::<P>"),
        )
    }))
}

/// What std hands to an element's own methods.
fn touching_elements(
    function: &Function,
    instance: &Signature,
    full: &Call,
) -> Result<Option<Touching>, Type> {
    const INSPECTING: &[&str] = &[
        "Clone",
        "Debug",
        "Display",
        "Hash",
        "Ord",
        "PartialEq",
        "PartialOrd",
    ];
    let only_inspects =
        !Type::parse(&instance.output).may_lead_to_bytes() && has_bound(function, INSPECTING);
    let spied = match instance.trait_name() {
        "Drop" => instance.replacing("Element", "Dropped<P>"),
        "PartialEq" => instance
            .replacing("Element", "Spy<P>")
            .replacing("Other", "Spy<P>"),
        name if name == "Clone" || only_inspects => instance.replacing("Element", "Spy<P>"),
        _ => return Ok(None),
    };
    if !full.code().contains("Element::new")
        || spied == *instance
        || spied.callee().contains("dyn ")
    {
        return Ok(None);
    }
    Ok(Some((
        "element".to_owned(),
        Call::new(&spied, Maker::default())?.code(),
    )))
}

struct Call {
    maker: Maker,
    expression: String,
}

impl Call {
    fn new(instance: &Signature, mut maker: Maker) -> Result<Call, Type> {
        let mut inputs = Vec::new();
        for input in &instance.inputs {
            inputs.push(match input.as_str() {
                "&mut fmt::Formatter" => "formatter".to_owned(),
                _ => maker.value(&Type::parse(input), '1')?,
            });
        }
        let call = format!("{}({})", instance.callee(), inputs.join(", "));
        let expression = match maker.variables.last() {
            // A destructor cannot be called by name.
            Some(dropped) if instance.trait_name() == "Drop" => format!("drop({})", dropped.name),
            _ if instance.takes_formatter() => {
                format!("show::<Quiet>(fmt::from_fn(|formatter| {call}))")
            }
            _ => call,
        };
        Ok(Call { maker, expression })
    }

    /// A lazy result is run for a step, so that its closures are called.
    fn code(&self) -> String {
        let declarations = self.maker.declarations();
        format!(
            "{declarations}let mut result = {}; advance!(result)",
            self.expression
        )
    }

    fn touching_outputs(&self, instance: &Signature, start: &str) -> Vec<Touching> {
        let call = format!(
            "{}let mut result = {}; ",
            self.maker.declarations(),
            self.expression
        );
        let mut cases = Vec::new();
        if Type::parse(&instance.output).may_lead_to_bytes() {
            cases.push((format!("result{start}"), format!("{call}touch!(result)")));
        }
        for (at, kept) in self.changed(instance) {
            let mut drops = "drop(result); ".to_owned();
            for borrower in self.borrowers(kept).iter().rev() {
                if self.expression != format!("drop({borrower})") {
                    drops += &format!("drop({borrower}); ");
                }
            }
            let code = format!("{call}{drops}touch!({})", kept.name);
            cases.push((format!("argument {}{start}", at + 1), code));
        }
        cases
    }

    /// The variables that the call may leave something in.
    fn changed(&self, instance: &Signature) -> impl Iterator<Item = (usize, &Variable)> {
        let is_drop = instance.trait_name() == "Drop";
        let only_steps = instance.trait_name().ends_with("Iterator") || instance.takes_formatter();
        // One that takes nothing else and returns something has only been taken from.
        let only_gives = instance.inputs.len() == 1
            && Type::parse(&instance.output).may_lead_to_bytes()
            && !["Cow", "Entry", "Lazy", "Buf", "Rc", "Arc"]
                .iter()
                .any(|it| instance.callee().contains(it));
        let is_inherent = instance.of_trait.is_none();
        (self.maker.variables.iter().enumerate()).filter(move |(_, it)| {
            let is_passed = self.expression.contains(&it.name);
            (it.is_lent_mutably || it.ty.is_cell())
                && it.ty.may_lead_to_bytes()
                && !it.ty.head.starts_with("Device")
                && !only_steps
                && !only_gives
                && if is_drop {
                    !is_passed
                } else {
                    is_passed || is_inherent
                }
        })
    }

    /// The later variables that borrow this one, directly or through each other.
    fn borrowers(&self, kept: &Variable) -> Vec<&str> {
        let mut found: Vec<&str> = Vec::new();
        for Variable { name, code, .. } in &self.maker.variables {
            if code.contains(&kept.name) || found.iter().any(|other| code.contains(other)) {
                found.push(name);
            }
        }
        found
    }
}
