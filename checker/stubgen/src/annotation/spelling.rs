//! The text of an annotation, in a stub or in a source.

use super::protocol::Part;
use super::{Annotation, standard};
use pysem_inference::Address;
use pysem_types::Name;

/// How the module in which an annotation is written comes by the names that it needs.
pub trait Names {
    /// Why it cannot have one.
    type Refusal;

    /// The name for a top-level definition.
    fn definition(
        &mut self,
        address: Address,
        has_arguments: bool,
    ) -> Result<String, Self::Refusal>;
    fn variable(&mut self, index: u32, bound: Option<&Annotation>)
    -> Result<String, Self::Refusal>;
    fn protocol(&mut self, parts: &[Part]) -> Result<String, Self::Refusal>;
}

pub fn spell<N: Names>(annotation: &Annotation, names: &mut N) -> Result<String, N::Refusal> {
    Ok(match annotation {
        Annotation::Incomplete => names.definition(standard("_typeshed", "Incomplete"), false)?,
        Annotation::Named(address, arguments) => {
            let (top, inner) = split_nested(*address);
            applied(names.definition(top, !arguments.is_empty())? + inner, arguments, names)?
        }
        Annotation::Union(members) => {
            let rank = |it: &Annotation| (*it == Annotation::none(), it.is_unknown());
            let mut texts: Vec<_> = members.iter().map(rank).zip(each(members, names)?).collect();
            texts.sort_by_cached_key(|(rank, text)| (*rank, text.to_lowercase()));
            texts.dedup();
            texts.into_iter().map(|it| it.1).collect::<Vec<_>>().join(" | ")
        }
        Annotation::Verbatim(text) => text.clone(),
        Annotation::List(items) => format!("[{}]", each(items, names)?.join(", ")),
        Annotation::Variable(index, bound) => names.variable(*index, bound.as_deref())?,
        Annotation::Protocol(parts) => {
            applied(names.protocol(parts)?, parts.iter().filter_map(|it| it.gives.as_ref()), names)?
        }
        Annotation::Meet(positive, negative) => {
            let signed =
                positive.iter().map(|it| ("", it)).chain(negative.iter().map(|it| ("~", it)));
            let operand = |(sign, it): (&str, &Annotation)| match it {
                Annotation::Union(_) => spell(it, names).map(|text| format!("{sign}({text})")),
                _ => spell(it, names).map(|text| format!("{sign}{text}")),
            };
            signed.map(operand).collect::<Result<Vec<_>, _>>()?.join(" & ")
        }
    })
}

/// `Outer.Inner` as the address of `Outer`, and `.Inner`.
pub fn split_nested(address: Address) -> (Address, &'static str) {
    let name = address.name.as_str();
    let (top, inner) = name.split_at(name.find('.').unwrap_or(name.len()));
    (Address { name: Name::new(top), ..address }, inner)
}

fn each<'a, N: Names>(
    annotations: impl IntoIterator<Item = &'a Annotation>,
    names: &mut N,
) -> Result<Vec<String>, N::Refusal> {
    annotations.into_iter().map(|it| spell(it, names)).collect()
}

fn applied<'a, N: Names>(
    name: String,
    arguments: impl IntoIterator<Item = &'a Annotation>,
    names: &mut N,
) -> Result<String, N::Refusal> {
    let arguments = each(arguments, names)?.join(", ");
    Ok(if arguments.is_empty() { name } else { format!("{name}[{arguments}]") })
}
