//! Closes the tables that the walk has filled, and makes the module's outline of them.

use super::{Lowerer, OpenScope};
use crate::calls::Calls;
use crate::changes::TableName;
use crate::module::{Module, Scope, Symbols, Table};

impl Lowerer<'_> {
    pub(super) fn finish_module(mut self) -> Module {
        for (class, attributes) in self.attributes {
            self.classes[class].attributes = Symbols::new(attributes);
        }
        for (class, users) in self.users {
            self.classes[class].users = Symbols::new(users);
        }
        let (scopes, scope_order) = self.scopes.finish();
        let (definitions, definition_order) = self.definitions.finish();
        let (functions, function_order) = self.functions.finish();
        let (mut classes, class_order) = self.classes.finish();
        self.opened_names.sort_unstable();
        self.computed_bases.sort_unstable();
        for class in &mut classes {
            class.is_computed_base |= self.computed_bases.binary_search(&class.name).is_ok();
            class.has_dynamic_attributes |= self.opened_names.binary_search(&class.name).is_ok();
        }
        self.stored_attributes.sort_unstable();
        self.stored_attributes.dedup();
        let mut read_attributes: Box<[_]> = self.read_attributes.into_iter().collect();
        read_attributes.sort_unstable_by_key(|(name, _)| name.key());
        self.module.silenced.sort_unstable();
        self.module.discarded.sort_unstable();
        self.module.discarded.shrink_to_fit();
        self.words.sort_unstable();
        self.words.dedup();
        self.syntax_errors.sort_by_key(|error| error.span);
        self.syntax_errors.dedup_by(|a, b| a.span == b.span && a.message == b.message);
        let close = |OpenScope { kind, parent, symbols, locals }| Scope {
            kind,
            parent,
            symbols: Symbols::new(symbols),
            locals: locals.into(),
        };
        let (scopes, watch) = (
            scopes.into_iter().map(close).collect(),
            self.module.watched.as_ref().map(|it| it.watch),
        );
        Module {
            scopes: Table::new(TableName::Scopes, scopes, scope_order, watch),
            definitions: Table::new(TableName::Definitions, definitions, definition_order, watch),
            functions: Table::new(TableName::Functions, functions, function_order, watch),
            classes: Table::new(TableName::Classes, classes, class_order, watch),
            forms: self.forms.into(),
            calls: Calls::new(&self.calls, watch),
            star_imports: self.star_imports.into(),
            exports: self.exports.map(Vec::into_boxed_slice),
            stored_attributes: self.stored_attributes.into(),
            read_attributes,
            words: self.words.into(),
            syntax_errors: self.syntax_errors.into(),
            malformed_classes: self.malformed_classes.into(),
            run_time_statements: self.run_time_statements.into(),
            ..self.module
        }
    }
}
