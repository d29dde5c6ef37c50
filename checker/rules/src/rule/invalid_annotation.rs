//! `invalid-annotation`

use super::{DefaultLevel, Definition, Example};
use crate::wording::Sentence;
use pysem_declarations::AnnotationError;
use pysem_operations::Problem;

pub(super) static RULE: Definition = Definition {
    name: "invalid-annotation",
    level: DefaultLevel::Error,
    summary: "An expression is not a valid type where one is needed.",
    example: Example::Code {
        wrong: "\
def total(prices: [float]) -> float:
    return sum(prices)",
        advice: "Write the type as the typing specification spells it.",
        change: ("[float]", "list[float]"),
    },
    word,
    ..Definition::BLANK
};

wordings! {
    InvalidAnnotation:
    CIRCULAR_ALIAS = "`{}` is defined as itself";
    FINAL_WITHOUT_VALUE = "a `Final` variable must be given a value";
    MISPLACED_KEY_QUALIFIER =
        "`Required`, `NotRequired` and `ReadOnly` are only for the keys of a typed dictionary";
    QUALIFIED_FIELD =
        "a field of a typed dictionary or named tuple cannot be `ClassVar` or `Final`";
    MISPLACED_CLASS_VARIABLE = "`ClassVar` is only allowed in a class's body";
    FINAL_CLASS_VARIABLE = "`Final` already makes this a class variable; leave out `ClassVar`";
    GENERIC_CLASS_VARIABLE =
        "a class variable is shared, so it cannot use the class's type parameters";
}

fn word(problem: &Problem) -> Option<Sentence> {
    let Problem::Annotation(error) = *problem else { return None };
    use AnnotationError::*;
    Some(match error {
        UnpackedNonTuple => sentence!("only a tuple or a `TypeVarTuple` can be unpacked here"),
        SecondVariadicPart => sentence!("only one part of a tuple can have any length"),
        PackedTupleArgument => sentence!("a `TypeVarTuple` stands for an unpacked tuple"),
        NotParameters => sentence!(
            "parameters must be a list of types, `...`, a `ParamSpec` or a \
     `Concatenate`"
        ),
        TypeArgumentCount { name, wanted, given } => {
            sentence!("`{}` takes {} type arguments, not {}", name, wanted, given)
        }
        NotGeneric { name } => sentence!("`{}` is not generic", name),
        OutsideBound { argument, bound, parameter } => {
            sentence!("`{}` is outside `{}`, the bound of `{}`", argument, bound, parameter)
        }
        StringInUnion => {
            sentence!("a string cannot be joined with `|` at run time; quote the whole union")
        }
        EvaluatedConnective => sentence!(
            "Python cannot evaluate `&` or `~` on types; put this annotation \
     in quotes"
        ),
        UnreadableString => sentence!("this string does not hold a type"),
        Value => sentence!("a value is not a type; `Literal[...]` makes one of it"),
        List => sentence!("a list is not a type; did you mean `list[...]`?"),
        Tuple => sentence!("a tuple is not a type; did you mean `tuple[...]`?"),
        Ellipsis => sentence!("`...` is not allowed here"),
        Unpacking => sentence!("unpacking is not allowed here"),
        Expression => sentence!("this expression is not a type"),
        PackedTypeVarTuple => sentence!("a `TypeVarTuple` must be unpacked"),
        SubscriptedVariable => sentence!("a type variable takes no arguments"),
        MisplacedParamSpec => sentence!("a `ParamSpec` is not allowed here"),
        Module { name } => sentence!("`{}` is a module, not a type", name),
        Function { name } => sentence!("`{}` is a function, not a type", name),
        Variable { name } => sentence!("`{}` is a variable, not a type", name),
        MisplacedComponent => {
            sentence!("`P.args` is only for `*args`, and `P.kwargs` for `**kwargs`")
        }
        EarlierMethod { name } => sentence!("here `{}` is the method above, not a type", name),
        TypeOfCallable => sentence!("`type[...]` needs a class, not a callable"),
        TypeOfSeveral => sentence!("`type[...]` takes one argument"),
        NestedQualifiers => sentence!("these qualifiers cannot be nested"),
        SubscriptedForm { name } => sentence!("`{}` takes no arguments", name),
        FormArgumentCount { name } => sentence!("`{}` has the wrong number of arguments", name),
        MisplacedForm { name } => sentence!("`{}` is not allowed here", name),
        SelfInMetaclass => sentence!("`Self` is not allowed in a metaclass"),
        SelfOutsideClass => sentence!("`Self` is only allowed in a class"),
        NotLiteral => sentence!(
            "`Literal` takes only integers, strings, bytes, Booleans, `None` \
     and members of enums"
        ),
        UnpackedNonDictionary => sentence!("only a typed dictionary can be unpacked here"),
        SwappedComponents => sentence!("`*args` takes `P.args`, and `**kwargs` takes `P.kwargs`"),
        Undefined { .. } | NotInModule { .. } | UnboundVariable { .. } => return None,
    })
}
