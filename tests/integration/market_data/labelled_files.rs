//! Files whose headers and titles say what their numbers are, in less usual words.

use crate::support::*;

#[test]
fn a_sex_named_by_a_letter_or_under_the_header_is_picked() {
    for header in ["Age,M,F", "x,qx,qy", "Age,qx,qx\n,Male,Female"] {
        let file = format!("{header}\n65,0.01,0.006\n66,0.011,0.007\n");
        assert_eq!(
            stored("tables", "sex=female", &file)["q"],
            json!([0.006, 0.007]),
            "{header}"
        );
        assert_eq!(
            stored("tables", "sex=male", &file)["q"],
            json!([0.01, 0.011]),
            "{header}"
        );
        refused("tables", "", &file, &["more than one sex"]);
    }
    refused(
        "tables",
        "sex=female",
        "age,qx,Female\n65,0.01,0.006\n",
        &["`column`"],
    );
}

#[test]
fn other_figures_are_not_taken_for_death_probabilities() {
    for header in ["Survival probability", "p", "Force of mortality"] {
        refused(
            "tables",
            "",
            format!("Age,{header}\n65,0.5\n"),
            &["`quantity`"],
        );
    }
    refused(
        "tables",
        "",
        "age,MP-2021\n65,0.016\n",
        &["improvement scale"],
    );
    for title in [
        "qx by year of birth",
        "Cohort qx (period and cohort life tables)",
    ] {
        refused(
            "histories",
            "",
            format!("{title}\nage,1950,1951\n60,.01,.009\n61,.011,.01\n"),
            &["cohort data"],
        );
    }
    assert!(
        upload("tables", "", "age,rate\n65,0.01\n").1.ok()["read"]
            .to_string()
            .contains("read as one-year death probabilities")
    );
}

#[test]
fn a_stated_unit_is_applied_and_a_figure_in_a_title_is_none() {
    for file in [
        "age,q per 10000\n60,50\n",
        "Mortality rates (per cent)\nage,qx\n60,0.5\n",
        "Valued at 4% interest\nage,qx\n60,0.005\n",
        "Life table per 100 000 born\nage,lx,qx\n60,91000,0.005\n",
        "age,qx\n60\u{2013}61,0.005\n",
    ] {
        assert_eq!(
            stored("tables", "", file),
            json!({"first_age": 60, "q": [0.005]}),
            "{file}"
        );
    }
}

#[test]
fn a_curves_title_and_sheet_name_count() {
    for rows in ["Term,Rate\n12,4\n120,4.5", "Date,12,120\n2026-01-02,4,4.5"] {
        assert_eq!(
            stored("curves", "", format!("Zero rates, term in months\n{rows}"))["tenors"],
            json!([1.0, 10.0])
        );
    }
    let zero = stored(
        "curves",
        "",
        workbook(&[("Zero curve", "Date,1 Yr,10 Yr\n2026-01-02,4,4.5")]),
    );
    assert_eq!(zero["rates"], json!([0.04, 0.045]));
    assert_eq!(
        stored("curves", "", "Tenor,Zero rate (cont. comp.)\n1,4")["compounding"],
        "continuous"
    );
    refused(
        "curves",
        "",
        workbook(&[("Forward rates", "Tenor,Rate\n1,4")]),
        &["forward rates"],
    );
    refused("curves", "", "Tenor,Swap rate (%)\n1,4", &["`rate_type`"]);
    refused(
        "curves",
        "",
        "Tenor,Zero rate (quarterly compounding)\n1,4",
        &["compound"],
    );
}

#[test]
fn a_schemes_counts_and_pensions_are_read_as_headed() {
    for file in [
        "Age,Members,Total pension\n65,40,480000",
        "Age,Number of members,Average pension,Spouse pension\n65,40,12000,6000",
    ] {
        assert_eq!(
            stored("schemes", "population=a", file)["members"],
            json!([{"population": "a", "age": 65, "lives": 40.0, "payment": 12000.0}])
        );
    }
    for (file, cause) in [
        ("Number,Age,Pension\n100234,65,12000", "`lives` or `id`"),
        ("Age,Pension (£ thousands)\n65,12", "whole amounts a year"),
        ("Age,Pension (pcm)\n65,1000", "whole amounts a year"),
        (
            "Monthly pensions in payment\nAge,Pension\n65,1000",
            "whole amounts a year",
        ),
        ("Age,M/F,Pension\n65,M,12000\n66,F,9000", "two sexes"),
    ] {
        refused("schemes", "population=a", file, &[cause]);
    }
}
