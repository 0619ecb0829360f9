//! No modules that stand side by side name each other in a circle.

use crate::workspace;
use std::{
    collections::{BTreeMap, BTreeSet},
    path::Path,
};
use syn::{visit::Visit, UseTree};

type Module = Vec<String>;
type Graph = BTreeMap<Module, BTreeSet<Module>>;

/// The paths that a file names.
#[derive(Default)]
struct Paths(Vec<Vec<String>>);

impl Paths {
    fn add(&mut self, before: &[String], tree: &UseTree) {
        let with = |name: &syn::Ident| [before, &[name.to_string()]].concat();
        match tree {
            UseTree::Path(path) => self.add(&with(&path.ident), &path.tree),
            UseTree::Group(group) => group.items.iter().for_each(|item| self.add(before, item)),
            UseTree::Name(name) => self.0.push(with(&name.ident)),
            UseTree::Rename(name) => self.0.push(with(&name.ident)),
            UseTree::Glob(_) => self.0.push(before.into()),
        }
    }
}

impl Visit<'_> for Paths {
    fn visit_item_use(&mut self, item: &syn::ItemUse) {
        self.add(&[], &item.tree)
    }

    fn visit_path(&mut self, path: &syn::Path) {
        self.0.push(path.segments.iter().map(|segment| segment.ident.to_string()).collect());
        syn::visit::visit_path(self, path)
    }
}

fn read(folder: &Path, module: &[String], sources: &mut Vec<(Module, String)>) {
    for entry in folder.read_dir().unwrap() {
        let path = entry.unwrap().path();
        let name = path.file_stem().unwrap().to_str().unwrap();
        let inner = [module, &[name.into()]].concat();
        if path.is_dir() {
            read(&path, &inner, sources);
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            let own = if matches!(name, "mod" | "lib" | "main") { module.into() } else { inner };
            sources.push((own, std::fs::read_to_string(path).unwrap()));
        }
    }
}

/// The modules that are in a circle, or that lead to one.
fn circles(sources: &[(Module, String)]) -> Vec<String> {
    let mut graph = Graph::new();
    for (module, source) in sources {
        let mut paths = Paths::default();
        paths.visit_file(&syn::parse_file(source).unwrap());
        for path in paths.0 {
            let ups = path.iter().take_while(|segment| *segment == "super").count();
            let named = match path.split_first() {
                Some((first, rest)) if first == "crate" => rest.to_vec(),
                _ if ups > 0 => {
                    [&module[..module.len().saturating_sub(ups)], &path[ups..]].concat()
                }
                _ => continue,
            };
            if let Some(fork) = module.iter().zip(&named).position(|(own, other)| own != other) {
                graph.entry(module[..=fork].into()).or_default().insert(named[..=fork].into());
            }
        }
    }
    let leaf = |graph: &Graph| {
        let is_leaf = |named: &BTreeSet<_>| named.iter().all(|other| !graph.contains_key(other));
        graph.iter().find(|(_, named)| is_leaf(named)).map(|(module, _)| module.clone())
    };
    while let Some(module) = leaf(&graph) {
        graph.remove(&module);
    }
    graph.keys().map(|module| module.join("::")).collect()
}

#[test]
fn a_circle_is_found() {
    let file =
        |name: &str, source: &str| (name.split("::").map(Into::into).collect(), source.into());
    let mut files = vec![file("a", "use crate::{b::inner::X, Y};"), file("c", "use crate::d;")];
    assert_eq!(circles(&files), [""; 0]);
    files.push(file("b::inner", "fn f() { super::super::a::g() }"));
    assert_eq!(circles(&files), ["a", "b"]);
}

#[test]
fn no_crate_has_one() {
    let mut found = Vec::new();
    for one in workspace() {
        let mut sources = Vec::new();
        read(&one.path.join("src"), &[], &mut sources);
        found.extend(circles(&sources).iter().map(|module| format!("{}: {module}", one.folder)));
    }
    assert_eq!(found, [""; 0]);
}
