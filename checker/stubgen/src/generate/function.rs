//! Functions, methods and properties.

use super::expression::{Reading, dotted_name, head, last_name};
use super::{Owner, Style, Writer, layout};
use crate::annotation::{Annotation, Side, link_variables};
use pysem_inference::{Entity, Forwarding, FunctionFacts, Keyword, Overload, Presence, Rounds};
use pysem_types::{FunctionId, Kind, Name, Type};
use ruff_python_ast::{AnyParameterRef, Expr, StmtFunctionDef};
use ruff_text_size::Ranged;

/// The standard decorators that every checker knows, and that leave the parameters as they are.
const KNOWN_DECORATORS: &str = "abstractmethod asynccontextmanager cache cached_property classmethod \
    contextmanager dataclass_transform deprecated final lru_cache no_type_check overload override \
    property staticmethod type_check_only";

/// The special methods whose result Python itself prescribes.
const PRESCRIBED: [(&str, &str); 6] = [
    ("None", "__init__ __init_subclass__ __post_init__"),
    ("str", "__repr__ __str__ __format__"),
    ("int", "__len__ __hash__ __index__ __int__"),
    ("bool", "__bool__"),
    ("float", "__float__"),
    ("bytes", "__bytes__"),
];

#[derive(Default)]
struct Decorators {
    lines: Vec<String>,
    /// Whether one of them may call the function with other arguments than the caller's.
    may_change_arguments: bool,
}

/// A signature whose annotations are chosen, and not yet spelt.
#[derive(PartialEq)]
struct Draft {
    parameters: Vec<(Annotation, Presence)>,
    result: Annotation,
}

/// One `def` statement, and what is known of it.
#[derive(Clone, Copy)]
struct Subject<'f, 'a> {
    code: &'a StmtFunctionDef,
    id: Option<FunctionId>,
    facts: FunctionFacts,
    owner: Owner<'f, 'a>,
}

impl Subject<'_, '_> {
    fn name(self) -> Name {
        Name::new(&self.code.name)
    }

    fn is_decorated_with(self, name: &str) -> bool {
        self.code.decorator_list.iter().any(|it| last_name(&it.expression) == name)
    }

    fn is_static(self) -> bool {
        self.is_decorated_with("staticmethod") || self.is_decorated_with("abstractstaticmethod")
    }

    fn takes_receiver(self) -> bool {
        self.owner.is_some() && (!self.is_static() || self.code.name.as_str() == "__new__")
    }

    /// Whether it is written in a class, and yet has no parameter for the instance.
    fn lacks_receiver(self) -> bool {
        let parameters = &self.code.parameters;
        self.takes_receiver()
            && parameters.posonlyargs.is_empty()
            && parameters.args.is_empty()
            && parameters.vararg.is_none()
    }
}

impl<'a> Writer<'a> {
    pub(super) fn functions(
        &mut self,
        group: &[&'a StmtFunctionDef],
        owner: Owner<'_, 'a>,
    ) -> String {
        let subject = |code: &&'a StmtFunctionDef| {
            let id = self.definition_at(&code.name).and_then(|it| self.inquiry.function_of(it));
            let facts = id.map(|it| self.inquiry.function_facts(it)).unwrap_or_default();
            Subject { code, id, facts, owner }
        };
        let subjects: Vec<Subject> = group.iter().map(subject).collect();
        let (first, name) = (subjects[0], subjects[0].name());
        if let Some(text) = self.as_attribute(first, group.len()) {
            return text;
        }
        let mut texts = Vec::new();
        for subject in subjects {
            let Some(decorators) = self.decorators(subject, group.len() > 1) else {
                return self.unknown_variable(&name);
            };
            let type_parameters = subject.code.type_params.as_deref();
            self.with_type_parameters(type_parameters, |this, brackets| {
                texts.extend(this.function(subject, &decorators, brackets))
            });
            if let (Some(comment), Some(text)) =
                (self.ignore_comment(subject.code), texts.last_mut())
            {
                add_comment(text, true, &comment);
            }
        }
        if owner.is_some_and(|it| it.overrides_unsoundly(name)) {
            // Checkers blame the first line of several definitions, and the `def` of a single one.
            add_comment(&mut texts[0], group.len() == 1, "# type: ignore[override]");
        }
        texts.join("\n")
    }

