//! The witness of a value that no call or store shows: the class that its other uses point to.

use crate::path::Paths;
use crate::usage::{Reach, Role, Use};
use crate::{Code, Inference};
use pysem_calculus::term::{Body, Comparison, Operator, Primitive, Term, Var};
use pysem_declarations::KnownClass;
use pysem_operations::literal_text;
use pysem_types::{ClassId, ModuleId, Name, Type, World, join_all, limits};

/// Methods of `str` that hardly any other class has, `bytes` aside.
const OF_TEXT: &[&str] = &[
    "startswith",
    "endswith",
    "lower",
    "upper",
    "strip",
    "lstrip",
    "rstrip",
    "splitlines",
    "rsplit",
    "rpartition",
    "isdigit",
    "isalpha",
    "isspace",
    "isupper",
    "islower",
];

/// Classes that may have a name, for it still to point to them.
const FEW_OWNERS: usize = 4;

/// The attributes that a body reads from any of some variables.
fn names_read(body: &Body, is_object: impl Fn(Var) -> bool) -> impl Iterator<Item = Name> {
    body.terms.iter().filter_map(move |term| match *term {
        Term::Attribute { object, name, .. } => match body.terms[object.0 as usize] {
            Term::Bound { value, .. } => is_object(value),
            _ => is_object(object),
        }
        .then_some(name),
        _ => None,
    })
}

pub(crate) fn is_of_text(name: &Name) -> bool {
    OF_TEXT.contains(&name.as_str())
}

/// Whether a body adds a value to a literal text, or asks whether it is one.
fn is_used_with_text(body: &Body, variable: Var) -> bool {
    let is_text = |it: &Var| match body.terms[it.0 as usize] {
        Term::Constant(ty) => literal_text(ty).is_some(),
        _ => false,
    };
    body.terms.iter().any(|term| match term {
        Term::Primitive {
            primitive:
                Primitive::Binary(Operator::Add)
                | Primitive::Compare(Comparison::Equal | Comparison::NotEqual),
            operands,
        } => operands.contains(&variable) && operands.iter().any(is_text),
        _ => false,
    })
}

impl Inference<'_> {
    /// The project's classes that have all of these names, if one of them is rare.
    fn classes_with(&self, names: impl Iterator<Item = Name>) -> Option<Type> {
        // The name in doubt is among those that are read once.
        let mut names: Vec<Name> = names.filter(|it| !self.is_read_once(*it)).collect();
        names.sort_unstable();
        names.dedup();
        let is_rare = |it: &&Name| {
            (1..=FEW_OWNERS).contains(&self.first_owners(**it).take(FEW_OWNERS + 1).count())
                && !self.sources().is_standard_word(it)
        };
        // One name alone is too often that of another library's object too.
        let owners = self.first_owners(*names.iter().find(is_rare).filter(|_| names.len() > 1)?);
        let has = |class, name| self.find(class, name).is_some() || self.is_overridden(class, name);
        let fitting = owners.filter(|class| names.iter().all(|it| has(*class, *it)));
        self.as_witness(join_all(self, fitting.map(|it| self.bare_instance(it, Type::UNKNOWN))))
    }

    /// The classes that have a name, less those that only override it.
    pub(crate) fn first_owners(&self, name: Name) -> impl Iterator<Item = ClassId> {
        let owners = self.owners_of(name);
        owners
            .iter()
            .copied()
            .filter(|class| self.facts(*class).ancestors[1..].iter().all(|it| !owners.contains(it)))
    }

    /// By what all of a module's functions read from their parameters of one name.
    fn shape_of_namesakes(&self, module: ModuleId, name: Name) -> Option<Type> {
        let code = &self.module(module).code;
        let body = |(function, at)| Some((code.functions[function].body()?, Var(at as u32)));
        let namesakes = code.takers_of(name).filter_map(body);
        let sampled = namesakes.take(limits::SAMPLED_SITES.value);
        self.classes_with(
            sampled.flat_map(|(body, parameter)| names_read(body, move |it| it == parameter)),
        )
    }

    /// By what the body reads from a term's value, or from the same place again.
    pub(super) fn shape_of_term(&self, body: &Body, at: Var) -> Option<Type> {
        let place_of = |it: Var| match body.terms[it.0 as usize] {
            Term::Attribute { place, .. } | Term::Subscript { place, .. } => place,
            _ => None,
        };
        let is_same = |it| it == at || place_of(at).is_some() && place_of(it) == place_of(at);
        let text = self.known(KnownClass::Str);
        let is_text = (names_read(body, is_same).any(|it| is_of_text(&it))
            || is_used_with_text(body, at))
            && names_read(body, is_same)
                .filter(|it| self.find(text, *it).is_none())
                .all(|it| !self.sources().is_standard_word(&it));
        match is_text {
            true => Some(self.bare_instance(text, Type::UNKNOWN)),
            false => self.classes_with(names_read(body, is_same)),
        }
    }

    /// By what all of a class's methods read from one of its attributes.
    pub(super) fn shape_of_attribute(&self, class: ClassId, name: Name) -> Option<Type> {
        let methods = self.kin(class).flat_map(|it| self.methods(it));
        let users = methods.filter(|it| self.habits(*it).of(name).relies);
        let bodies =
            users.take(limits::SAMPLED_SITES.value).filter_map(|it| self.function(it).body());
        self.classes_with(
            bodies.flat_map(|body| {
                names_read(body, move |it| body.terms[it.0 as usize].reads_own(name))
            }),
        )
    }
}

