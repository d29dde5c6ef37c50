//! Reads the calls that make classes: `namedtuple`, `NamedTuple`, `TypedDict`, `NewType`, `Enum`.

use super::variables::{Frame, FrameKind};
use super::{Lowerer, Table};
use crate::module::{Complaint, DefinitionKind, Maker, Origin, Variable};
use crate::syntax::{last_name, sequence, span, string, unaliased_name};
use pysem_calculus::term::{Span, Term, Var};
use pysem_types::Name;
use ruff_python_ast::{Expr, ExprCall};
use rustc_hash::FxHashSet;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    UntypedTuple,
    TypedTuple,
    TypedDict,
    NewType,
    Enum,
}

struct Field<'a> {
    name: String,
    span: Span,
    annotation: Option<&'a Expr>,
    value: Option<&'a Expr>,
    is_assigned: bool,
}

impl<'a> Field<'a> {
    fn new(name: &str, span: Span) -> Self {
        Self { name: name.to_owned(), span, annotation: None, value: None, is_assigned: false }
    }

    /// A name with its type, or for an enum with its value.
    fn paired(kind: Kind, name: &str, span: Span, second: &'a Expr) -> Self {
        match kind {
            Kind::Enum => Self { value: Some(second), ..Self::new(name, span) },
            _ => Self { annotation: Some(second), ..Self::new(name, span) },
        }
    }
}

const KEYWORDS: &str = "False None True and as assert async await break class continue def del \
    elif else except finally for from global if import in is lambda nonlocal not or pass raise \
    return try while with yield";

/// The argument that names the class.
fn first_argument(call: &ExprCall) -> Option<&Expr> {
    let named = |keyword| Some(&call.arguments.find_keyword(keyword)?.value);
    let keyword = || match unaliased_name(&call.func) {
        "namedtuple" => named("typename"),
        "NewType" => named("name"),
        "NamedTuple" | "TypedDict" => None,
        _ => named("value"),
    };
    call.arguments.args.first().or_else(keyword)
}

fn kind_of(call: &ExprCall) -> Option<Kind> {
    let arguments = &call.arguments;
    first_argument(call)?.as_string_literal_expr()?;
    let kind = match unaliased_name(&call.func) {
        "NamedTuple" => return Some(Kind::TypedTuple),
        "TypedDict" => return Some(Kind::TypedDict),
        "namedtuple" => Kind::UntypedTuple,
        "NewType" => Kind::NewType,
        "Enum" | "IntEnum" | "StrEnum" | "Flag" | "IntFlag" => Kind::Enum,
        _ => return None,
    };
    (arguments.len() >= 2).then_some(kind)
}

pub fn is_maker(call: &ExprCall) -> bool {
    kind_of(call).is_some()
}

fn second_argument(kind: Kind, call: &ExprCall) -> Option<&Expr> {
    let keyword = match kind {
        Kind::UntypedTuple => "field_names",
        Kind::NewType => "tp",
        Kind::Enum => "names",
        Kind::TypedTuple | Kind::TypedDict => return call.arguments.args.get(1),
    };
    call.arguments.find_argument_value(keyword, 1)
}

/// The fields that an argument lists, unless it is computed.
fn listed_fields<'a>(
    kind: Kind,
    listing: &'a Expr,
    constant: &mut dyn FnMut(&Expr) -> Option<&'static str>,
) -> Option<Vec<Field<'a>>> {
    let takes_names = matches!(kind, Kind::UntypedTuple | Kind::Enum);
    match listing {
        Expr::StringLiteral(names) if takes_names => {
            let words = names.value.to_str().split(|c: char| c == ',' || c.is_whitespace());
            let words = words.filter(|word| !word.is_empty());
            Some(words.map(|word| Field::new(word, span(listing))).collect())
        }
        Expr::Dict(dict) if matches!(kind, Kind::TypedDict | Kind::Enum) => {
            let fields = dict.items.iter().map(|item| {
                let key = item.key.as_ref()?;
                Some(Field::paired(kind, string(key)?, span(key), &item.value))
            });
            fields.collect()
        }
        _ if kind == Kind::TypedDict => None,
        _ => {
            let fields = sequence(listing)?.iter().map(|item| match sequence(item) {
                Some([name, second]) if kind != Kind::UntypedTuple => Some(Field::paired(
                    kind,
                    string(name).or_else(|| constant(name))?,
                    span(name),
                    second,
                )),
                _ => Some(Field::new(string(item).filter(|_| takes_names)?, span(item))),
            });
            fields.collect()
        }
    }
}

