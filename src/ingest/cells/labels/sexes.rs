//! The words and letters for a sex.

use crate::ingest::cells::cell::Cell;
use crate::ingest::cells::words::{key, mentions, words};
use crate::ingest::options::Sex;

pub fn of_word(word: &str) -> Option<Sex> {
    match word {
        "male" | "males" | "men" | "mannlich" | "mannliches" | "manner" | "maenner" | "homme"
        | "hommes" | "masculin" | "hombre" | "hombres" | "varones" | "masculino" | "mannen"
        | "maschi" | "homens" => Some(Sex::Male),
        "female" | "females" | "women" | "weiblich" | "weibliches" | "frauen" | "femme"
        | "femmes" | "feminin" | "mujer" | "mujeres" | "femenino" | "vrouwen" | "femmine"
        | "mulheres" => Some(Sex::Female),
        "total" | "both" | "unisex" | "persons" | "ambos" => Some(Sex::Total),
        _ => None,
    }
}

fn named_in(text: &str) -> Vec<Sex> {
    words(text)
        .iter()
        .filter_map(|word| of_word(word))
        .collect()
}

/// The sex that a title names, if it names just one. "Total" beside a sex is said of something else.
pub fn in_title(text: &str) -> Option<Sex> {
    let named = named_in(text);
    match (named.contains(&Sex::Male), named.contains(&Sex::Female)) {
        (true, true) => None,
        (true, false) => Some(Sex::Male),
        (false, true) => Some(Sex::Female),
        (false, false) => named.first().copied(),
    }
}

/// The sex that a line of a title gives by a letter, as a pivot table's filter does: "Sex M".
pub fn in_field(title: &str) -> Option<Sex> {
    title.lines().find_map(|line| match &words(line)[..] {
        [label, letter]
            if matches!(
                label.as_str(),
                "sex" | "gender" | "geschlecht" | "sexe" | "geslacht"
            ) && letter.len() == 1 =>
        {
            of_cell(&Cell::from_text(letter))
        }
        _ => None,
    })
}

/// Over one column, "men and women" are the two together.
pub fn in_header(text: &str) -> Option<Sex> {
    let names_both = !named_in(text).is_empty();
    of_key(&key(text))
        .or(in_title(text))
        .or(names_both.then_some(Sex::Total))
}

/// For a key that is a sex and nothing more, and longer than a letter.
pub fn of_key(key: &str) -> Option<Sex> {
    match key {
        "man" | "mann" => Some(Sex::Male),
        "woman" | "frau" | "vrouw" => Some(Sex::Female),
        "bothsexes"
        | "ambossexos"
        | "insgesamt"
        | "zusammen"
        | "ensemble"
        | "lesdeuxsexes"
        | "deuxsexes"
        | "beidegeschlechter"
        | "totaal"
        | "mannenenvrouwen"
        | "totaalmannenenvrouwen" => Some(Sex::Total),
        word => of_word(word),
    }
}

/// A cell that is a sex and nothing more, in English or German if it is a letter.
pub fn of_cell(cell: &Cell) -> Option<Sex> {
    Letters::default().sex_of(cell)
}

/// The letters that stand for sexes in one place.
#[derive(Debug, Clone, Copy, Default)]
pub struct Letters {
    /// In Spanish, M is for mujer.
    is_m_female: bool,
    /// V is for varón in Spanish, and for vrouw in Dutch.
    is_v_male: bool,
}

impl Letters {
    /// The `header` shows the language.
    pub fn among<'a>(cells: impl Iterator<Item = &'a Cell> + Clone, header: &[Cell]) -> Self {
        let has = |letter: &str| {
            cells
                .clone()
                .any(|cell| matches!(cell, Cell::Text(text) if text.eq_ignore_ascii_case(letter)))
        };
        let is_spanish = |cell: &Cell| mentions(&cell.text(), &["edad", "edades", "sexo"]);
        let is_v_male = has("v") && header.iter().any(is_spanish);
        Self {
            is_m_female: is_v_male || has("h"),
            is_v_male,
        }
    }

    pub fn sex_of(self, cell: &Cell) -> Option<Sex> {
        match cell.key().as_str() {
            "m" if self.is_m_female => Some(Sex::Female),
            "v" if self.is_v_male => Some(Sex::Male),
            "m" | "h" => Some(Sex::Male),
            "f" | "w" | "v" => Some(Sex::Female),
            "t" | "all" => Some(Sex::Total),
            word => of_key(word),
        }
    }
}

/// The sex that each of a header's labels gives by a letter, beside the others.
///
/// Beside F, M is a sex and no central rate. Continental tables write x for a man's age and y for a woman's, so of
/// two labels that differ only in that letter, as qx and qy do, the first is of men.
pub fn lettered(labels: &[Cell]) -> Vec<Option<Sex>> {
    let keys: Vec<String> = labels.iter().map(Cell::key).collect();
    let has = |wanted: &str| keys.iter().any(|key| key == wanted);
    let letters = Letters::among(labels.iter(), labels);
    let is_pair = (has("m") || has("h")) && (has("f") || has("w") || has("v"));
    let has_letters = is_pair || (has("m") && has("h"));
    let has_twin = |key: &str, own: char, other: &str| {
        let is_symbol = key.len() <= 8 || key.starts_with(&format!("q{own}"));
        is_symbol && key.contains(own) && has(&key.replacen(own, other, 1))
    };
    // As qx_m is beside qx_f.
    let by_last_letter = |label: &Cell| {
        let words = words(&label.text());
        let (last, stem) = words.split_last()?;
        let has_ending = |letter: &str| has(&(stem.concat() + letter));
        match last.as_str() {
            "m" if has_ending("f") || has_ending("w") => Some(Sex::Male),
            "f" | "w" if has_ending("m") => Some(Sex::Female),
            _ => None,
        }
    };
    let sex = |(label, key): (&Cell, &String)| match key.as_str() {
        letter if letter.len() == 1 => letters.sex_of(label).filter(|_| has_letters),
        "qy" => Some(Sex::Female),
        key if has_twin(key, 'x', "y") => Some(Sex::Male),
        key if has_twin(key, 'y', "x") => Some(Sex::Female),
        _ => by_last_letter(label),
    };
    labels.iter().zip(&keys).map(sex).collect()
}
