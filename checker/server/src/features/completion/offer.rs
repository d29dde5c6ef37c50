//! One thing that could be typed, and the order of all that could.

use crate::features::File;
use crate::features::callable::signatures_of;
use crate::features::documentation::prose;
use crate::features::file::Edit;
use crate::features::focus::is_unknown;
use crate::features::importing::Importable;
use crate::features::search::{Closeness, closeness};
use pysem_inference::editor::{Category, Target};
use pysem_stubgen::Preamble;
use pysem_stubgen::readable::type_text;
use pysem_types::{Name, Type};
use rustc_hash::FxHashSet;
use serde_json::{Value, json};
use std::collections::BTreeMap;

pub struct Offer {
    pub label: String,
    /// The protocol's `CompletionItemKind`.
    kind: u8,
    meaning: Meaning,
    /// What goes in, if that is not the label in place of the word.
    pub edit: Option<Edit>,
}

pub enum Meaning {
    Nothing,
    /// All that there is to say.
    Told(String),
    /// With the type of the object that it is an attribute of.
    Defined(Target, Option<Type>),
    Import(Importable),
}

const FEW_FUNCTIONS: usize = 40;

const VALUE: u8 = 12;
const KEYWORD: u8 = 14;

impl Offer {
    pub fn of(label: String, category: Category, meaning: Meaning) -> Self {
        let kind = match category {
            Category::Method => 2,
            Category::Function => 3,
            Category::Field => 5,
            Category::Variable | Category::Parameter => 6,
            Category::Class => 7,
            Category::Module => 9,
            Category::Property => 10,
            Category::TypeParameter => 25,
        };
        Self { label, kind, meaning, edit: None }
    }

    pub fn keyword(word: &str) -> Self {
        Self { label: word.to_owned(), kind: KEYWORD, meaning: Meaning::Nothing, edit: None }
    }

    pub fn value(label: String) -> Self {
        Self { label, kind: VALUE, meaning: Meaning::Nothing, edit: None }
    }

    /// The module that it would be imported from.
    pub fn source(&self) -> Option<&str> {
        if let Meaning::Import(it) = &self.meaning { it.source.as_deref() } else { None }
    }

    pub fn can_be_described(&self) -> bool {
        matches!(self.meaning, Meaning::Defined(..) | Meaning::Import(_))
    }

    /// The intended types in a large module take some milliseconds to find again after each edit of it.
    pub fn is_quick_to_describe(&self, file: &File<'_>) -> bool {
        let (Meaning::Defined(target, _) | Meaning::Import(Importable { target, .. })) =
            self.meaning
        else {
            return true;
        };
        let code =
            &file.inspector.inference().module(file.inspector.origin(target, true).module()).code;
        code.is_stub || code.functions.iter().len() <= FEW_FUNCTIONS
    }

    /// With all that is quick to tell.
    pub fn item(&self, file: &File<'_>, preamble: &Preamble) -> Value {
        let mut item = json!({ "label": self.label, "kind": self.kind });
        self.edit.as_ref().inspect(|edit| item["textEdit"] = file.text_edit(edit));
        match &self.meaning {
            Meaning::Told(detail) => item["detail"] = detail.as_str().into(),
            Meaning::Import(it) => {
                item["additionalTextEdits"] =
                    file.import_edits(preamble, it).iter().map(|it| file.text_edit(it)).collect();
                item["detail"] = it.statement().into();
                if file.context.client.shows_label_details {
                    item["labelDetails"] =
                        json!({ "description": it.source.as_deref().unwrap_or("import") });
                }
            }
            _ => {}
        }
        item
    }

    /// Adds its type and its docstring.
    pub fn describe(&self, file: &File<'_>, item: &mut Value) {
        let inspector = file.inspector;
        let (target, object, statement) = match &self.meaning {
            Meaning::Defined(target, object) => (*target, *object, None),
            Meaning::Import(it) => (it.target, None, Some(it.statement())),
            _ => return,
        };
        let read = object.and_then(|it| inspector.attribute(it, Name::new(&self.label)));
        let ty = read.unwrap_or_else(|| inspector.value(target));
        let detail = match inspector.category(target) {
            Category::Module => None,
            Category::Function | Category::Method | Category::Class => {
                let all = signatures_of(inspector, ty, &[target]);
                let more = if all.len() > 1 {
                    format!("  (+{} more)", all.len() - 1)
                } else {
                    String::new()
                };
                all.first().map(|it| format!("{}{}{more}", self.label, it.text(usize::MAX)))
            }
            _ if is_unknown(ty) => inspector
                .intended_value(target)
                .map(|it| type_text(&inspector.inquiry(), file.module, it)),
            _ => Some(inspector.show_briefly(ty)),
        };
        let lines: Vec<String> = statement.into_iter().chain(detail).collect();
        if !lines.is_empty() {
            item["detail"] = lines.join("\n").into();
        }
        file.documentation(Some(target), ty).inspect(|it| {
            item["documentation"] = prose(it, file.context.client.has_markdown_offers)
        });
    }
}

/// Those that suit a word.
pub struct Offers {
    pub word: String,
    /// Whether a longer word may have others.
    pub is_incomplete: bool,
    /// Each with the number of its group.
    all: Vec<(Offer, Closeness, u8)>,
    labels: FxHashSet<String>,
    groups: u8,
}

impl Offers {
    pub fn new(word: &str) -> Self {
        Self {
            word: word.to_owned(),
            is_incomplete: false,
            all: Vec::new(),
            labels: FxHashSet::default(),
            groups: 0,
        }
    }

    pub fn has(&self, label: &str) -> bool {
        self.labels.contains(label)
    }

    /// The first offer with a label hides the later ones, unless it is an import.
    pub fn add(&mut self, group: impl IntoIterator<Item = Offer>) {
        self.groups += 1;
        for offer in group {
            if let Some(closeness) = closeness(&self.word, &offer.label)
                && (matches!(offer.meaning, Meaning::Import(_))
                    || self.labels.insert(offer.label.clone()))
            {
                self.all.push((offer, closeness, self.groups));
            }
        }
    }

    pub fn add_names(
        &mut self,
        file: &File<'_>,
        mut names: BTreeMap<Name, Option<Target>>,
        object: Option<Type>,
    ) {
        names.retain(|name, _| closeness(&self.word, name).is_some());
        self.add(names.into_iter().map(|(name, target)| match target {
            Some(target) => Offer::of(
                name.to_string(),
                file.inspector.category(target),
                Meaning::Defined(target, object),
            ),
            None => Offer::of(name.to_string(), Category::Variable, Meaning::Nothing),
        }));
    }

    /// What starts with the word comes first, private names last, and otherwise the earlier group.
    pub fn sorted(mut self) -> Vec<Offer> {
        let privacy = |label: &str| label.bytes().take(2).take_while(|it| *it == b'_').count();
        self.all.sort_by_key(|(offer, closeness, group)| {
            (!closeness.is_prefix(), privacy(&offer.label), *group, *closeness)
        });
        self.all.into_iter().map(|it| it.0).collect()
    }
}
