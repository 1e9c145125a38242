//! Sheets in which a column says which of a life table's functions each row holds, as statistical databases give them.

use std::rc::Rc;

use indexmap::IndexMap;

use super::column::{Column, Naming};
use super::labelling::Labelling;
use super::lines::Line;
use crate::ingest::cells::cell::Cell;
use crate::ingest::cells::labels::roles::{self, Role};

const MOST_FUNCTIONS: usize = 50;

fn function_role(name: &str) -> Role {
    match roles::exact(name) {
        Role::Unknown => roles::described(name),
        role => role,
    }
}

pub fn are_named_in(lines: &[Line], column: usize) -> bool {
    let is_text = |cell: &Cell| matches!(cell, Cell::Text(_)) && !cell.is_numeric();
    let mut names: Vec<&Cell> = vec![];
    for cell in lines.iter().map(|line| line.row.cell(column)) {
        if !is_text(cell) || names.len() > MOST_FUNCTIONS {
            return false;
        }
        if !names.contains(&cell) {
            names.push(cell);
        }
    }
    // A single letter is more often a flag or a sex.
    let names_values = |name: &&Cell| {
        name.key().len() > 1 && matches!(function_role(&name.text()), Role::Values(_))
    };
    names.iter().any(names_values)
}

/// Splits each column into one for every function that `function_column` names.
pub fn split<'a>(columns: &[Column<'a>], function_column: usize) -> Vec<Column<'a>> {
    let mut lines_of = IndexMap::<String, Vec<Line>>::new();
    for line in columns
        .iter()
        .take(1)
        .flat_map(|column| column.lines.iter())
    {
        let name = line.row.cell(function_column).text();
        lines_of.entry(name).or_default().push(*line);
    }
    let mut split = vec![];
    for (name, lines) in lines_of {
        let lines = Rc::new(lines);
        let own = Labelling::of(std::slice::from_ref(&name));
        let quantity = match function_role(&name) {
            Role::Values(quantity) => Some(quantity),
            _ => None,
        };
        split.extend(columns.iter().map(|column| Column {
            lines: lines.clone(),
            labelling: Labelling {
                texts: [&own.texts[..], &column.labelling.texts].concat(),
                label: name.clone(),
                ..column.labelling.clone()
            },
            quantity,
            naming: Naming::Described,
            unit: own.unit.or(column.unit),
            ..column.clone()
        }));
    }
    split
}
