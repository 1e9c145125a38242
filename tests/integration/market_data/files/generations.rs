//! Tables by year of birth.

use super::*;

/// Each generation's rates are 1% below the last one's.
fn rate(born: i32, age: i32) -> f64 {
    q(age) * 0.99f64.powi(born - 1950)
}

fn grid(header: &str, value: impl Fn(i32, i32) -> f64) -> String {
    let years: String = (1950..1960).map(|born| format!(",{born}")).collect();
    let row = |age: i32| {
        (1950..1960).fold(age.to_string(), |row, born| {
            format!("{row},{}", value(born, age))
        })
    };
    format!(
        "{header}{years}\n{}",
        (60..=85).map(|age| row(age) + "\n").collect::<String>()
    )
}

#[test]
fn one_generation_is_a_table_and_all_are_a_history_by_calendar_year() {
    let survivors = |born: i32, age: i32| {
        (60..age).fold(1e5, |alive, earlier| alive * (1.0 - rate(born, earlier)))
    };
    let long: String = (1950..1960)
        .map(|born| lines(|age| format!("{born},{age},{}", rate(born, age))))
        .collect();
    let files = [
        grid("Cohort qx\nAge", rate),
        grid("qx\nAge \\ Year of birth", rate),
        grid("Sterbewahrscheinlichkeiten\n,Geburtsjahr\nAlter", rate),
        grid("Table de génération, qx\nAge", rate),
        grid("Age", survivors),
        format!("birth year,age,qx\n{long}"),
    ];
    for file in files {
        println!("{file}");
        refused("histories", "", &file, &["cohort", "years=birth"]);
        refused("tables", "period=1955", &file, &["cohort", "years=birth"]);
        let table = stored("tables", "years=birth&period=1955", &file);
        assert_near(table.number("/q/10"), rate(1955, 70), 1e-12);
        let history = stored("histories", "years=birth", &file);
        assert_eq!(
            (&history["first_year"], &history["first_age"]),
            (&json!(2010), &json!(60))
        );
        // Those aged 70 in 2025 were born in 1955, and nobody in the file is 70 in 2019.
        assert_near(history.number("/q/15/10"), rate(1955, 70), 1e-12);
        let missing = history["missing"].as_array().unwrap();
        assert!(missing.contains(&json!([2019, 70])) && !missing.contains(&json!([2020, 70])));
    }
}

#[test]
fn a_grid_that_starts_at_one_calendar_year_is_by_birth_whatever_it_says() {
    let from_2020 = grid("qx\nAge", |born, age| {
        if born + age < 2020 {
            0.0
        } else {
            rate(born, age)
        }
    });
    refused(
        "histories",
        "",
        from_2020,
        &["add up to the same", "years=birth"],
    );
}

#[test]
fn calendar_years_are_read_as_such_where_the_header_or_the_caller_says() {
    for (header, query) in [
        ("Generational projection of qx\nAge \\ Calendar year", ""),
        ("Cohort qx\nAge", "years=calendar"),
    ] {
        let history = stored("histories", query, grid(header, rate));
        assert_eq!(
            (&history["first_year"], &history["missing"]),
            (&json!(1950), &json!([]))
        );
    }
    refused(
        "scales",
        "years=birth",
        grid("Age", |_, _| 0.01),
        &["calendar year"],
    );
}
