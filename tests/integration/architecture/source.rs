//! What each module of a crate defines, imports and mentions, leaving out its unit tests.

use std::collections::{BTreeMap, BTreeSet};

use proc_macro2::{Delimiter, TokenStream, TokenTree};
use syn::visit::{self, Visit};
use syn::{Attribute, Expr, Item, UseTree, Visibility};

/// A path's segments. A module goes by its path from the crate's root.
pub type Segments = Vec<String>;

#[derive(Default)]
pub struct Module {
    /// From `src/`.
    pub file: String,
    pub defined: BTreeSet<String>,
    /// What each name that a `use` brings in stands for.
    pub aliases: BTreeMap<String, Segments>,
    pub globs: Vec<Segments>,
    /// The paths in private `use` items and in code. A glob ends in `*`.
    pub used: Vec<Segments>,
    pub re_exported: Vec<Segments>,
}

/// Follows `mod` declarations from `lib.rs`. `text_of` gives a file by its path from `src/`.
pub fn modules(text_of: &dyn Fn(&str) -> Option<String>) -> BTreeMap<Segments, Module> {
    let mut modules = BTreeMap::new();
    let root = parse(&text_of("lib.rs").unwrap(), "lib.rs");
    add_module(&mut modules, vec![], "lib.rs", &root, text_of);
    modules
}

fn parse(text: &str, file: &str) -> Vec<Item> {
    let parsed = syn::parse_file(text).unwrap_or_else(|error| panic!("{file}: {error}"));
    parsed.items
}

fn add_module(
    modules: &mut BTreeMap<Segments, Module>,
    path: Segments,
    file: &str,
    items: &[Item],
    text_of: &dyn Fn(&str) -> Option<String>,
) {
    let mut module = Module {
        file: file.to_owned(),
        ..Module::default()
    };
    for item in items.iter().filter(|item| !is_test(attributes(item))) {
        let Item::Mod(child) = item else {
            module.defined.extend(name(item));
            module.visit_item(item);
            continue;
        };
        let child_path = [path.clone(), vec![child.ident.to_string()]].concat();
        if let Some((_, items)) = &child.content {
            add_module(modules, child_path, file, items, text_of);
            continue;
        }
        let stem = child_path.join("/");
        let (file, text) = [format!("{stem}.rs"), format!("{stem}/mod.rs")]
            .into_iter()
            .find_map(|file| text_of(&file).map(|text| (file, text)))
            .unwrap_or_else(|| panic!("the module {stem} has no file"));
        add_module(modules, child_path, &file, &parse(&text, &file), text_of);
    }
    modules.insert(path, module);
}

fn name(item: &Item) -> Option<String> {
    let name = match item {
        Item::Const(item) => &item.ident,
        Item::Enum(item) => &item.ident,
        Item::Fn(item) => &item.sig.ident,
        Item::Macro(item) => item.ident.as_ref()?,
        Item::Static(item) => &item.ident,
        Item::Struct(item) => &item.ident,
        Item::Trait(item) => &item.ident,
        Item::Type(item) => &item.ident,
        _ => return None,
    };
    Some(name.to_string())
}

fn attributes(item: &Item) -> &[Attribute] {
    match item {
        Item::Const(item) => &item.attrs,
        Item::Enum(item) => &item.attrs,
        Item::Fn(item) => &item.attrs,
        Item::Impl(item) => &item.attrs,
        Item::Macro(item) => &item.attrs,
        Item::Mod(item) => &item.attrs,
        Item::Static(item) => &item.attrs,
        Item::Struct(item) => &item.attrs,
        Item::Trait(item) => &item.attrs,
        Item::Type(item) => &item.attrs,
        Item::Use(item) => &item.attrs,
        _ => &[],
    }
}

fn is_test(attributes: &[Attribute]) -> bool {
    let mut lists = attributes.iter().flat_map(|one| one.meta.require_list());
    lists.any(|list| list.path.is_ident("cfg") && list.tokens.to_string() == "test")
}

