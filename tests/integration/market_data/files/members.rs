//! Rows of a scheme's file that are no members, and members that lack their figures.

use super::*;

const MEMBERS: &str =
    "Name,Age,Pension\nAnn,65,100\nMax,70,250\nBob,75,300\nCy,66,150\nDi,67,200\n";

fn count(query: &str, file: impl AsRef<[u8]>) -> usize {
    stored("schemes", query, file)["members"]
        .as_array()
        .unwrap()
        .len()
}

#[test]
fn totals_and_averages_are_left_out_by_name() {
    for footer in [
        "Total,69,1000",
        "Average age,68.6,200",
        "GRAND TOTAL,,1000",
        "Mean,69,200",
        "Max,75,300",
        "Min,65,100",
        "Total (5 members),69,1000",
        "Summe,343,1000",
        "Gesamtsumme,69,1000",
        "Overall,69,1000",
        "Average pension in payment,69,200",
        "Âge moyen,69,200",
        "Std dev,4,79",
        "Tot.,69,1000",
        "Ø,69,200",
    ] {
        let file = format!("{MEMBERS}{footer}");
        assert_eq!(count("population=a", &file), 5, "{footer}");
        assert_eq!(
            account("schemes", "population=a", &file)["left_out"][0]["place"],
            "row 7",
            "{footer}"
        );
    }
    assert_eq!(
        count(
            "population=a",
            "Age,Pension,Name\n65,100,Ann\n70,200,Bob\n67.5,150,Average"
        ),
        2
    );
    assert_eq!(
        count("", "Population,Age,Pension\nall,65,100\ntotal,70,200"),
        2
    );
    refused(
        "schemes",
        "population=a",
        format!("{MEMBERS},69,1000"),
        &["row 7", "sum of all", "overrule=shape"],
    );
}

#[test]
fn a_member_without_figures_is_refused() {
    for row in [
        "Eve,#N/A,#N/A",
        "#N/A,#N/A,#N/A",
        "Eve,n/a,n/a",
        "Eve,,#REF!",
        "Eve,TBC,TBC\nFay,80,1",
        "Eve,80,#N/A",
    ] {
        refused(
            "schemes",
            "population=a",
            format!("{MEMBERS}{row}"),
            &["row 7"],
        );
    }
    assert_eq!(
        count(
            "population=a&overrule=errors",
            format!("{MEMBERS}Eve,#N/A,#N/A")
        ),
        5
    );
}

#[test]
fn a_pivot_table_or_a_layout_that_is_told_gives_the_same_members() {
    let expected = json!([{"population": "a", "age": 65, "lives": 4.0, "payment": 100.0}]);
    for (query, file) in [
        (
            "",
            "Row Labels,Count of Pension,Sum of Pension\n65,4,400\nGrand Total,4,400",
        ),
        (
            "",
            "Age,Sum of Lives,Average of Pension\n65,4,100\nGrand Total,4,100",
        ),
        (
            "&columns=age:Alter,pension:Rente,lives:C",
            "Alter,Rente,Anzahl\n65,100,4",
        ),
        ("&header_row=0&columns=age:A,pension:B,lives:C", "65,100,4"),
    ] {
        assert_eq!(
            stored("schemes", &format!("population=a{query}"), file)["members"],
            expected,
            "{file}"
        );
    }
}

#[test]
fn a_word_in_another_column_marks_a_footer_only_if_the_figure_agrees() {
    let members = "Population,Age,Pension,Remark\na,65,100,\na,70,200,\na,72,600,\n";
    for (last, expected) in [
        ("Total,69,900,", 3),
        ("a,69,900,Total\na,69,300,Average", 3),
        ("a,69,450,Average", 4),
    ] {
        assert_eq!(count("", format!("{members}{last}")), expected, "{last}");
    }
    refused(
        "schemes",
        "population=a",
        format!("{MEMBERS},69,200"),
        &["average of all"],
    );
}

#[test]
fn monthly_pensions_are_refused_in_other_languages() {
    for label in ["Monatsrente", "Pension mensuelle"] {
        refused(
            "schemes",
            "population=a&columns=pension:B",
            format!("Age,{label}\n65,100"),
            &["a year"],
        );
    }
}
