//! The arrow that a function's annotations declare.

use super::Role;
use crate::annotation::{Complaints, Reader};
use crate::known::KnownClass;
use crate::symbol::Meaning;
use crate::variable::{binder, definition_of};
use crate::{AnnotationError, Declarations};
use pysem_lower::form::{Form, FormKind};
use pysem_lower::module::Function;
use pysem_types::{
    ClassId, FunctionId, Parameter, ParameterKind, Part, Reason, Signature, Sort, Tuple, Type,
    Types, Variable, World, unfold,
};

static UNKNOWN: Signature<'static> =
    Signature { variables: &[], parameters: &[], tail: Some(Type::ANY), result: Type::UNKNOWN };

impl<'p> Declarations<'p> {
    /// What is not annotated is unknown, except the receiver.
    #[inline]
    pub fn signature(&self, id: FunctionId) -> &'static Signature<'static> {
        self.fact("signature", id, &self.function_state(id).signature, || {
            self.read_signature(id, None)
        })
        .and_then(|arrow| arrow.as_arrow())
        .unwrap_or(&UNKNOWN)
    }

    /// The signature, or the overloads that stand for it.
    pub fn arrows(&self, id: FunctionId) -> Type {
        let read = || {
            let overloads: Vec<Type> =
                self.overloads(id).into_iter().map(|each| self.signature(each).intern()).collect();
            if overloads.is_empty() {
                self.signature(id).intern()
            } else {
                Type::overloads(&overloads)
            }
        };
        self.fact("arrows", id, &self.function_state(id).arrows, read)
            .copied()
            .unwrap_or_else(|| UNKNOWN.intern())
    }

    pub fn annotation_reader<'c>(&'c self, id: FunctionId) -> Reader<'c, 'p> {
        Reader::new(self, self.function_header_place(id)).binding(binder("function", id))
    }

    pub fn read_signature(&self, id: FunctionId, complaints: Option<&Complaints>) -> Type {
        let (code, header) = (self.function(id), self.header(id));
        let reader = self.annotation_reader(id).reporting(complaints);
        let (mut parameters, mut tail) = (Vec::with_capacity(code.parameters.len()), None);
        let hidden = historical_positional(code, header.has_receiver());
        for (at, written) in code.parameters.iter().enumerate() {
            let ty = self.parameter_type(id, at, reader);
            let kind = if at < hidden { ParameterKind::PositionalOnly } else { written.kind };
            let optional = written.default.is_some()
                || matches!(kind, ParameterKind::Variadic | ParameterKind::Keywords);
            let is_unpacked = || {
                written
                    .annotation
                    .as_ref()
                    .is_some_and(|form| reader.unpack_operand(form).is_some())
            };
            match (ty.as_variable(), kind) {
                (Some(part @ Variable { sort: Sort::Parameters(_), .. }), _) => {
                    tail = Some(Type::variable(Variable {
                        sort: Sort::Parameters(Part::Whole),
                        ..part
                    }))
                }
                (_, ParameterKind::Keywords)
                    if is_unpacked()
                        && let Some(typed) = self.typed_dict(ty) =>
                {
                    parameters.extend(typed.keywords(false));
                    // An open dictionary may bring keys that no call can name, and that a function
                    // must still take.
                    if typed.extra.is_none_or(|extra| !extra.ty.is_never()) {
                        let ty = typed.extra.map_or(Type::NEVER, |extra| extra.ty);
                        parameters.push(Parameter { name: Some(written.name), kind, ty, optional });
                    }
                }
                _ => parameters.push(Parameter { name: Some(written.name), kind, ty, optional }),
            }
        }
        let mut result = self.declared_result(id, reader).unwrap_or_else(|| match () {
            () if code.name.as_str() == "__init__" => Type::NONE,
            () if header.is_unchecked => Type::unknown(Reason::NoTypeCheck.of(id)),
            () if header.is_inferred => Type::UNKNOWN,
            () => Type::unknown(Reason::UnannotatedStub.of(id)),
        });

        if code.is_async && !code.is_generator {
            result = self.coroutine(result);
        }
        let mut variables = self.own_variables(id);
        // A variable that only a returned callable mentions is solved when that is called.
        let is_late = |variable: &mut Type| {
            result.as_arrow().is_some()
                && tail != Some(*variable)
                && !parameters.iter().any(|it| it.ty.mentions(*variable))
        };
        let late: Vec<Type> = variables.extract_if(.., is_late).collect();
        Signature {
            variables: &variables,
            parameters: &parameters,
            tail,
            result: quantify(result, &late),
        }
        .intern()
    }

    pub fn coroutine(&self, result: Type) -> Type {
        self.known_instance(KnownClass::Coroutine, &[Type::ANY, Type::ANY, result])
    }

    /// What the body must return: for an `async def`, what awaiting it gives.
    pub fn declared_result(&self, id: FunctionId, reader: Reader<'_, 'p>) -> Option<Type> {
        let form =
            self.function(id).returns.as_deref().filter(|_| !self.header(id).is_unchecked)?;
        // The standard library returns a real `float` where it says so. Its protocols
        // speak of others.
        let is_demand = || self.defining_class(id).is_some_and(|it| self.facts(it).is_protocol);
        match self.meaning(reader.place, form) {
            Meaning::Class(class) if reader.place.module.is_standard() && !is_demand() => {
                Some(reader.class(form, class, None))
            }
            _ => Some(reader.ty(form)),
        }
    }

    /// For `*args` the whole tuple or `P.args`, and for `**kwargs` one value, a typed
    /// dictionary or `P.kwargs`.
    pub fn parameter_type(&self, id: FunctionId, at: usize, reader: Reader<'_, 'p>) -> Type {
        let (code, header) = (self.function(id), self.header(id));
        let parameter = &code.parameters[at];
        let Some(form) = parameter.annotation.as_deref().filter(|_| !header.is_unchecked) else {
            return match (parameter.kind, self.defining_class(id).filter(|_| at == 0)) {
                (ParameterKind::Variadic, _) => Tuple::repeated(Type::UNKNOWN),
                (ParameterKind::PositionalOnly | ParameterKind::Ordinary, Some(class)) => {
                    self.receiver_type(id, class)
                }
                _ => Type::UNKNOWN,
            };
        };
        match parameter.kind {
            ParameterKind::Variadic => reader
                .component(form, Part::Args)
                .or_else(|| reader.unpacked(form))
                .unwrap_or_else(|| Tuple::repeated(reader.ty(form))),
            ParameterKind::Keywords => {
                reader.component(form, Part::Kwargs).unwrap_or_else(|| reader.keywords(form))
            }
            _ => reader.ty(form),
        }
    }

    /// The type of a method's first parameter, where that has no annotation.
    fn receiver_type(&self, id: FunctionId, class: ClassId) -> Type {
        let code = self.function(id);
        match self.header(id).role {
            Role::Static if code.name.as_str() != "__new__" => Type::UNKNOWN,
            Role::Static | Role::ClassMethod => Type::subclass_of(self.self_variable(class)),
            // It is made a class method by some means other than the decorator.
            _ if code.parameters[0].name.as_str() == "cls"
                && !self.derives_from(class, KnownClass::Type) =>
            {
                Type::unknown(Reason::UnusualReceiver.of(id))
            }
            _ => self.self_variable(class),
        }
    }

    fn own_variables(&self, id: FunctionId) -> Vec<Type> {
        let (code, place) = (self.function(id), self.function_header_place(id));
        let mut mentioned = Vec::new();
        let annotations = code
            .parameters
            .iter()
            .filter_map(|parameter| parameter.annotation.as_deref())
            .chain(code.returns.as_deref());
        annotations.for_each(|form| {
            self.mentioned_variables(place, form, binder("function", id), &mut mentioned)
        });
        mentioned.retain(|variable| {
            definition_of(*variable).is_some_and(|it| {
                !self.is_bracketed(it) && self.variable_in_scope(place, it).is_none()
            })
        });
        [self.bracketed_variables(place, &code.type_parameters), mentioned].concat()
    }
}

