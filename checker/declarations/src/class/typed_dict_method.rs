//! The methods of a typed dictionary, whose types depend on the key.

use crate::Declarations;
use crate::function::quantify;
use crate::known::KnownClass;
use pysem_types::{
    ClassId, Entry, Literal, Name, Origin, Parameter, ParameterKind, Sort, Tuple, Type, TypedDict,
    Variable,
};

impl Declarations<'_> {
    pub(super) fn typed_dict_method(&self, class: ClassId, name: Name) -> Option<Type> {
        // The name goes first, since reading the entries may itself look up a member.
        let overloads: fn(&Methods) -> Vec<Type> = match name.as_str() {
            "__init__" => |it| it.init(),
            "get" => |it| it.get(),
            "pop" => |it| it.pop(),
            "setdefault" => |it| it.set_default(),
            "update" => |it| it.update(),
            "__or__" => |it| it.union(),
            "__ior__" => |it| it.union_in_place(),
            "clear" => |it| it.removing_any(|| Type::NONE),
            "popitem" => {
                |it| it.removing_any(|| Tuple::fixed(&[it.declarations.text(), it.all_values()]))
            }
            "values" => |it| it.view("dict_values"),
            "items" => |it| it.view("dict_items"),
            _ => return None,
        };
        let arrows = overloads(&Methods { declarations: self, class, typed: self.entries(class)? });
        (!arrows.is_empty()).then(|| Type::overloads(&arrows))
    }
}

/// Makes the overloads of each method. With none, the method of the base class applies.
struct Methods<'c, 'p> {
    declarations: &'c Declarations<'p>,
    class: ClassId,
    typed: &'p TypedDict,
}

/// The type of the default that `get` and `pop` take.
fn default_variable() -> Type {
    Type::variable(Variable { origin: Origin::Inferred(0), sort: Sort::Type })
}

impl Methods<'_, '_> {
    fn init(&self) -> Vec<Type> {
        let original = Parameter::positional(self.declarations.own_instance(self.class));
        vec![
            self.declarations.made_method(self.class, self.keywords(false), Type::NONE),
            self.with_optional_keywords(original),
        ]
    }

    fn get(&self) -> Vec<Type> {
        let default = default_variable();
        let ty = if self.typed.extra.is_some() { self.all_values() } else { Type::UNKNOWN };
        let others = (self.declarations.text(), Entry { ty, ..self.typed.rest() });
        let arrows = |(key, entry): (Type, Entry)| {
            let found = |missing| if entry.required { entry.ty } else { entry.ty.or(missing) };
            [
                self.method(&[key], found(Type::NONE)),
                self.method(&[key, entry.ty], entry.ty),
                self.method(&[key, default], found(default)),
            ]
        };
        self.keyed().chain([others]).flat_map(arrows).collect()
    }

    fn pop(&self) -> Vec<Type> {
        let default = default_variable();
        let others = self.typed.extra.filter(|_| self.is_plain_dict());
        let all = self.keyed().chain(others.map(|extra| (self.declarations.text(), extra)));
        let arrows = |(key, entry): (Type, Entry)| {
            [self.method(&[key], entry.ty), self.method(&[key, default], entry.ty.or(default))]
        };
        all.filter(|(_, entry)| is_removable(entry)).flat_map(arrows).collect()
    }

    fn set_default(&self) -> Vec<Type> {
        let writable = self.keyed().filter(|(_, entry)| !entry.read_only);
        writable.map(|(key, entry)| self.method(&[key, entry.ty], entry.ty)).collect()
    }

    fn update(&self) -> Vec<Type> {
        let taking = |other| {
            self.with_optional_keywords(Parameter {
                optional: true,
                ..Parameter::positional(other)
            })
        };
        self.changes().into_iter().map(taking).collect()
    }

    fn union(&self) -> Vec<Type> {
        let declarations = self.declarations;
        let of_anything =
            |class| declarations.known_instance(class, &[declarations.text(), Type::OBJECT]);
        let own = declarations.own_instance(self.class);
        vec![
            self.method(&[own.or(declarations.known_instance(KnownClass::Update, &[own]))], own),
            self.method(&[of_anything(KnownClass::Mapping)], of_anything(KnownClass::Dict)),
        ]
    }

    fn union_in_place(&self) -> Vec<Type> {
        let own = self.declarations.self_variable(self.class);
        self.changes().into_iter().map(|other| self.method(&[other], own)).collect()
    }

    fn removing_any(&self, result: impl FnOnce() -> Type) -> Vec<Type> {
        self.is_plain_dict().then(|| self.method(&[], result())).into_iter().collect()
    }

    /// All the values are known only if the dictionary says what its other keys hold.
    fn view(&self, name: &str) -> Vec<Type> {
        let class = self
            .declarations
            .standard_class("_collections_abc", name)
            .filter(|_| self.typed.extra.is_some());
        let view =
            class.map(|it| Type::instance(it, &[self.declarations.text(), self.all_values()]));
        view.map(|view| self.method(&[], view)).into_iter().collect()
    }

    fn method(&self, domain: &[Type], result: Type) -> Type {
        let parameters = domain.iter().copied().map(Parameter::positional);
        let arrow = self.declarations.made_method(self.class, parameters, result);
        let default = default_variable();
        if domain.contains(&default) { quantify(arrow, &[default]) } else { arrow }
    }

    fn with_optional_keywords(&self, first: Parameter) -> Type {
        let parameters = std::iter::once(first).chain(self.keywords(true));
        self.declarations.made_method(self.class, parameters, Type::NONE)
    }

    fn keywords(&self, is_optional: bool) -> impl Iterator<Item = Parameter> {
        let extra = self.typed.extra.filter(|extra| !extra.ty.is_never());
        self.typed.keywords(is_optional).chain(extra.map(|extra| Parameter {
            name: None,
            kind: ParameterKind::Keywords,
            ty: extra.ty,
            optional: true,
        }))
    }

    /// Each entry, with the literal type of its key.
    fn keyed(&self) -> impl Iterator<Item = (Type, Entry)> {
        self.typed.entries.iter().map(|(key, entry)| (Type::literal(Literal::Str(*key)), *entry))
    }

    fn all_values(&self) -> Type {
        Type::union(self.typed.entries.iter().map(|it| it.1.ty).chain([self.typed.rest().ty]))
    }

    /// Whether any key at all may be removed.
    fn is_plain_dict(&self) -> bool {
        self.typed.extra.as_ref().is_some_and(is_removable)
            && self.typed.entries.iter().all(|it| is_removable(&it.1))
    }

    /// What `update` and `|=` take.
    fn changes(&self) -> Vec<Type> {
        let declarations = self.declarations;
        let listed = declarations
            .known_instance(KnownClass::Update, &[declarations.own_instance(self.class)]);
        if self.typed.entries.iter().any(|it| it.1.read_only) {
            return vec![listed];
        }
        // Only a mapping of `Any` is a mapping of `Never`.
        let unknown =
            declarations.known_instance(KnownClass::Mapping, &[declarations.text(), Type::NEVER]);
        let pair = Tuple::fixed(&[declarations.text(), Type::ANY]);
        vec![listed, unknown, declarations.known_instance(KnownClass::Iterable, &[pair])]
    }
}

fn is_removable(entry: &Entry) -> bool {
    !entry.required && !entry.read_only
}
