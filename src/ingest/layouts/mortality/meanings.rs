//! What each column's header means, beside the others.

use super::column::Naming;
use super::frame::Frame;
use super::labelling::Labelling;
use crate::ingest::cells::ages::is_age;
use crate::ingest::cells::cell::Cell;
use crate::ingest::cells::headers::Headers;
use crate::ingest::cells::labels::roles::{self, Role};
use crate::ingest::cells::labels::sexes;
use crate::ingest::cells::sheet::Sheet;
use crate::ingest::options::{Field, Quantity, Sex};

pub struct Meaning {
    pub labelling: Labelling,
    pub role: Role,
    pub naming: Naming,
    pub lettered_sex: Option<Sex>,
}

fn told_role(field: Field) -> Role {
    match field {
        Field::Age => Role::Age,
        Field::Year => Role::Year,
        Field::BirthYear => Role::BirthYear,
        Field::Sex => Role::Sex,
        Field::Values(quantity) => Role::Values(quantity),
        _ => Role::Unknown,
    }
}

/// For the header in the row `at`, by column.
pub fn of(sheet: &Sheet, at: usize, headers: &Headers, frame: Frame) -> Vec<Meaning> {
    let told = sheet.told().map_or(&[][..], |told| &told.columns);
    let width = told
        .iter()
        .map(|(_, column)| column + 1)
        .fold(headers.width(), usize::max);
    let labelling = |column: usize| {
        let mut texts = headers.over(column).to_vec();
        if frame.has_ages_across && is_age(sheet.rows()[at].cell(column)) {
            texts.pop();
        }
        Labelling::of(&texts)
    };
    let labellings: Vec<Labelling> = (0..width).map(labelling).collect();
    let lowest: Vec<Cell> = labellings.iter().map(Labelling::lowest).collect();
    let has_small_l = labellings.iter().any(|other| {
        other.label.starts_with('l')
            && roles::exact(&other.label) == Role::Values(Quantity::Survivors)
    });
    let meaning = |(column, (labelling, lettered_sex)): (usize, (Labelling, Option<Sex>))| {
        let own = roles::exact(&sheet.rows()[at].cell(column).text());
        let is_caption = labelling.period.is_some()
            || labelling
                .sex(lettered_sex)
                .is_some_and(|_| own == Role::Sex && labelling.texts.len() > 1);
        let told = told.iter().find(|(_, told)| *told == column);
        let (role, naming) = match (told, labelling.exact_role(lettered_sex)) {
            (Some((field, _)), _) => (told_role(*field), Naming::Told),
            _ if own.is_key() && !is_caption && lettered_sex.is_none() => (own, Naming::Exact),
            _ if has_small_l && labelling.is_capital_l() => (Role::LifeTableFigure, Naming::Exact),
            (None, Role::Unknown) => (labelling.described_role(), Naming::Described),
            (None, role) => (role, Naming::Exact),
        };
        Meaning {
            labelling,
            role,
            naming,
            lettered_sex,
        }
    };
    labellings
        .into_iter()
        .zip(sexes::lettered(&lowest))
        .enumerate()
        .map(meaning)
        .collect()
}
