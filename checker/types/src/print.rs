//! Types as a Python programmer would write them.

use crate::{
    Builtin, Dynamic, Kind, Literal, Origin, Parameter, ParameterKind, Part, Signature, Sort,
    Tuple, Type, Variable, World, settle,
};

/// The type, shortened if it would not fit on a line.
pub fn show(world: &dyn World, ty: Type) -> String {
    const WIDTH: usize = 90;
    let attempts =
        [(8, 12), (3, 6), (2, 4), (1, 3)].map(|(depth, breadth)| Printer { world, depth, breadth });
    let mut texts = attempts.iter().map(|printer| printer.print(ty));
    texts.find(|text| text.chars().count() <= WIDTH).unwrap_or_else(|| attempts[3].print(ty))
}

pub fn show_in_full(world: &dyn World, ty: Type) -> String {
    Printer { world, depth: 24, breadth: usize::MAX }.print(ty)
}

#[derive(Clone, Copy)]
struct Printer<'w> {
    world: &'w dyn World,
    depth: usize,
    breadth: usize,
}

impl Printer<'_> {
    fn inner(self, ty: Type) -> String {
        match self.depth.checked_sub(1) {
            Some(depth) => Printer { depth, ..self }.print(ty),
            None => "...".into(),
        }
    }

    fn shortened(self, mut parts: Vec<String>, separator: &str) -> String {
        if parts.len() > self.breadth {
            parts.truncate(self.breadth);
            parts.push("...".into());
        }
        parts.join(separator)
    }

    fn print(self, ty: Type) -> String {
        let world = self.world;
        match *ty.kind() {
            Kind::Never => "Never".into(),
            Kind::Object => "object".into(),
            Kind::Dynamic(Dynamic::Any) => "Any".into(),
            Kind::Dynamic(Dynamic::Unknown) | Kind::Hole(_) => "Unknown".into(),
            Kind::Unbound => "Unbound".into(),
            Kind::Gradual(upper) => self.print(upper),
            Kind::Open(_) => self.print(settle(world, ty)),
            Kind::LiteralString => "LiteralString".into(),
            Kind::Literal(_) | Kind::Union(_) => self.union(ty),
            Kind::Instance(instance) => {
                let name = world.class_name(instance.class);
                match instance.arguments {
                    [only]
                        if let Some(items) = only.as_tuple()
                            && world.is_variadic(instance.class) =>
                    {
                        match items.middle() {
                            Some(item) if items.items.len() == 1 && item.sort() != Sort::Tuple => {
                                format!("{name}[*{}]", self.inner(*only))
                            }
                            _ => format!("{name}[{}]", self.tuple_items(items)),
                        }
                    }
                    arguments => self.applied(&name, arguments),
                }
            }
            Kind::Alias(alias, arguments) => self.applied(&world.definition_name(alias), arguments),
            Kind::Tuple(tuple) => format!("tuple[{}]", self.tuple_items(tuple)),
            Kind::Record(name, field) => format!("{{{name}: {}}}", self.inner(field)),
            Kind::Arrow(signature) => {
                format!("({}) -> {}", self.parameters(&signature), self.inner(signature.result))
            }
            Kind::Overloads(arrows) => format!(
                "Overload[{}]",
                self.shortened(arrows.iter().map(|a| self.inner(*a)).collect(), ", ")
            ),
            Kind::Function(closure) => {
                match world.callable(ty).filter(|arrow| arrow.as_arrow().is_some()) {
                    Some(arrow) => {
                        format!("def {}{}", world.function_name(closure.id), self.print(arrow))
                    }
                    None => format!("def {}(...)", world.function_name(closure.id)),
                }
            }
            Kind::Class { instance, .. } => format!("type[{}]", self.print(instance)),
            Kind::Module(module) => format!("module {}", module.name()),
            Kind::Form(spelt) => format!("TypeForm[{}]", self.inner(spelt)),
            Kind::Predicate { narrowed, both_ways } => {
                format!(
                    "{}[{}]",
                    if both_ways { "TypeIs" } else { "TypeGuard" },
                    self.inner(narrowed)
                )
            }
            Kind::Variable(variable) => self.variable(variable),
            Kind::Meet { positive, negative } => {
                let sorted = |atoms: &[Type], sign: &str| {
                    let mut texts: Vec<_> =
                        atoms.iter().map(|atom| format!("{sign}{}", self.operand(*atom))).collect();
                    texts.sort();
                    texts
                };
                self.shortened([sorted(positive, ""), sorted(negative, "~")].concat(), " & ")
            }
        }
    }

    fn operand(self, ty: Type) -> String {
        match ty.kind() {
            Kind::Arrow(_) | Kind::Function(_) => format!("({})", self.print(ty)),
            _ => self.print(ty),
        }
    }

    fn variable(self, variable: Variable) -> String {
        let name = match variable.origin {
            Origin::Declared { definition, .. } => {
                self.world.definition_name(definition).to_string()
            }
            Origin::SelfOf(_) => "Self".into(),
            Origin::Inferred(index @ 0..7) => {
                ["T", "U", "V", "W", "X", "Y", "Z"][index as usize].into()
            }
            Origin::Inferred(index) => format!("T{index}"),
        };
        match variable.sort {
            Sort::Tuple => format!("*{name}"),
            Sort::Parameters(Part::Args) => format!("{name}.args"),
            Sort::Parameters(Part::Kwargs) => format!("{name}.kwargs"),
            _ => name,
        }
    }

    fn applied(self, name: &str, arguments: &[Type]) -> String {
        if arguments.is_empty() {
            return name.into();
        }
        format!(
            "{name}[{}]",
            self.shortened(arguments.iter().map(|argument| self.inner(*argument)).collect(), ", ")
        )
    }

    fn union(self, ty: Type) -> String {
        let world = self.world;
        let members = ty.map_members(Type::upper).grouped_members();
        let has = |class| members.contains(&Type::instance(world.builtin(class), &[]));
        // `float` in an annotation admits `int`, and `complex` both.
        let implied = [
            (Builtin::Int, has(Builtin::Float)),
            (Builtin::Float, has(Builtin::Complex) && has(Builtin::Int)),
        ];
        let is_implied = |member: Type| {
            implied
                .iter()
                .any(|&(class, by)| by && member == Type::instance(world.builtin(class), &[]))
        };
        let mut literals: Vec<Literal> =
            members.iter().filter_map(|m| m.as_literal()).filter(|l| *l != Literal::None).collect();
        literals.sort_by_cached_key(|literal| match literal {
            Literal::Int(value) => (0, *value, String::new()),
            other => (1, 0, self.literal(*other)),
        });
        let others =
            members.iter().filter(|member| member.as_literal().is_none() && !is_implied(**member));
        let mut parts: Vec<String> = others
            .map(|m| {
                if *m == Type::BOOL {
                    "bool".into()
                } else if members.len() > 1 {
                    self.operand(*m)
                } else {
                    self.print(*m)
                }
            })
            .collect();
        parts.sort_by_cached_key(|part| (part == "Unknown", part.to_lowercase()));
        parts.dedup();
        if !literals.is_empty() {
            parts.push(format!(
                "Literal[{}]",
                self.shortened(literals.iter().map(|l| self.literal(*l)).collect(), ", ")
            ));
        }
        let text = self.shortened(parts, " | ");
        match (members.contains(&Type::NONE), text.is_empty()) {
            (true, true) => "None".into(),
            (true, false) => format!("{text} | None"),
            (false, _) => text,
        }
    }

    fn literal(self, literal: Literal) -> String {
        match literal {
            Literal::None => "None".into(),
            Literal::Bool(value) => if value { "True" } else { "False" }.into(),
            Literal::Int(value) => value.to_string(),
            Literal::Str(text) => quoted(&text, |c| !c.is_control()),
            Literal::Bytes(text) => {
                format!("b{}", quoted(&text, |c| c.is_ascii() && !c.is_control()))
            }
            Literal::Sentinel(definition) => self.world.definition_name(definition).to_string(),
            Literal::Enum(class, member) => format!("{}.{member}", self.world.class_name(class)),
        }
    }

    fn tuple_items(self, tuple: Tuple) -> String {
        let item = |(at, item): (usize, &Type)| match tuple.variadic == Some(at as u32)
            && item.sort() != Sort::Tuple
        {
            true if tuple.items.len() == 1 => format!("{}, ...", self.inner(*item)),
            true => format!("*tuple[{}, ...]", self.inner(*item)),
            false => self.inner(*item),
        };
        if tuple.items.is_empty() {
            "()".into()
        } else {
            self.shortened(tuple.items.iter().enumerate().map(item).collect(), ", ")
        }
    }

    fn parameters(self, signature: &Signature) -> String {
        let mut parts = Vec::new();
        let mut previous: Option<&Parameter> = None;
        for parameter in signature.parameters {
            if parameter.kind == ParameterKind::KeywordOnly
                && previous.is_none_or(|before| before.takes_position())
            {
                parts.push("*".into());
            }
            let (stars, ty) = match (parameter.kind, parameter.ty.as_tuple()) {
                (ParameterKind::Variadic, Some(Tuple { items: [item], variadic: Some(_) })) => {
                    ("*", self.inner(*item))
                }
                (ParameterKind::Variadic, _) => ("*", format!("*{}", self.inner(parameter.ty))),
                (ParameterKind::Keywords, _) => ("**", self.inner(parameter.ty)),
                _ => ("", self.inner(parameter.ty)),
            };
            let default = if parameter.optional && stars.is_empty() { " = ..." } else { "" };
            parts.push(match parameter.name {
                Some(name) if parameter.ty == Type::UNKNOWN => {
                    format!("{stars}{name}{}", default.replace(' ', ""))
                }
                Some(name) => format!("{stars}{name}: {ty}{default}"),
                None if ty.starts_with('*') => ty,
                None => format!("{stars}{ty}{default}"),
            });
            previous = Some(parameter);
        }
        parts.extend(signature.tail.map(|tail| {
            if tail.as_variable().is_some() {
                format!("**{}", self.print(tail))
            } else {
                "...".into()
            }
        }));
        self.shortened(parts, ", ")
    }
}

fn quoted(text: &str, is_plain: impl Fn(char) -> bool) -> String {
    let escape = |c: char| match c {
        '"' | '\\' => format!("\\{c}"),
        '\n' => "\\n".into(),
        '\t' => "\\t".into(),
        _ if is_plain(c) => c.to_string(),
        _ => format!("\\x{:02x}", c as u32),
    };
    format!("\"{}\"", text.chars().map(escape).collect::<String>())
}