/// The number of leading parameters that are positional by the convention of a double underscore.
fn historical_positional(code: &Function, has_receiver: bool) -> usize {
    let skipped = usize::from(has_receiver);
    let is_hidden = |it: &&pysem_lower::module::Parameter| {
        it.kind == ParameterKind::Ordinary && it.name.starts_with("__") && !it.name.ends_with("__")
    };
    let count = code.parameters.iter().skip(skipped).take_while(is_hidden).count();
    if count == 0 { 0 } else { skipped + count }
}

impl Reader<'_, '_> {
    /// The annotation of `**kwargs`: one value, or an unpacked typed dictionary.
    fn keywords(self, form: &Form) -> Type {
        let Some(inner) = self.unpack_operand(form) else { return self.ty(form) };
        let ty = unfold(self.declarations, self.ty(inner));
        if ty.is_dynamic()
            || ty.as_instance().is_some_and(|it| self.declarations.facts(it.class).is_typed_dict)
        {
            return ty;
        }
        self.complain(form, AnnotationError::UnpackedNonDictionary)
    }

    /// `P.args` or `P.kwargs`, if the form is one of those.
    fn component(self, form: &Form, part: Part) -> Option<Type> {
        let (base, name) = match &form.kind {
            FormKind::Str(_, Some(inner)) => return self.component(inner, part),
            FormKind::Attribute(base, name) => (base, name),
            _ => return None,
        };
        let Meaning::TypeVariable(definition, sort @ Sort::Parameters(_)) =
            self.declarations.meaning(self.place, base)
        else {
            return None;
        };
        let whole = self.variable(base, definition, sort).as_variable();
        if name.as_str() != if part == Part::Args { "args" } else { "kwargs" } {
            self.complain(form, AnnotationError::SwappedComponents);
        }
        Some(whole.map_or(Type::UNKNOWN, |whole| {
            Type::variable(Variable { sort: Sort::Parameters(part), ..whole })
        }))
    }
}

/// Makes each arrow generic in `variables` as well.
pub fn quantify(arrows: Type, variables: &[Type]) -> Type {
    if variables.is_empty() {
        return arrows;
    }
    let generic = |arrow: &Type| match arrow.as_arrow() {
        Some(signature) => {
            let own = signature.variables.iter().filter(|own| !variables.contains(own));
            Signature {
                variables: &variables.iter().chain(own).copied().collect::<Types>(),
                ..*signature
            }
            .intern()
        }
        None => *arrow,
    };
    Type::overloads(&arrows.arrows().iter().map(generic).collect::<Types>())
}