/// The fields of `NamedTuple("Point", x=int)`, or of the same form of `TypedDict`.
fn keyword_fields(kind: Kind, call: &ExprCall) -> Option<Vec<Field<'_>>> {
    let mut fields = Vec::new();
    for keyword in &call.arguments.keywords {
        let name = keyword.arg.as_ref()?;
        if kind != Kind::TypedDict || !matches!(name.as_str(), "total" | "closed" | "extra_items") {
            fields.push(Field::paired(kind, name, span(name), &keyword.value));
        }
    }
    Some(fields)
}

/// Marks the fields that `defaults=` covers. If it is computed, that may be all of them.
fn add_defaults<'a>(fields: &mut [Field<'a>], defaults: &'a Expr) {
    match sequence(defaults).filter(|items| !items.iter().any(Expr::is_starred_expr)) {
        Some(values) => {
            for (field, value) in fields.iter_mut().rev().zip(values.iter().rev()) {
                (field.value, field.is_assigned) = (Some(value), true);
            }
        }
        None if defaults.is_none_literal_expr() => {}
        None => fields.iter_mut().for_each(|field| field.is_assigned = true),
    }
}

/// Why a named tuple cannot have a field of this name.
fn fault_of(name: &str, is_new: bool) -> Option<&'static str> {
    let is_word = |c: char| c.is_alphanumeric() || c == '_' || !c.is_ascii();
    if name.starts_with('_') {
        Some("starts with an underscore")
    } else if name.is_empty() || name.starts_with(char::is_numeric) || !name.chars().all(is_word) {
        Some("is not an identifier")
    } else if KEYWORDS.split(' ').any(|keyword| keyword == name) {
        Some("is a keyword")
    } else {
        (!is_new).then_some("is repeated")
    }
}