fn segments(path: &syn::Path) -> Segments {
    let names = path.segments.iter().map(|segment| &segment.ident);
    names.map(ToString::to_string).collect()
}

fn is_punctuation(token: Option<&TokenTree>, wanted: char) -> bool {
    matches!(token, Some(TokenTree::Punct(mark)) if mark.as_char() == wanted)
}

impl Module {
    fn add_use(&mut self, tree: &UseTree, mut path: Segments, is_re_export: bool) {
        match tree {
            UseTree::Path(step) => {
                path.push(step.ident.to_string());
                return self.add_use(&step.tree, path, is_re_export);
            }
            UseTree::Group(group) => {
                for tree in &group.items {
                    self.add_use(tree, path.clone(), is_re_export);
                }
                return;
            }
            UseTree::Name(leaf) => {
                path.push(leaf.ident.to_string());
                let name = path.iter().rfind(|name| *name != "self").unwrap();
                self.aliases.insert(name.clone(), path.clone());
            }
            UseTree::Rename(leaf) => {
                path.push(leaf.ident.to_string());
                self.aliases.insert(leaf.rename.to_string(), path.clone());
            }
            UseTree::Glob(_) => {
                self.globs.push(path.clone());
                path.push("*".to_owned());
            }
        }
        if is_re_export {
            self.re_exported.push(path);
        } else {
            self.used.push(path);
        }
    }

    /// A lone name in lower case is taken for a variable, unless it is called.
    fn add_mention(&mut self, path: Segments, is_called: bool) {
        if path.len() > 1 || is_called || path[0].starts_with(char::is_uppercase) {
            self.used.push(path);
        }
    }

    /// The arguments of macros and attributes have no grammar, so paths are picked out of their tokens.
    fn add_tokens(&mut self, tokens: TokenStream) {
        let tokens: Vec<TokenTree> = tokens.into_iter().collect();
        let mut path = vec![];
        for (at, token) in tokens.iter().enumerate() {
            let before = |back: usize| tokens.get(at.checked_sub(back)?);
            let is_member = is_punctuation(before(1), '.') && !is_punctuation(before(2), '.');
            match token {
                TokenTree::Group(group) => self.add_tokens(group.stream()),
                TokenTree::Ident(name) if !is_member => {
                    path.push(name.to_string());
                    let goes_on = is_punctuation(tokens.get(at + 1), ':')
                        && is_punctuation(tokens.get(at + 2), ':')
                        && matches!(tokens.get(at + 3), Some(TokenTree::Ident(_)));
                    if !goes_on {
                        let is_called = matches!(tokens.get(at + 1), Some(TokenTree::Group(group))
                            if group.delimiter() == Delimiter::Parenthesis);
                        self.add_mention(std::mem::take(&mut path), is_called);
                    }
                }
                _ => {}
            }
        }
    }
}

impl Visit<'_> for Module {
    fn visit_item_use(&mut self, item: &syn::ItemUse) {
        let is_re_export = !matches!(item.vis, Visibility::Inherited);
        self.add_use(&item.tree, vec![], is_re_export);
    }

    fn visit_impl_item_fn(&mut self, method: &syn::ImplItemFn) {
        if !is_test(&method.attrs) {
            visit::visit_impl_item_fn(self, method);
        }
    }

    fn visit_path(&mut self, path: &syn::Path) {
        self.add_mention(segments(path), false);
        visit::visit_path(self, path);
    }

    fn visit_expr_call(&mut self, call: &syn::ExprCall) {
        if let Expr::Path(callee) = &*call.func {
            self.add_mention(segments(&callee.path), true);
        }
        visit::visit_expr_call(self, call);
    }

    fn visit_macro(&mut self, call: &syn::Macro) {
        self.add_mention(segments(&call.path), true);
        self.add_tokens(call.tokens.clone());
    }

    fn visit_meta_list(&mut self, list: &syn::MetaList) {
        self.add_tokens(list.tokens.clone());
    }
}
