//! The type of each definition of a module and of its classes.

use super::Inquiry;
use crate::reconstruct::Quality;
use pysem_calculus::term::Span;
use pysem_declarations::{Meaning, Place};
use pysem_lower::module::{DefinitionKind, MODULE_SCOPE};
use pysem_types::{ClassId, FunctionId, ModuleId, Name, Signature, Type, show_in_full};

pub struct Listed {
    /// With the classes around it, as in `Cart.total`.
    pub name: String,
    pub span: Span,
    pub function: Option<FunctionId>,
    /// The definition has each of these: a variable one, and a function one for each arrow.
    pub types: Vec<String>,
    /// Only for a function that lacks an annotation.
    pub quality: Option<Quality>,
    /// Whether no part of the types is unknown.
    pub is_known: bool,
}

impl<'p> Inquiry<'_, 'p> {
    /// In source order.
    pub fn listing(&self, module: ModuleId) -> Vec<Listed> {
        let mut all = Vec::new();
        self.list(Place { module: self.0.module(module), scope: MODULE_SCOPE }, None, "", &mut all);
        all.sort_by_key(|listed| listed.span);
        all
    }

    fn list(&self, place: Place<'p>, class: Option<ClassId>, prefix: &str, all: &mut Vec<Listed>) {
        let (checker, module) = (self.0, place.module);
        let mut names = module.code.scopes[place.scope].symbols.in_order();
        let stored = class.iter().flat_map(|class| checker.class(*class).attributes.in_order());
        names.extend(stored.filter(|(name, _)| place.definitions(*name).is_empty()));
        for (name, definitions) in names {
            let full = format!("{prefix}{name}");
            for (count, index) in definitions.iter().enumerate() {
                let definition = module.code.definition(*index);
                let (types, quality) = match definition.kind {
                    DefinitionKind::Class(inner) => {
                        let inner = module.class(inner);
                        self.list(
                            checker.class_place(inner),
                            Some(inner),
                            &format!("{full}."),
                            all,
                        );
                        continue;
                    }
                    DefinitionKind::Function(function) => self.arrows(module.function(function)),
                    DefinitionKind::Variable(_) if count == 0 => {
                        let meaning = checker.definition_meaning(module.definition(*index));
                        if matches!(meaning, Meaning::TypeVariable(..) | Meaning::Alias(_)) {
                            continue;
                        }
                        let generic = class.and_then(|it| checker.attribute_variable(it, name));
                        (
                            vec![generic.map_or_else(
                                || self.value(place, class, name),
                                |it| checker.presentable(it),
                            )],
                            None,
                        )
                    }
                    _ => continue,
                };
                all.push(Listed {
                    name: full.clone(),
                    span: definition.span,
                    function: match definition.kind {
                        DefinitionKind::Function(it) => Some(module.function(it)),
                        _ => None,
                    },
                    is_known: !types.iter().any(|ty| ty.mentions(Type::UNKNOWN)),
                    types: types.iter().map(|ty| show_in_full(checker, *ty)).collect(),
                    quality,
                });
            }
        }
    }

    fn arrows(&self, function: FunctionId) -> (Vec<Type>, Option<Quality>) {
        if !self.0.is_typed_by_body(function) {
            let declared = self.0.signature(function);
            let receiver = usize::from(
                self.0.header(function).has_receiver() && !declared.positional().is_empty(),
            );
            return (
                vec![
                    Signature { parameters: &declared.parameters[receiver..], ..*declared }
                        .intern(),
                ],
                None,
            );
        }
        let found = self.reconstruct(function);
        (found.arrows, Some(found.quality))
    }

    /// The type of a variable of a module, or of an attribute of a class's instances.
    pub(super) fn value(&self, place: Place<'p>, class: Option<ClassId>, name: Name) -> Type {
        let checker = self.0;
        checker.asker.start_body();
        let value = match class {
            Some(class) => checker.read_attribute(checker.self_variable(class), name),
            None => checker.name_value(place, name, None),
        };
        let declared = || checker.declared_type(place, name);
        checker.presentable(value.or_else(declared).unwrap_or(Type::UNKNOWN))
    }
}
