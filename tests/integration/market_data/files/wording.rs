//! Words in titles and headers that say what the numbers are, and the same words where they do not.

use super::*;

const RATES: &str = "1,3\n10,4";

fn table(header: &str) -> String {
    format!("{header}\n{}", lines(|age| format!("{age},{}", q(age))))
}

/// The second column holds twice the first.
fn two_columns(header: &str) -> String {
    format!(
        "{header}\n{}",
        lines(|age| format!("{age},{},{}", q(age), 2.0 * q(age)))
    )
}

#[test]
fn a_fields_label_names_nothing() {
    for field in [
        "Selection factors: none",
        "Improvement factors: none",
        "Adjustment factor,1.0",
        "Cohort,Pensioners",
        "Note: no improvement is applied",
    ] {
        println!("{field}");
        assert_table(
            &stored("tables", "", table(&format!("{field}\nAge,Rate"))),
            1.0,
        );
    }
    for field in ["Inflation,none", "Real rates:,No", "Inflation,2.5%"] {
        println!("{field}");
        stored("curves", "", format!("{field}\nTenor,Rate\n{RATES}"));
    }
    refused(
        "tables",
        "",
        table("Cohort, born 1950\nAge,Rate"),
        &["cohort"],
    );
    refused(
        "tables",
        "",
        table("Selection factors, England\nAge,Rate"),
        &["factors"],
    );
}

#[test]
fn rising_numbers_that_are_named_as_something_else_are_refused() {
    for label in [
        "Adjustment",
        "Loading (%)",
        "A/E",
        "Correctiefactor",
        "Coefficient d'abattement",
        "Lapse rate",
        "Retirement rate",
        "Disability incidence",
        "Cumulative probability of death",
        "5qx",
        "Monthly mortality rate",
        "Standard error",
    ] {
        refused("tables", "", table(&format!("Age,{label}")), &[label]);
    }
    for label in ["qx after adjustment", "Post-retirement rates"] {
        assert_table(&stored("tables", "", table(&format!("Age,{label}"))), 1.0);
    }
}

#[test]
fn central_rates_are_converted_however_they_are_named() {
    for header in [
        "Age,Central mortality rate",
        "Alter,Sterberate mx",
        "Central rates of mortality\nAge,Males",
    ] {
        let found = stored("tables", "", table(header));
        assert_near(found.number("/q/5"), 0.009_950_166_251, 1e-12);
    }
}

#[test]
fn letters_give_the_sex_in_the_files_language() {
    for (header, first, second) in [
        ("Edad,V,M", "male", "female"),
        ("Leeftijd,V,M", "female", "male"),
        ("Edad,M,F", "male", "female"),
        ("Lft,Man,Vrouw", "male", "female"),
        (
            "Alter / Âge,Frauen / Femmes,Männer / Hommes",
            "female",
            "male",
        ),
        (
            "Edad actuarial,qx (primer orden),qy (primer orden)",
            "male",
            "female",
        ),
        ("age,qx_f,qx_m", "female", "male"),
        ("Idade,Homens,Mulheres", "male", "female"),
        ("Âge,Femmes,Les deux sexes", "female", "total"),
    ] {
        for (sex, factor) in [(first, 1.0), (second, 2.0)] {
            println!("{header}");
            assert_table(
                &stored("tables", &format!("sex={sex}"), two_columns(header)),
                factor,
            );
        }
    }
    let long = lines(|age| format!("{age},V,{}\n{age},M,{}", 2.0 * q(age), q(age)));
    assert_table(
        &stored("tables", "sex=female", format!("Edad,Sexo,qx\n{long}")),
        1.0,
    );
    refused(
        "tables",
        "sex=male",
        table("Sex,F\nRow Labels,Sum of qx"),
        &["female"],
    );
}

