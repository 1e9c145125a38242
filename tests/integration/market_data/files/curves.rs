//! Curves of central banks and of the IRS, and rates that are not nominal.

use super::*;

#[test]
fn real_yields_and_inflation_are_refused_by_the_words_that_name_them() {
    let rows = "1,3\n10,4";
    for header in [
        "Tenor,Real yield",
        "UK implied inflation spot curve\nTenor,Rate",
        "Curve: real\nTenor,Rate",
        "Index-linked gilt yields\nTenor,Rate",
        ",Real\nTenor,Spot",
    ] {
        refused(
            "curves",
            "",
            format!("{header}\n{rows}"),
            &["nominal", "overrule=wording"],
        );
        stored("curves", "overrule=wording", format!("{header}\n{rows}"));
    }
    refused(
        "curves",
        "",
        workbook(&[("Real", "Tenor,Rate\n1,3")]),
        &["nominal"],
    );
    refused(
        "curves",
        "",
        "Date,5 YR,7 YR,10 YR,20 YR,30 YR\n2024-06-28,2.1,2.1,2.1,2.2,2.2",
        &["real yields"],
    );
    for title in [
        "Note: these are not real yields",
        "Inflation: 2% a year",
        "Spot rates, not adjusted for inflation",
        "Real estate fund's discount rates",
        "Brazilian real spot rates",
        "Source: real yields less inflation",
    ] {
        println!("{title}");
        stored("curves", "", format!("{title}\nTenor,Rate\n{rows}"));
    }
    let both = "Nominal and real yields\nTenor,Nominal,Real\n1,3,1\n10,4,2";
    assert_eq!(
        stored("curves", "column=Nominal", both)["rates"],
        json!([0.03, 0.04])
    );
    refused("curves", "column=Real", both, &["nominal"]);
}

#[test]
fn curves_side_by_side_keep_their_own_tenors() {
    let file = "Tenor,GBP,,Tenor,EUR\n1,3,,2,2.5\n10,4,,20,3.5\n30,4.5";
    refused("curves", "", file, &["`column`", "GBP", "EUR"]);
    assert_eq!(
        stored("curves", "column=EUR", file)["tenors"],
        json!([2.0, 20.0])
    );
    assert_eq!(
        stored("curves", "column=B", file)["tenors"],
        json!([1.0, 10.0, 30.0])
    );
    refused(
        "curves",
        "rate_type=zero",
        "Date,1,2,Date,5,10\n2024-01-02,3,3,2023-01-02,4,4",
        &["another table"],
    );
    assert_eq!(
        stored(
            "curves",
            "columns=tenor:Prazo,rate:Taxa",
            "Prazo,Taxa,Outra\n1,3,9\n10,4,9"
        )["rates"],
        json!([0.03, 0.04])
    );
}

#[test]
fn a_central_banks_codes_give_tenors_and_conventions() {
    let euro = json!({"as_of": "2024-06-27", "type": "zero", "tenors": [0.25, 1.5], "rates": [0.035, 0.03], "compounding": "continuous"});
    let key = "YC.B.U2.EUR.4F.G_N_A.SV_C_YM";
    let long = format!(
        "KEY,TIME_PERIOD,OBS_VALUE\n{key}.SR_3M,2024-06-27,3.5\n{key}.IF_1Y,2024-06-27,9\n{key}.BETA0,2024-06-27,1\n{key}.SR_1Y6M,2024-06-27,3\n"
    );
    let wide = format!(
        "DATE,TIME PERIOD,Spot rate ({key}.SR_3M),Spot rate ({key}.SR_1Y6M)\n2024-06-27,27 Jun 2024,3.5,3"
    );
    assert_eq!(stored("curves", "", &long), euro);
    assert_eq!(stored("curves", "", wide), euro);
    let two_curves = format!(
        "{long}{}.SR_3M,2024-06-27,4\n",
        key.replace("G_N_A", "G_N_C")
    );
    refused("curves", "", &two_curves, &["G_N_A, G_N_C"]);
    assert_eq!(stored("curves", "column=G_N_A", &two_curves), euro);

    let treasury = stored("curves", "", "Date,6 Mo,10 Yr\n2023-12-31,5.26,3.88");
    for file in [
        "Time Period,RIFSPFF_N.B,RIFLGFCM06_N.B,RIFLGFCY10_N.B,RIFLGFCY10_XII_N.B\n2023-12-31,5.33,5.26,3.88,1.72",
        "Time Period,RIFLGFCM06_N.M,RIFLGFCY10_N.M\n2023-12,5.26,3.88",
        "observation_date,DGS6MO,DGS10\n2023-12-31,5.26,3.88",
    ] {
        assert_eq!(stored("curves", "", file), treasury, "{file}");
    }
    refused(
        "curves",
        "",
        "Time Period,RIFLGFCY05_XII_N.B,RIFLGFCY10_XII_N.B\n2023-12-29,1.7,1.72",
        &["real yields"],
    );
}

#[test]
fn months_under_years_are_dated_wherever_the_year_stands() {
    for years in [
        ",2013,,2014,,",
        ",,2013,,2014,",
        ",2013,2013,2014,2014,2014",
    ] {
        let file = format!(
            "{years}\nMaturity,Nov,Dec,Jan,Feb,Mar\n1,1.1,1.2,1.3,1.4,1.5\n2,2.1,2.2,2.3,2.4,2.5"
        );
        assert_eq!(
            stored("curves", "date=2014-01-31", &file)["rates"],
            json!([0.013, 0.023]),
            "{years}"
        );
        refused(
            "curves",
            "date=2014-01-15",
            &file,
            &["2013-11-30 to 2014-03-31"],
        );
    }
}