    /// The `# type: ignore` on the first line of a function whose annotations are copied.
    fn ignore_comment(&self, code: &StmtFunctionDef) -> Option<String> {
        code.returns.as_ref()?;
        let line = self.source[code.name.end().to_usize()..].lines().next()?;
        let comment = line.rsplit('#').map(str::trim).find_map(|it| it.strip_prefix("type:"))?;
        let codes = comment.trim_start().strip_prefix("ignore")?;
        let codes = codes.strip_prefix('[').and_then(|it| it.split_once(']'));
        Some(codes.map_or("# type: ignore".into(), |it| format!("# type: ignore[{}]", it.0)))
    }

    /// A method or property that checkers would refuse as such, for what the class inherits.
    fn as_attribute(&mut self, subject: Subject<'_, 'a>, accessors: usize) -> Option<String> {
        let (family, name) = (subject.owner?, subject.name());
        if subject.facts.is_inferred && !family.has_comparable_operator(name) {
            return Some(self.unknown_variable(&name));
        }
        let hides_setter =
            subject.is_decorated_with("property") && accessors == 1 && family.inherits_setter(name);
        hides_setter.then(|| {
            format!("{name}: {}", self.value_type(family.agreed_type(name), subject.owner))
        })
    }

    /// Nothing, if one of them cannot be copied, so that the name's value is unknown.
    fn decorators(&mut self, subject: Subject<'_, 'a>, has_accessors: bool) -> Option<Decorators> {
        let mut found = Decorators::default();
        if subject.lacks_receiver() {
            found.lines.push(self.namespace.standard("builtins", "staticmethod"));
        }
        for decorator in subject.code.decorator_list.iter().map(|it| &it.expression) {
            let dotted = dotted_name(head(decorator))?;
            let (root, member) = dotted.split_once('.').unwrap_or((&dotted, ""));
            match self.standard_name(head(decorator)).map(Name::as_str) {
                _ if root == subject.code.name.as_str()
                    && matches!(member, "setter" | "deleter") =>
                {
                    found.lines.push(has_accessors.then_some(dotted)?)
                }
                // As in `@Base.size.setter`, which makes a property that a stub has no way to write.
                _ if matches!(
                    member.rsplit_once('.'),
                    Some((_, "getter" | "setter" | "deleter"))
                ) =>
                {
                    return None;
                }
                Some("wraps") => {}
                Some(
                    old @ ("abstractproperty" | "abstractclassmethod" | "abstractstaticmethod"),
                ) => {
                    found.lines.push(
                        self.namespace.standard("builtins", old.trim_start_matches("abstract")),
                    );
                    found.lines.push(self.namespace.standard("abc", "abstractmethod"));
                }
                Some("cached_property") if has_accessors => {
                    found.lines.push(self.namespace.standard("builtins", "property"))
                }
                Some(name) if KNOWN_DECORATORS.split(' ').any(|it| it == name) => {
                    found.lines.extend(self.copy_call(decorator, Reading::Value))
                }
                _ if subject.facts.is_getter
                    && last_name(decorator).to_lowercase().ends_with("property") =>
                {
                    let (module, name) = if has_accessors {
                        ("builtins", "property")
                    } else {
                        ("functools", "cached_property")
                    };
                    found.lines.push(self.namespace.standard(module, name))
                }
                _ if let Some(kind) = self.method_kind(decorator) => {
                    found.lines.push(self.namespace.standard("builtins", kind))
                }
                // Checkers allow no other decorator on these.
                _ if subject.facts.is_getter
                    || has_accessors && !subject.is_decorated_with("overload") => {}
                _ if subject.name().is_dunder() => found.may_change_arguments = true,
                _ => {
                    found.lines.push(self.foreign_decorator(decorator)?);
                    found.may_change_arguments = true;
                }
            }
        }
        Some(found)
    }

