//! The rules of `docs/architecture.md`: layers, no circles, and folders small enough to take in.

mod imports;
mod source;

use std::path::{Path, PathBuf};

use self::imports::Imports;
use crate::support::*;

const MOST_FILES: usize = 15;

fn entries(folder: &Path) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(folder).unwrap();
    entries.map(|entry| entry.unwrap().path()).collect()
}

fn imports_of_the_crate() -> Imports {
    Imports::read(|file| std::fs::read_to_string(repository("src").join(file)).ok())
}

fn imports_of(files: &[(&str, &str)]) -> Imports {
    Imports::read(|wanted| {
        let (_, text) = files.iter().find(|(name, _)| *name == wanted)?;
        Some(text.to_string())
    })
}

/// The table of modules, lowest first.
struct Layers(Vec<Vec<String>>);

impl Layers {
    fn read() -> Self {
        let page = read("docs/architecture.md");
        let first_cells = page
            .lines()
            .skip_while(|line| !line.starts_with("| Module"))
            .skip(2)
            .map_while(|line| line.split('|').nth(1));
        let names = |cell: &str| {
            let quoted = cell.split('`').skip(1).step_by(2);
            quoted.map(str::to_owned).collect()
        };
        Self(first_cells.map(names).collect())
    }

    fn row_of(&self, module: &str) -> usize {
        self.0
            .iter()
            .position(|row| row.iter().any(|name| name == module))
            .unwrap_or_else(|| panic!("{module} is not in the table"))
    }
}

#[test]
fn a_module_imports_only_from_rows_above_it() {
    let layers = Layers::read();
    let crossings = imports_of_the_crate().crossings();
    assert!(crossings.len() > 100);
    let upward: Vec<_> = crossings
        .iter()
        .filter(|crossing| layers.row_of(&crossing.to) >= layers.row_of(&crossing.from))
        .collect();
    assert!(upward.is_empty(), "{upward:#?}");
}

#[test]
fn risk_hedging_and_polls_do_not_import_counterparty() {
    let mut crossings = imports_of_the_crate().crossings();
    crossings.retain(|crossing| {
        ["risk", "hedging", "polls"].contains(&crossing.from.as_str())
            && crossing.to == "counterparty"
    });
    assert!(crossings.is_empty(), "{crossings:#?}");
}

#[test]
fn modules_before_the_store_are_pure() {
    let layers = Layers::read();
    for (file, module) in imports_of_the_crate().files() {
        if layers.row_of(module) >= layers.row_of("store") {
            continue;
        }
        let text = read(&format!("src/{file}"));
        for impure in ["tokio", "sqlx", "axum", "std::fs", "std::env", "std::time"] {
            assert!(!text.contains(impure), "{file} uses {impure}");
        }
    }
}

#[test]
fn no_files_import_one_another_in_a_circle() {
    let circles = imports_of_the_crate().circles();
    assert!(circles.is_empty(), "\n{}", circles.join("\n"));
}

#[test]
fn no_folder_is_crowded() {
    let mut folders = vec![repository("src"), repository("tests")];
    let mut crowded = vec![];
    while let Some(folder) = folders.pop() {
        let (inner, files): (Vec<_>, Vec<_>) =
            entries(&folder).into_iter().partition(|path| path.is_dir());
        // The console's files are served under their own names, from one folder.
        if files.len() > MOST_FILES && !folder.ends_with("src/console") {
            crowded.push(format!("{} has {} files", folder.display(), files.len()));
        }
        folders.extend(inner);
    }
    assert!(crowded.is_empty(), "{crowded:#?}");
}

/// `shop/till.rs` imports `shop/stock.rs`, whose text is given.
fn shop(stock: &str) -> Imports {
    imports_of(&[
        ("lib.rs", "mod bank; mod shop;"),
        ("bank.rs", "pub struct Account; pub struct Loan;"),
        (
            "shop/mod.rs",
            "mod stock; mod till; pub use self::{stock::Item, till::Till as Desk};",
        ),
        (
            "shop/till.rs",
            "use super::Item; pub struct Till(Item); pub fn open() {}",
        ),
        ("shop/stock.rs", &format!("pub struct Item; {stock}")),
    ])
}

#[test]
fn a_circle_is_found_however_it_is_written() {
    for (stock, item) in [
        ("use super::till::Till;", "Till"),
        ("use crate::{bank::Loan, shop::{till::Till}};", "Till"),
        ("use super::Desk;", "Till"),
        ("use super::till::*;", "*"),
        ("use super::till; fn count() { till::open() }", "open"),
        ("fn count() { use super::till::open; }", "open"),
        ("fn count(_: crate::shop::Desk) {}", "Till"),
        ("fn count() { dbg!(super::till::open()); }", "open"),
        ("mod inner { use super::super::Desk; }", "Till"),
    ] {
        let circle =
            format!("shop/stock.rs uses {item} of shop/till.rs uses Item of shop/stock.rs");
        assert_eq!(shop(stock).circles(), [circle], "{stock}");
    }
}

#[test]
fn a_parent_that_uses_a_child_which_imports_it_is_a_circle() {
    let with_parent = |parent: &str| {
        let files = [
            ("lib.rs", "mod shop;"),
            ("shop/mod.rs", parent),
            ("shop/till.rs", "use super::Shop; pub fn open() {}"),
        ];
        imports_of(&files).circles().len()
    };
    let declarations = "mod till; pub use till::open; pub struct Shop;";
    assert_eq!(with_parent(declarations), 0);
    for body in ["till::open()", "open()"] {
        let parent = format!("{declarations} fn run() {{ {body} }}");
        assert_eq!(with_parent(&parent), 1, "{body}");
    }
}

#[test]
fn re_exports_and_unit_tests_make_no_circle() {
    for stock in [
        "pub use super::till::Till;",
        "#[cfg(test)] mod tests;",
        "#[cfg(test)] mod tests { use crate::shop::Desk; }",
        "impl Item { #[cfg(test)] fn sell(_: super::Desk) {} }",
    ] {
        assert_eq!(shop(stock).circles(), [""; 0], "{stock}");
    }
}

#[test]
fn an_import_from_another_module_is_seen_however_it_is_written() {
    for stock in [
        "use crate::{bank::Loan, shop::till};",
        "use super::super::bank::Account;",
        "pub use crate::bank::Loan;",
    ] {
        let crossings = shop(stock).crossings();
        let seen: Vec<_> = crossings.iter().map(|crossing| &crossing.to).collect();
        assert_eq!(seen, ["bank"], "{stock}");
    }
}
