//! What a header says that its column holds.

use super::{sexes, summaries};
use crate::ingest::cells::words::{holds, key, mentions, words};
use crate::ingest::options::Quantity;

/// What a column of a mortality file holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Age,
    Year,
    BirthYear,
    Sex,
    Values(Quantity),
    /// Deaths or exposures in a file of counts, and figures that are not needed in a life table.
    Count(Quantity),
    LifeTableFigure,
    Unknown,
}

impl Role {
    /// Whether the column says which age, year or sex its row is of.
    pub fn is_key(self) -> bool {
        matches!(self, Self::Age | Self::Year | Self::BirthYear | Self::Sex)
    }
}

/// A header's key, without the words for a sex, a unit or what a pivot table did.
fn bare_name(header: &str) -> String {
    let qualifiers = [
        "per", "cent", "percent", "pct", "1000", "thousand", "mille", "decimal", "in", "of",
    ];
    let words = match summaries::pivot_caption(header) {
        Some((summaries::Aggregate::Sum | summaries::Aggregate::Average, field)) => field,
        _ => words(header),
    };
    let is_kept =
        |word: &String| sexes::of_word(word).is_none() && !qualifiers.contains(&word.as_str());
    words.into_iter().filter(is_kept).collect()
}

/// For a header that is one of the usual names, and nothing more.
pub fn exact(header: &str) -> Role {
    if matches!(
        key(header).as_str(),
        "sex" | "gender" | "mf" | "geschlecht" | "sexe" | "sexo" | "geslacht"
    ) {
        return Role::Sex;
    }
    let name = bare_name(header);
    match name.as_str() {
        "age" | "ages" | "x" | "agex" | "ageyears" | "attainedage" | "exactage"
        | "agelastbirthday" | "agenearestbirthday" | "agegroup" => Role::Age,
        "year" | "years" | "yr" | "calendaryear" | "period" | "t" | "timeperiod" | "refdate"
        | "jahr" | "kalenderjahr" | "annee" | "periode" | "ano" | "periodo" | "jaar"
        | "perioden" | "kalenderjaar" => Role::Year,
        "cohort" | "birthyear" | "yearbirth" | "birthcohort" | "yob" | "generation"
        | "geburtsjahr" | "geburtsjahrgang" | "jahrgang" | "anneedenaissance"
        | "anodenacimiento" | "generacion" | "geboortejaar" => Role::BirthYear,
        "q" | "qx" | "qy" | "qxt" | "1000q" | "1000qx" | "deathprobability"
        | "probabilitydeath" | "probabilitydying" => Role::Values(Quantity::Q),
        "m" | "mx" | "mxt" | "centralrate" | "centraldeathrate" | "deathrate" | "deathrates" => {
            Role::Values(Quantity::Rates)
        }
        "death" | "deaths" | "numberdeaths" | "deathcount" | "dxt" => {
            Role::Values(Quantity::Deaths)
        }
        "exposure" | "exposures" | "centralexposure" | "exposuretorisk" | "exposedtorisk"
        | "etr" | "ext" | "personyears" | "population" => Role::Values(Quantity::Exposures),
        "lx" | "ly" | "survivors" => Role::Values(Quantity::Survivors),
        "d" | "dx" => Role::Count(Quantity::Deaths),
        "e" | "ex" => Role::Count(Quantity::Exposures),
        "ax" | "tx" | "px" | "openinterval" => Role::LifeTableFigure,
        "aax" | "aay" | "g2x" | "g2y" => Role::Values(Quantity::Improvement),
        _ if name.contains("improvement") || mentions(header, &["scale", "mp"]) => {
            Role::Values(Quantity::Improvement)
        }
        _ => Role::Unknown,
    }
}

/// Whether a header names ages, perhaps in another language or with a remark in brackets.
pub fn names_ages(header: &str) -> bool {
    // Swiss and Belgian tables say it in each language: "Alter / Âge".
    header.split('/').all(names_ages_once) || names_ages_once(header)
}

fn names_ages_once(header: &str) -> bool {
    let before_remark = header.split(['(', '[', '\\']).next().unwrap_or_default();
    let name = bare_name(before_remark);
    let name = name.trim_end_matches("jahren").trim_end_matches("years");
    exact(header) == Role::Age
        || exact(before_remark) == Role::Age
        || header.replace(' ', "").eq_ignore_ascii_case("x+t")
        || matches!(
            name.strip_suffix(['x', 'y']).unwrap_or(name),
            "age"
                | "anb"
                | "alb"
                | "exactage"
                | "agelast"
                | "agenearest"
                | "alter"
                | "genauesalter"
                | "vollendetesalter"
                | "altersjahr"
                | "lebensalter"
                | "erreichtesalter"
                | "alterdesversicherten"
                | "ageexact"
                | "agerevolu"
                | "ageatteint"
                | "edad"
                | "edades"
                | "edadexacta"
                | "edadsimple"
                | "edadactuarial"
                | "edadalcanzada"
                | "lft"
                | "leeftijd"
                | "eta"
                | "idade"
        )
}

