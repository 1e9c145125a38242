//! The layering of `docs/architecture.md`.

use std::path::{Path, PathBuf};

use crate::support::*;

fn files(folder: &Path) -> Vec<PathBuf> {
    let paths = std::fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path());
    paths
        .flat_map(|path| {
            if path.is_dir() {
                files(&path)
            } else {
                vec![path]
            }
        })
        .collect()
}

#[test]
fn a_module_imports_only_from_rows_above_it_and_those_before_the_store_are_pure() {
    let page = read("docs/architecture.md");
    let first_cells = page
        .lines()
        .skip_while(|line| !line.starts_with("| Module"))
        .skip(2)
        .map_while(|line| line.split('|').nth(1));
    let rows: Vec<Vec<&str>> = first_cells
        .map(|cell| cell.split('`').skip(1).step_by(2).collect())
        .collect();
    let row_of = |module: &str| {
        rows.iter()
            .position(|row| row.contains(&module))
            .unwrap_or_else(|| panic!("{module} is not in the table"))
    };
    let (source, mut imports) = (repository("src"), 0);
    for file in files(&source).iter().filter(|file| {
        file.parent() != Some(&source)
            && file.extension().is_some_and(|kind| kind == "rs")
            && !file.to_string_lossy().ends_with("tests.rs")
    }) {
        let module = file
            .strip_prefix(&source)
            .unwrap()
            .iter()
            .next()
            .unwrap()
            .to_str()
            .unwrap();
        let text = std::fs::read_to_string(file).unwrap();
        for used in text
            .split("crate::")
            .skip(1)
            .filter_map(|rest| rest.split(|letter: char| !letter.is_alphabetic()).next())
        {
            assert!(
                used == module || row_of(used) < row_of(module),
                "{} imports {used}",
                file.display()
            );
            imports += 1;
        }
        for impure in ["tokio", "sqlx", "axum", "std::fs", "std::env", "std::time"] {
            assert!(
                row_of(module) >= row_of("store") || !text.contains(impure),
                "{} uses {impure}",
                file.display()
            );
        }
    }
    assert!(imports > 100);
}