#[test]
fn years_of_birth_are_known_in_a_title_or_a_band() {
    let grid = two_columns("Age,1950,1951");
    for words in [
        "Jahrgänge",
        "Générations",
        "Born in",
        "YOB",
        "Geboortecohort",
        "Years of birth",
        "Cohort qx: males",
        "Cohortsterftetafel",
    ] {
        for indent in ["", ","] {
            refused(
                "histories",
                "quantity=q",
                format!("{indent}{words}\n{grid}"),
                &["years=birth"],
            );
        }
    }
    stored(
        "histories",
        "quantity=q",
        format!("Men born in Wales\n{grid}"),
    );
}

#[test]
fn a_select_sheets_rates_are_not_stored_at_other_ages() {
    let rows = lines(|age| format!("{},{},{},{age}", age - 2, 0.5 * q(age - 2), q(age)));
    let symbols = format!("[x],q[x],qx+2,x+2\n{rows}");
    refused("tables", "column=B", &symbols, &["select table"]);
    for file in [symbols, format!("Age,Select,Ult,Att. Age\n{rows}")] {
        refused("tables", "column=C", &file, &["attained ages"]);
        assert_table(&stored("tables", "columns=age:D,q:C", &file), 1.0);
    }
    assert_table(&stored("tables", "", table("Age,q[x]")), 1.0);
}

#[test]
fn how_a_curve_was_made_does_not_say_what_its_rates_are() {
    for header in [
        "Courbe des taux par maturité\nMaturité,Taux",
        "Durée,Taux par an",
        "Tenor,Spot plus spread",
        "Ultimate forward rate: 3.3%\nTenor,Rate",
        "Note: extrapolated at a flat forward\nTenor,Rate",
        "Zero curve bootstrapped from par swaps\nTenor,Rate",
    ] {
        let curve = stored("curves", "", format!("{header}\n{RATES}"));
        assert_eq!(curve["rates"], json!([0.03, 0.04]), "{header}");
    }
    let continuous = stored("curves", "", format!("Jahre,Zins (stetig)\n{RATES}"));
    assert_eq!(continuous["compounding"], "continuous");
    for (header, cause) in [
        ("Fitted forward curve\nTenor,Rate", "forward"),
        ("Laufzeit,Terminzins", "forward"),
        ("Tenor,Credit spread (%)", "interest rates"),
        ("Tenor,Volatility", "interest rates"),
        ("Implied inflation, UK\nTenor,Rate", "nominal"),
        ("Maturité,Taux à terme", "forward"),
        ("Laufzeit,Realer Zins", "nominal"),
        ("Laufzeit,Inflationsrate", "nominal"),
        ("UK implied inflation term structure\nTenor,Rate", "nominal"),
    ] {
        refused("curves", "", format!("{header}\n{RATES}"), &[cause]);
    }
}

#[test]
fn probabilities_for_so_many_survivors_are_not_survivors() {
    let header = "Âge x;Quotient de mortalité pour 100 000 survivants à l'âge x";
    let rows = lines(|age| format!("{age};{:.1}", 1e5 * q(age)));
    assert_table(&stored("tables", "", format!("{header}\n{rows}")), 1.0);
}

#[test]
fn factors_are_neither_a_pensioners_table_nor_a_scale() {
    let rising = lines(|age| format!("{age},{:.3}", f64::from(age) / 100.0));
    refused(
        "tables",
        "",
        format!("Age,Scaling\n{rising}"),
        &["factors", "overrule=shape"],
    );
    let level = lines(|age| format!("{age},0.02"));
    refused(
        "scales",
        "",
        format!("Age,Adjustment factor\n{level}"),
        &["factors", "overrule=wording"],
    );
    stored("scales", "", format!("Age,Improvement factor\n{level}"));
}

#[test]
fn the_treasurys_real_yields_are_known_without_their_longest_tenors() {
    for file in [
        "Date,5 YR,7 YR,10 YR\n12/31/2003,1.2,1.6,2.0",
        "Date,5 YR,7 YR,10 YR,20 YR\n12/30/2005,2.0,2.1,2.1,2.0",
    ] {
        refused("curves", "", file, &["real yields"]);
    }
}
