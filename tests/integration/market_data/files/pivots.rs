//! Pivot tables of several fields, and of other figures than sums.

use super::*;

#[test]
fn sexes_nested_under_ages_are_read_and_their_subtotals_are_not() {
    let rows = lines(|age| {
        let q = q(age);
        format!("{age},{}\nFemale,{q}\nMale,{}", 3.0 * q, 2.0 * q)
    });
    let file = format!("Row Labels,Sum of qx\n{rows}Grand Total,3");
    assert_table(&stored("tables", "sex=female", &file), 1.0);
    assert_table(&stored("tables", "sex=male", &file), 2.0);
}

#[test]
fn deaths_and_exposures_are_read_with_years_nested_or_across() {
    for file in [
        "Row Labels,Sum of Deaths,Sum of Exposure\n65,3,300\n2019,1,100\n2020,2,200\n66,7,700\n2019,3,300\n2020,4,400\nGrand Total,10,1000",
        ",Column Labels\n,2019,,2020,,Total Sum of Deaths,Total Sum of Exposure\n\
         Row Labels,Sum of Deaths,Sum of Exposure,Sum of Deaths,Sum of Exposure\n\
         65,1,100,2,200,3,300\n66,3,300,4,400,7,700\nGrand Total,4,400,6,600,10,1000",
    ] {
        let history = stored("histories", "", file);
        assert_eq!(history["first_year"], 2019);
        assert_eq!(history.numbers("/deaths/0"), [1.0, 3.0]);
        assert_eq!(history.numbers("/exposures/1"), [200.0, 400.0]);
    }
}

#[test]
fn members_are_counted_in_any_language() {
    for header in [
        "Zeilenbeschriftungen,Anzahl von Name,Mittelwert von Pension",
        "Étiquettes de lignes,Nombre de Nom,Moyenne de Pension",
    ] {
        assert_eq!(
            stored("schemes", "population=a", format!("{header}\n65,4,100"))["members"],
            json!([{"population": "a", "age": 65, "lives": 4.0, "payment": 100.0}])
        );
    }
}

#[test]
fn figures_that_do_not_give_the_values_are_refused() {
    refused(
        "schemes",
        "population=a",
        "Row Labels,Average of Pension\n65,100",
        &["count of members"],
    );
    refused(
        "schemes",
        "population=a",
        "Row Labels,Count of ID,Max of Pension\n65,4,100",
        &["sum or the average"],
    );
    refused(
        "tables",
        "",
        "Row Labels,StdDev of qx\n65,0.01",
        &["spread"],
    );
}

#[test]
fn sexes_in_letters_are_read_over_ages_or_under_them() {
    let of_sex = |factor: f64| lines(|age| format!("{age},{}", factor * q(age)));
    let over = format!("F,1\n{}M,2\n{}", of_sex(1.0), of_sex(2.0));
    let under = lines(|age| format!("{age},{}\nF,{}\nM,{}", 3.0 * q(age), q(age), 2.0 * q(age)));
    for rows in [over, under] {
        let file = format!("Row Labels,Sum of qx\n{rows}Grand Total,3");
        assert_table(&stored("tables", "sex=female", &file), 1.0);
        assert_table(&stored("tables", "sex=male", &file), 2.0);
    }
}

#[test]
fn rates_that_a_filter_lets_add_up_are_refused() {
    let rows = lines(|age| format!("{age},{}", q(age)));
    let file =
        |filter: &str, caption: &str| format!("{filter}\n\nRow Labels,{caption} of qx\n{rows}");
    for filter in ["Sex,(All)", "Year,(Multiple Items)"] {
        refused("tables", "", file(filter, "Sum"), &["adds up"]);
        assert_table(&stored("tables", "", file(filter, "Average")), 1.0);
    }
    assert_table(&stored("tables", "", file("Sex,Male", "Sum")), 1.0);
}

#[test]
fn members_numbers_are_not_taken_for_their_ages() {
    let file =
        "Row Labels,Average of Age,Sum of Pension\n1,65,3500\n2,72,3100\nGrand Total,68.5,6600";
    refused("schemes", "population=a", file, &["`columns`"]);
    let scheme = stored("schemes", "population=a&columns=age:B", file);
    assert_eq!(scheme.column("/members", "age"), [65.0, 72.0]);
}