impl Paths<'_> {
    /// Whether a value that has no witness from a call or a store has got its type from here.
    pub fn is_known_by_shape(&self, at: Var) -> bool {
        let (checker, ty) = (self.checker, self.type_of(at).upper());
        let of_attribute = match *self.term(at) {
            Term::Parameter(_) => return true,
            Term::Attribute { object, name, .. } => checker
                .class_of(self.type_of(object).upper())
                .and_then(|class| checker.shape_of_attribute(class, name)),
            _ => None,
        };
        of_attribute
            .into_iter()
            .chain(checker.shape_of_term(self.flow.body, at))
            .any(|it| it.upper() == ty)
    }

    pub fn witness_by_shape(&self, parameter: Var) -> Option<Type> {
        let (checker, Code::Function(function)) = (self.checker, self.code) else { return None };
        let reach = Reach::of(&self.flow, parameter);
        let read = |it: &Use| match *self.term(it.at) {
            Term::Attribute { name, .. } if it.role == Role::Subject => Some(name),
            _ => None,
        };
        // Where the body asks for its class, it expects several.
        if reach
            .0
            .iter()
            .any(|it| it.role == Role::Tested && matches!(self.term(it.at), Term::Apply { .. }))
        {
            return None;
        }
        let names: Vec<Name> = reach.0.iter().filter_map(read).collect();
        let lacks_few =
            |class| names.iter().filter(|it| checker.find(class, **it).is_none()).count() <= 1;
        let is_comparison = matches!(
            checker.function(function).name.as_str(),
            "__eq__" | "__ne__" | "__lt__" | "__le__" | "__gt__" | "__ge__"
        );
        let class = match checker.defining_class(function) {
            Some(own) if is_comparison && parameter == Var(1) => own,
            _ if names.iter().any(is_of_text) || is_used_with_text(self.flow.body, parameter) => {
                checker.known(KnownClass::Str)
            }
            _ => {
                let name = checker.function(function).parameters[parameter.0 as usize].name;
                return checker
                    .classes_with(names.iter().copied())
                    .or_else(|| checker.shape_of_namesakes(function.module, name));
            }
        };
        lacks_few(class).then(|| checker.bare_instance(class, Type::UNKNOWN))
    }
}
