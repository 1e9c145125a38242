//! Which file imports which. A path counts toward the file that defines its item, through any re-exports.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use super::source::{self, Module, Segments};

pub struct Imports {
    modules: BTreeMap<Segments, Module>,
}

/// A file of one top-level module that imports from another.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Crossing {
    pub file: String,
    pub from: String,
    pub to: String,
}

/// What a path leads to.
enum Target {
    Module(Segments),
    Item { module: Segments, name: String },
    OtherCrate,
}

/// The names being looked up, each with its module, so that globs and aliases cannot recur for ever.
type Pending = Vec<(Segments, String)>;

/// For each file, the files that it imports, each with one item that it takes.
type Graph<'a> = BTreeMap<&'a str, BTreeMap<&'a str, String>>;

impl Imports {
    /// `text_of` gives a file by its path from `src/`.
    pub fn read(text_of: impl Fn(&str) -> Option<String>) -> Self {
        Self {
            modules: source::modules(&text_of),
        }
    }

    /// Each file but the root, with its top-level module.
    pub fn files(&self) -> BTreeMap<&str, &str> {
        let modules = self.modules.iter();
        modules
            .filter_map(|(path, module)| Some((module.file.as_str(), path.first()?.as_str())))
            .collect()
    }

    /// Re-exports count here, and so does a module that a path only passes through.
    pub fn crossings(&self) -> BTreeSet<Crossing> {
        let mut crossings = BTreeSet::new();
        for (here, module) in &self.modules {
            let Some(from) = here.first() else { continue };
            for path in module.used.iter().chain(&module.re_exported) {
                for length in 1..=path.len() {
                    let (Target::Module(reached)
                    | Target::Item {
                        module: reached, ..
                    }) = self.resolve(here, &path[..length], &mut vec![])
                    else {
                        break;
                    };
                    let other = reached.first().filter(|to| *to != from);
                    crossings.extend(other.map(|to| Crossing {
                        file: module.file.clone(),
                        from: from.clone(),
                        to: to.clone(),
                    }));
                }
            }
        }
        crossings
    }

    /// In words, the shortest circle through each file that is on one and is not in an earlier circle.
    pub fn circles(&self) -> Vec<String> {
        let graph = self.graph();
        let mut told = BTreeSet::new();
        let mut circles = vec![];
        for start in graph.keys() {
            if told.contains(start) {
                continue;
            }
            let Some(circle) = shortest_circle(&graph, start) else {
                continue;
            };
            let mut words = start.to_string();
            for pair in circle.windows(2) {
                words += &format!(" uses {} of {}", graph[pair[0]][pair[1]], pair[1]);
            }
            circles.push(words);
            told.extend(circle);
        }
        circles
    }

    fn graph(&self) -> Graph<'_> {
        let mut graph = Graph::new();
        for (here, module) in &self.modules {
            let imported = graph.entry(&module.file).or_default();
            for path in &module.used {
                if let Target::Item { module: home, name } = self.resolve(here, path, &mut vec![])
                    && self.modules[&home].file != module.file
                {
                    imported.entry(&self.modules[&home].file).or_insert(name);
                }
            }
        }
        graph
    }

    fn resolve(&self, from: &Segments, path: &[String], pending: &mut Pending) -> Target {
        let mut module = from.clone();
        for (at, name) in path.iter().enumerate() {
            match name.as_str() {
                "crate" => module.clear(),
                "self" => {}
                "super" => drop(module.pop()),
                _ => match self.look_up(&module, name, at + 1 == path.len(), pending) {
                    Some(Target::Module(inner)) => module = inner,
                    Some(target) => return target,
                    None if at == 0 => return Target::OtherCrate,
                    // A glob, or an item that a macro defines there.
                    None => {
                        let name = name.clone();
                        return Target::Item { module, name };
                    }
                },
            }
        }
        Target::Module(module)
    }

    /// A function can share its name with a module. It is the function if it ends the path.
    fn look_up(
        &self,
        within: &Segments,
        name: &str,
        ends_path: bool,
        pending: &mut Pending,
    ) -> Option<Target> {
        let module = &self.modules[within];
        let child = [within.clone(), vec![name.to_owned()]].concat();
        let is_item = module.defined.contains(name) || module.aliases.contains_key(name);
        if self.modules.contains_key(&child) && !(ends_path && is_item) {
            return Some(Target::Module(child));
        }
        if module.defined.contains(name) {
            return Some(Target::Item {
                module: within.clone(),
                name: name.to_owned(),
            });
        }
        let question = (within.clone(), name.to_owned());
        if pending.contains(&question) {
            return None;
        }
        pending.push(question);
        let target = match module.aliases.get(name) {
            Some(path) => Some(self.resolve(within, path, pending)),
            None => module.globs.iter().find_map(|glob| {
                let Target::Module(source) = self.resolve(within, glob, pending) else {
                    return None;
                };
                self.look_up(&source, name, ends_path, pending)
            }),
        };
        pending.pop();
        target
    }
}

/// The files from `start` back to it, by a breadth-first search.
fn shortest_circle<'a>(graph: &Graph<'a>, start: &'a str) -> Option<Vec<&'a str>> {
    let mut seen = BTreeSet::new();
    let mut routes = VecDeque::from([vec![start]]);
    while let Some(route) = routes.pop_front() {
        for next in graph[route[route.len() - 1]].keys() {
            let longer = [&route[..], &[*next]].concat();
            if *next == start {
                return Some(longer);
            }
            if seen.insert(*next) {
                routes.push_back(longer);
            }
        }
    }
    None
}