const PROBABILITIES: [&str; 15] = [
    "probabilityofdying",
    "probabilityofdeath",
    "deathprobabilit",
    "probdeath",
    "sterbewahrscheinlichkeit",
    "sterbewkt",
    "quotientdemortalite",
    "quotientsdemortalite",
    "probabilitededeces",
    "riesgodemuerte",
    "probabilidaddemuerte",
    "probabilidaddefallec",
    "probabilitadimorte",
    "sterftekans",
    "sterftequotient",
];

const SURVIVORS: [&str; 7] = [
    "numbersurviving",
    "numberoflives",
    "numberofsurvivors",
    "survivants",
    "supervivientes",
    "sopravviventi",
    "levenden",
];

/// Whether a text has the symbol qx or qy, however it is punctuated, perhaps with a year.
fn has_symbol_q(text: &str) -> bool {
    let words = words(text);
    let is_symbol = |word: &String| {
        let letters = word.trim_end_matches(|last: char| last.is_ascii_digit());
        matches!(letters, "qx" | "qy")
    };
    let is_split = |pair: &[String]| pair[0] == "q" && matches!(pair[1].as_str(), "x" | "y");
    words.iter().any(is_symbol) || words.windows(2).any(is_split)
}

/// For a header that describes its column in more words than the usual name.
pub fn described(header: &str) -> Role {
    let key = key(header);
    let is_margin = mentions(header, &["error", "variance", "deviation"]);
    // INSEE gives its probabilities "pour 100 000 survivants".
    let is_probability = holds(header, &PROBABILITIES);
    if key.starts_with("uberlebende") || (holds(header, &SURVIVORS) && !is_probability) {
        Role::Values(Quantity::Survivors)
    } else if names_other_figures(header) || names_factors(header) || is_margin {
        Role::Unknown
    } else if is_probability || has_symbol_q(header) {
        Role::Values(Quantity::Q)
    } else if names_central_rates(header) {
        Role::Values(Quantity::Rates)
    } else if holds(
        header,
        &["gestorbene", "sterbefalle", "defunciones", "overledenen"],
    ) || mentions(header, &["deces"])
    {
        Role::Count(Quantity::Deaths)
    } else if mentions(
        header,
        &[
            "exposition",
            "exposicion",
            "expuestos",
            "blootstelling",
            "durchschnittsbevolkerung",
        ],
    ) {
        Role::Values(Quantity::Exposures)
    } else {
        Role::Unknown
    }
}

pub fn names_central_rates(text: &str) -> bool {
    mentions(text, &["mx"])
        || holds(
            text,
            &["centralrate", "centralmortalityrate", "centraldeathrate"],
        )
}

/// Whether a text speaks of rates by age at which something other than death happens.
fn names_other_rates(text: &str) -> bool {
    let phrases = [
        "lapserate",
        "withdrawalrate",
        "surrenderrate",
        "premiumrate",
        "disabilityincidence",
        "incidencerate",
        "invalidisierung",
        "stornowahrsch",
    ];
    // "Post-retirement rates" are of death.
    holds(text, &phrases) || key(text).starts_with("retirementrate")
}

/// Whether a text speaks of the chance of death in more or less than a year.
fn names_other_spans(text: &str) -> bool {
    let phrases = [
        "cumulativeprobabilit",
        "cumulativemortality",
        "cumulativedeath",
        "monthlymortality",
        "monthlydeath",
        "monthlyq",
    ];
    holds(text, &phrases) || mentions(text, &["5qx", "10qx"])
}

/// Whether a text speaks of figures by age other than yearly death rates.
pub fn names_other_figures(text: &str) -> bool {
    let words = [
        "survival",
        "surviving",
        "survivors",
        "expectancy",
        "force",
        "hazard",
        "mu",
        "μ",
        "μx",
        "mux",
        "survie",
        "esperance",
        "esperanza",
        "supervivencia",
    ];
    let parts = [
        "uberlebenswahrsch",
        "lebenserwartung",
        "lebtejahre",
        "lebendejahre",
        "levensverwachting",
        "overlevingskans",
    ];
    // Those who outlive a member have death rates of their own.
    let text = text.to_lowercase().replace("contingent survivors", "");
    mentions(&text, &words)
        || holds(&text, &parts)
        || names_other_rates(&text)
        || names_other_spans(&text)
        || matches!(
            key(&text).as_str(),
            "p" | "l" | "s" | "sx" | "py" | "standarderror" | "standarddeviation" | "variance"
        )
}

/// Whether a text speaks of numbers that multiply death rates.
pub fn names_factors(text: &str) -> bool {
    let words = [
        "factor",
        "factors",
        "multiplier",
        "multipliers",
        "ratio",
        "ratios",
        "facteur",
        "facteurs",
        "factores",
        "factoren",
    ];
    // Among other words, these say how death rates were made.
    let alone = [
        "adjustment",
        "adjustments",
        "mortalityadjustment",
        "loading",
        "loadings",
        "ae",
        "actualexpected",
    ];
    mentions(text, &words)
        || holds(
            text,
            &[
                "faktor",
                "ubersterblichkeit",
                "correctiefactor",
                "dabattement",
            ],
        )
        || alone.contains(&bare_name(text).as_str())
}

/// Whether a text speaks of a trend that is applied as exp(-trend x years), as continental annuity tables have it.
pub fn names_exponential_trend(text: &str) -> bool {
    key(text).starts_with('λ')
        || mentions(
            text,
            &["lambda", "trendfunktion", "starttrend", "zieltrend"],
        )
}
