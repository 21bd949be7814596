//! Spells a value of any type, from makers.txt. The entry point is [`Maker::value`].

use std::collections::HashMap;
use std::sync::LazyLock;

use crate::tables;
use crate::types::{Type, closing};

struct Recipe {
    is_empty: bool,
    pattern: Type,
    code: &'static str,
}

static RECIPES: LazyLock<Vec<Recipe>> = LazyLock::new(|| {
    let read = |(ty, code): tables::Line| Recipe {
        is_empty: ty.starts_with("empty "),
        pattern: Type::parse(ty.trim_start_matches("empty ")),
        code,
    };
    tables::makers().into_iter().map(read).collect()
});

/// A value that the case keeps while the call borrows it.
pub struct Variable {
    pub name: String,
    pub ty: Type,
    pub code: String,
    pub is_lent_mutably: bool,
}

#[derive(Default)]
pub struct Maker {
    pub variables: Vec<Variable>,
    /// The next type that can be empty will be. This is then cleared.
    pub wants_empty: bool,
    pub closures_touch: bool,
    /// There, a borrowed value must outlive the call, so it is leaked.
    in_closure: bool,
}

impl Maker {
    /// The error is a type that has no recipe.
    pub fn value(&mut self, ty: &Type, number: char) -> Result<String, Type> {
        if let Some(sized) = sized_pointer(ty) {
            return Ok(format!("({} as {ty})", self.value(&sized, number)?));
        }
        for recipe in RECIPES.iter() {
            let mut bound = HashMap::new();
            if (self.wants_empty || !recipe.is_empty) && ty.fits(&recipe.pattern, &mut bound) {
                self.wants_empty &= !recipe.is_empty;
                return self.expand(recipe.code, &bound, number);
            }
        }
        match (ty.head.as_str(), &ty.args[..]) {
            ("&" | "&mut", [pointee]) => self.borrow(pointee, ty.head == "&mut", number),
            ("*const" | "*mut", [pointee]) => {
                Ok(format!("({} as {ty})", self.borrow(pointee, true, number)?))
            }
            ("fn", [inputs @ .., output]) => self.closure(inputs, output),
            _ => Err(ty.clone()),
        }
    }

    /// Replaces each `$(TYPE)`, `#` and bound letter in a line of code.
    pub fn expand(
        &mut self,
        code: &str,
        bound: &HashMap<String, Type>,
        number: char,
    ) -> Result<String, Type> {
        let Some((before, after)) = code.split_once('$') else {
            return Ok(substitute(code, bound).replace('#', &number.to_string()));
        };
        let own_number = after.chars().next().filter(char::is_ascii_digit);
        let after = &after[usize::from(own_number.is_some())..];
        let (ty, rest) = after.split_at(closing(after) + 1);
        let ty = Type::parse(ty).map(&|ty| bound.get(&ty.head).cloned());
        let before = self.expand(before, bound, number)?;
        let value = self.value(&ty, own_number.unwrap_or(number))?;
        Ok(before + &value + &self.expand(rest, bound, number)?)
    }

    pub fn declarations(&self) -> String {
        let declare =
            |Variable { name, ty, code, .. }: &Variable| format!("let mut {name}: {ty} = {code}; ");
        self.variables.iter().map(declare).collect()
    }

    fn borrow(&mut self, ty: &Type, mutably: bool, number: char) -> Result<String, Type> {
        let (code, borrow) = (self.value(ty, number)?, if mutably { "&mut " } else { "&" });
        if self.in_closure {
            return Ok(format!("({borrow}*Box::leak(Box::new({code})))"));
        }
        let name = format!("kept_{}_", self.variables.len());
        self.variables.push(Variable {
            name: name.clone(),
            ty: ty.clone(),
            code,
            is_lent_mutably: mutably,
        });
        Ok(format!("({borrow}{name})"))
    }

    fn closure(&mut self, inputs: &[Type], output: &Type) -> Result<String, Type> {
        let mut inner = Maker {
            in_closure: true,
            ..Maker::default()
        };
        let (mut parameters, mut touches) = (String::new(), String::new());
        for (at, input) in inputs.iter().enumerate() {
            parameters += &format!("mut given_{at}: {input}, ");
            if self.closures_touch && input.may_lead_to_bytes() {
                touches += &format!("touch!(given_{at}); ");
            }
        }
        Ok(format!(
            "|{parameters}| {{ {touches}{} }}",
            inner.value(output, '3')?
        ))
    }
}

/// A pointer to a trait object, or to a cell around one or around a slice, is made by coercion.
fn sized_pointer(ty: &Type) -> Option<Type> {
    fn sized(ty: &Type, in_cell: bool) -> Option<Type> {
        let is_cell = ty.is_cell() || ty.head == "ManuallyDrop";
        match &ty.args[..] {
            [] if ty.head.starts_with("dyn ") => Some(Type::new("Element", [])),
            [element] if ty.head == "[]" && in_cell => {
                Some(Type::new("[;]", [element.clone(), Type::new("2", [])]))
            }
            [content] if is_cell => Some(Type::new(&ty.head, [sized(content, true)?])),
            _ => None,
        }
    }
    match (ty.head.as_str(), &ty.args[..]) {
        ("&" | "&mut" | "*const" | "Box" | "Rc" | "Arc", [pointee]) => {
            Some(Type::new(&ty.head, [sized(pointee, false)?]))
        }
        _ => None,
    }
}

fn substitute(code: &str, bound: &HashMap<String, Type>) -> String {
    let is_gap = |letter: char| !letter.is_alphanumeric() && letter != '_';
    let replace = |piece: &str| {
        let word = piece.trim_end_matches(is_gap);
        let replaced = bound
            .get(word)
            .map(|ty| format!("{ty}{}", &piece[word.len()..]));
        replaced.unwrap_or(piece.to_owned())
    };
    code.split_inclusive(is_gap).map(replace).collect()
}