impl Lowerer<'_> {
    /// The class that a call makes. Its term and its form both ask, and get the same one.
    pub(super) fn made_class(&mut self, call: &ExprCall) -> Option<u32> {
        let kind = kind_of(call)
            .filter(|kind| *kind != Kind::Enum || self.may_be_from("enum", &call.func))?;
        let key = (span(call), Table::Classes);
        if let Some(class) = self.visited.get(&key) {
            return Some(*class);
        }
        let first = first_argument(call)?;
        let name = self.names.get(string(first)?);
        let index = self.add_class(name, span(first), span(call));
        self.visited.insert(key, index);

        let fields = self.fields_of(index, kind, call);
        let maker = Maker { callee: self.form(&call.func), has_known_fields: fields.is_some() };
        let scope = self.classes[index].scope;
        for field in fields.into_iter().flatten() {
            let variable = Variable {
                annotation: self.boxed_form(field.annotation),
                value: self.boxed_form(field.value),
                is_assigned: field.is_assigned || kind == Kind::Enum,
                is_augmented: false,
                is_commented: false,
                origin: Origin::Own,
            };
            let name = self.names.get(&field.name);
            self.add_inherent(scope, name, field.span, DefinitionKind::Variable(variable));
        }
        let second = second_argument(kind, call);
        let bases = second.filter(|_| kind == Kind::NewType).map(|base| self.form(base));
        let mut keywords = self.keyword_forms(&call.arguments.keywords).into_vec();
        let symbols = &self.scopes[scope].symbols;
        keywords.retain(|(name, _)| second.is_some() || symbols.iter().all(|it| it.0 != *name));
        let frame = Frame::new(FrameKind::Class(index), name, scope);
        let (body, _) = self.nested_body(frame, span(first), |_| {});
        let class = &mut self.classes[index];
        class.maker = Some(maker);
        class.bases = bases.into_iter().collect();
        class.keywords = keywords.into();
        class.body = body.into();
        Some(index)
    }

    pub(super) fn made_class_value(&mut self, class: u32, call: &ExprCall) -> Var {
        let maker = self.classes[class].maker.as_ref();
        if maker.is_some_and(|maker| !maker.has_known_fields)
            && let Some(listing) = kind_of(call).and_then(|kind| second_argument(kind, call))
        {
            self.argument(listing);
        }
        self.code.emit(Term::Class { class, captures: Box::default() }, span(call))
    }

    /// Complains if `value` makes a class that is not named as the variable it is assigned to.
    pub(super) fn check_made_name(&mut self, variable: &str, value: &Expr) {
        let Some(class) = value.as_call_expr().and_then(|call| self.made_class(call)) else {
            return;
        };
        let (name, at) = (self.classes[class].name, self.classes[class].name_span);
        if name.as_str() != variable {
            let message = format!("the class is named `{name}` but is assigned to `{variable}`");
            self.malformed(class, at, message);
        }
    }

    /// The text of a name that is declared `Final` with a string literal.
    fn final_text(&mut self, name: &Expr) -> Option<&'static str> {
        let name = name.as_name_expr()?.id.as_str();
        let scope = self.scopes.get_mut(self.frame.scope);
        if scope.is_some_and(|it| it.locals.iter().any(|it| it.name.as_str() == name)) {
            return None;
        }
        let text = self.look_back(|definitions| {
            let definition = definitions.iter().rfind(|it| it.name.as_str() == name)?;
            let DefinitionKind::Variable(variable) = &definition.kind else { return None };
            variable.annotation.as_ref()?.last_name().filter(|it| it.as_str() == "Final")?;
            variable.value.as_ref()?.as_str()
        });
        text.map(Name::as_str)
    }

    fn malformed(&mut self, class: u32, span: Span, message: String) {
        self.malformed_classes.push((class, Complaint { span, message }));
    }

    fn fields_of<'a>(
        &mut self,
        class: u32,
        kind: Kind,
        call: &'a ExprCall,
    ) -> Option<Vec<Field<'a>>> {
        let (callee, arguments) = (last_name(&call.func), &call.arguments);
        let count = if kind == Kind::NewType { arguments.len() } else { arguments.args.len() };
        if count > 2 {
            self.malformed(
                class,
                span(call),
                format!("`{callee}` takes two arguments, not {count}"),
            );
            return (kind == Kind::NewType).then(Vec::new);
        }
        let mut fields = match (kind, second_argument(kind, call)) {
            (Kind::NewType, _) => Vec::new(),
            (Kind::TypedTuple | Kind::TypedDict, None) => keyword_fields(kind, call)?,
            (_, listing) => {
                let (listing, fields) =
                    (listing?, listed_fields(kind, listing?, &mut |name| self.final_text(name)));
                if kind == Kind::TypedDict && fields.is_none() {
                    let message = match listing {
                        Expr::Dict(_) => "the keys of a `TypedDict` must be string literals",
                        _ => "the fields of a `TypedDict` must be a dict display",
                    };
                    self.malformed(class, span(listing), message.to_owned());
                }
                fields?
            }
        };
        if matches!(kind, Kind::UntypedTuple | Kind::TypedTuple) {
            let option = |name| arguments.find_keyword(name).filter(|_| kind == Kind::UntypedTuple);
            let renames = option("rename")
                .is_some_and(|it| it.value.as_boolean_literal_expr().is_none_or(|it| it.value));
            self.check_tuple_fields(class, &mut fields, renames);
            option("defaults").iter().for_each(|it| add_defaults(&mut fields, &it.value));
        }
        Some(fields)
    }

    fn check_tuple_fields(&mut self, class: u32, fields: &mut [Field], renames: bool) {
        let mut seen = FxHashSet::default();
        for (position, field) in fields.iter_mut().enumerate() {
            match fault_of(&field.name, seen.insert(field.name.clone())) {
                Some(_) if renames => field.name = format!("_{position}"),
                Some(fault) => {
                    let message = format!("the field name `{}` {fault}", field.name);
                    self.malformed(class, field.span, message);
                }
                None => {}
            }
        }
    }
}