    /// A decorator that is a function or a class, or comes from a package that is not installed.
    pub(super) fn foreign_decorator(&mut self, decorator: &Expr) -> Option<String> {
        let dotted = dotted_name(head(decorator))?;
        let root = dotted.split('.').next()?;
        let is_callable =
            |entity| matches!(entity, Entity::Function(_) | Entity::Class(_) | Entity::Unknown);
        let is_reachable = !self.namespace.hidden.contains(root)
            && self
                .inquiry
                .entity_named(self.module, root)
                .is_some_and(|it| it == Entity::Module || root == dotted)
            && self.entity_of(head(decorator)).is_some_and(is_callable);
        is_reachable.then(|| self.copy_call(decorator, Reading::Value))?
    }

    /// `classmethod` or `staticmethod`, for a class that derives from one of them.
    fn method_kind(&self, decorator: &Expr) -> Option<&'static str> {
        let Some(Entity::Class(class)) = self.entity_of(decorator) else { return None };
        let ancestors = self.inquiry.world().facts(class).ancestors.iter();
        let standard =
            ancestors.filter_map(|it| self.inquiry.class_address(*it)).filter(|it| it.is_standard);
        standard.map(|it| it.name.as_str()).find(|it| matches!(*it, "classmethod" | "staticmethod"))
    }

    /// The name that the standard library gives the class or function.
    pub(super) fn standard_name(&self, expression: &Expr) -> Option<Name> {
        let address = match self.entity_of(expression)? {
            Entity::Class(class) => self.inquiry.class_address(class),
            Entity::Function(function) => self.inquiry.function_address(function),
            _ => None,
        };
        address.filter(|it| it.is_standard).map(|it| it.name)
    }

    /// The function's definition, or one for each of its overloads.
    fn function(
        &mut self,
        subject: Subject<'_, 'a>,
        decorators: &Decorators,
        brackets: &str,
    ) -> Vec<String> {
        let drafts = self.drafts(subject, decorators);
        let overload = (drafts.len() > 1).then(|| self.namespace.standard("typing", "overload"));
        let marks: String =
            overload.iter().chain(&decorators.lines).map(|it| format!("@{it}\n")).collect();
        let is_coroutine = subject.code.is_async && !subject.facts.is_generator;
        let opening = format!(
            "{}def {}{brackets}(",
            if is_coroutine { "async " } else { "" },
            subject.code.name
        );
        let definition = |draft: &Draft| {
            let parameters = self.parameters(subject, draft);
            let result = match subject.code.returns.as_deref() {
                Some(written) => self.annotation(written),
                None => self.namespace.spell(&draft.result),
            };
            let depth = usize::from(subject.owner.is_some());
            marks.clone()
                + &layout::wrapped(&opening, &parameters, &format!(") -> {result}: ..."), depth)
        };
        drafts.iter().map(definition).collect()
    }

    fn drafts(&self, subject: Subject<'_, 'a>, decorators: &Decorators) -> Vec<Draft> {
        let Subject { code, facts, owner, .. } = subject;
        let name = subject.name();
        let blank = |result| Overload {
            parameters: vec![(Type::UNKNOWN, Presence::AsWritten); code.parameters.len()],
            result,
        };
        let Some(id) = subject.id.filter(|_| facts.is_inferred) else {
            return vec![self.draft(subject, &blank(Type::UNKNOWN))];
        };
        let may_overload = !name.is_dunder()
            && !code.is_async
            && !facts.is_wrapped
            && decorators.lines.iter().all(|it| it == "staticmethod" || it == "classmethod");
        if self.is_conventional() {
            let intended = self.inquiry.inference().intended(id, Rounds::All);
            let is_split =
                !intended.overloads.is_empty() && (may_overload || name.as_str() == "__getitem__");
            let all = if is_split { intended.overloads } else { vec![intended.single] };
            return self
                .working(subject, id, &all)
                .iter()
                .map(|it| self.draft(subject, it))
                .collect();
        }
        // Python calls a special method with anything, and an override may take more than its base.
        let is_open =
            name.is_dunder() && !matches!(name.as_str(), "__init__" | "__new__" | "__call__");
        if let Some(family) =
            owner.filter(|it| is_open || facts.is_getter || facts.is_placeholder || it.shares(name))
        {
            let is_wrapped =
                decorators.may_change_arguments || facts.is_wrapped && !facts.is_getter;
            let result = if is_wrapped { Type::UNKNOWN } else { family.agreed_type(name) };
            return vec![self.draft(subject, &blank(result))];
        }
        if decorators.may_change_arguments {
            return vec![self.draft(subject, &blank(self.inquiry.general_result(id)))];
        }
        let interface =
            self.inquiry.interface(id, self.generator.style == Style::Connectives, may_overload);
        let drafts: Vec<Draft> = self
            .working(subject, id, &interface.overloads)
            .iter()
            .map(|it| self.draft(subject, it))
            .collect();
        // Approximation may have left an overload nothing to tell it from a later one.
        let hides = |earlier: &Draft, later: &Draft| {
            let mut pairs = earlier.parameters.iter().zip(&later.parameters);
            pairs.all(|(a, b)| a.1 != Presence::Omitted && (a.0 == b.0 || a.0.takes_anything()))
        };
        let is_hidden = |at: usize| drafts[..at].iter().any(|earlier| hides(earlier, &drafts[at]));
        match drafts.is_empty() || (1..drafts.len()).any(is_hidden) {
            true => vec![self.draft(subject, &self.working(subject, id, &[interface.single])[0])],
            false => drafts,
        }
    }

    /// Without what cannot work, unless that leaves nothing. A method has to take all that its base does.
    fn working(&self, subject: Subject<'_, 'a>, id: FunctionId, all: &[Overload]) -> Vec<Overload> {
        let is_free =
            !subject.facts.is_wrapped && !subject.owner.is_some_and(|it| it.shares(subject.name()));
        let kept: Vec<_> = all
            .iter()
            .filter(|_| is_free)
            .filter_map(|it| self.inquiry.without_failing_classes(id, it))
            .collect();
        if kept.is_empty() { all.to_vec() } else { kept }
    }

    fn draft(&self, subject: Subject<'_, 'a>, overload: &Overload) -> Draft {
        let code = subject.code;
        let has_plain_receiver = subject.takes_receiver()
            && !subject.lacks_receiver()
            && code.parameters.iter().next().is_some_and(|it| it.annotation().is_none());
        let translator = self.translator(subject.owner.filter(|_| has_plain_receiver));
        let parameter = |it: &(Type, Presence)| (translator.translate(it.0, Side::Parameter), it.1);
        let mut parameters: Vec<_> = overload.parameters.iter().map(parameter).collect();
        let awaited = || overload.result.as_instance().and_then(|it| it.arguments.last().copied());
        let result = match code.is_async && !subject.facts.is_generator && !self.is_conventional() {
            true => awaited().unwrap_or(Type::UNKNOWN),
            false => overload.result,
        };
        // In `T & None | T & Iterable` only the second can keep its `T`, which then does not cover the first.
        let loses_variable = |member: &Type| {
            let Kind::Meet { positive, .. } = member.kind() else { return false };
            positive.iter().any(|it| it.as_variable().is_some() && result.has_member(*it))
                && !matches!(
                    translator.translate(*member, Side::Parameter),
                    Annotation::Variable(..)
                )
        };
        let is_uncovered =
            overload.parameters.iter().any(|it| it.0.members().iter().any(loses_variable));
        let result = result.or(Type::UNKNOWN.only_if(is_uncovered));
        let is_named = |names: &str| {
            subject.owner.is_some() && names.split(' ').any(|it| it == code.name.as_str())
        };
        let mut result = match PRESCRIBED.iter().find(|it| is_named(it.1)) {
            Some(("None", _)) => Annotation::none(),
            Some((class, _)) => Annotation::of("builtins", class, []),
            None if subject.is_decorated_with("setter") || subject.is_decorated_with("deleter") => {
                Annotation::none()
            }
            None if is_named("__new__") => match translator.self_class {
                Some(_) => Annotation::of("typing_extensions", "Self", []),
                None => Annotation::Incomplete,
            },
            None if code.name.as_str() == "__getattr__" => Annotation::Incomplete,
            None if result.is_never() && subject.owner.is_some() => Annotation::Incomplete,
            None => translator.translate(result, Side::Result),
        };
        link_variables(
            &mut parameters.iter_mut().map(|it| &mut it.0).collect::<Vec<_>>(),
            &mut result,
        );
        Draft { parameters, result }
    }

    /// The keywords that `**kwargs` stands for, where the stub may list them in its place.
    fn forwarding(&self, subject: Subject<'_, 'a>) -> Option<Forwarding> {
        subject.code.parameters.kwarg.as_ref()?;
        let is_free =
            !subject.facts.is_wrapped && !subject.owner.is_some_and(|it| it.shares(subject.name()));
        let id = subject.id.filter(|_| is_free && self.is_conventional())?;
        let found = self.inquiry.inference().intended_keywords(id, Rounds::All);
        found.filter(|it| !it.keywords.is_empty())
    }

    fn keyword(&mut self, keyword: &Keyword) -> String {
        let default =
            keyword.taker.and_then(|(function, at)| self.inquiry.constant_default(function, at));
        let default = match default {
            _ if keyword.is_required => String::new(),
            Some(text) => format!(" = {text}"),
            None => " = ...".to_owned(),
        };
        format!("{}: {}{default}", keyword.name, self.parameter_type(keyword.ty))
    }

    fn parameters(&mut self, subject: Subject<'_, 'a>, draft: &Draft) -> Vec<String> {
        let all = &subject.code.parameters;
        let first_keyword =
            all.posonlyargs.len() + all.args.len() + usize::from(all.vararg.is_some());
        let (mut texts, mut is_starred) = (Vec::new(), false);
        for (at, (written, (inferred, presence))) in all.iter().zip(&draft.parameters).enumerate() {
            let is_keywords = all.kwarg.is_some() && at + 1 == all.len();
            if let Some(forwarding) =
                self.forwarding(subject).filter(|_| is_keywords && written.annotation().is_none())
            {
                texts.extend(
                    (!is_starred && !forwarding.keywords.is_empty()).then(|| "*".to_owned()),
                );
                texts.extend(forwarding.keywords.iter().map(|it| self.keyword(it)));
                if forwarding.is_closed {
                    break;
                }
            }
            let stars = match written {
                AnyParameterRef::NonVariadic(_) => "",
                AnyParameterRef::Variadic(_) => {
                    if at < first_keyword {
                        "*"
                    } else {
                        "**"
                    }
                }
            };
            if *presence != Presence::Omitted {
                if at >= first_keyword && stars.is_empty() && !is_starred {
                    texts.push("*".to_owned());
                }
                is_starred |= at >= first_keyword || !stars.is_empty();
                let is_receiver = at == 0
                    && stars.is_empty()
                    && subject.takes_receiver()
                    && !subject.lacks_receiver();
                let annotation = match written.annotation() {
                    Some(annotation) => format!(": {}", self.annotation(annotation)),
                    None if is_receiver => String::new(),
                    None => format!(": {}", self.namespace.spell(inferred)),
                };
                let default = written.default().filter(|_| *presence == Presence::AsWritten);
                // An overload's default is never used. Old code has `x: int = None`, which a stub may not.
                let is_shown = !subject.is_decorated_with("overload")
                    && (written.annotation().is_none()
                        || subject.id.is_some_and(|it| self.inquiry.default_fits(it, at)));
                let default = default
                    .map(|value| self.constant(value).filter(|_| is_shown).unwrap_or("...".into()));
                let sign = if annotation.is_empty() { "=" } else { " = " };
                let default = default.map(|text| format!("{sign}{text}")).unwrap_or_default();
                texts.push(format!("{stars}{}{annotation}{default}", written.name()));
            }
            if at + 1 == all.posonlyargs.len() && !texts.is_empty() {
                texts.push("/".to_owned());
            }
        }
        texts
    }
}

/// Puts a comment on a definition's first line, or on its `def`, unless that line has one.
fn add_comment(definition: &mut String, is_on_def: bool, comment: &str) {
    let lines = definition.split_inclusive('\n');
    let start: usize =
        lines.take_while(|line| is_on_def && line.starts_with('@')).map(str::len).sum();
    let end = definition[start..].find('\n').map_or(definition.len(), |at| start + at);
    if !definition[start..end].contains("# type: ignore") {
        definition.insert_str(end, &format!("  {comment}"));
    }
}
