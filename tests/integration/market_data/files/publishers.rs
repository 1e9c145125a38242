//! Real files, at other sheets, columns and years than the acceptance cases read. The figures are as the files print them.

use super::*;

fn published(name: &str) -> Vec<u8> {
    data_file(&format!("published/{name}"))
}

#[test]
#[ignore = "needs ../shared/data"]
fn each_publishers_table_is_read_as_printed() {
    let cases = [
        (
            "dav_1994t_2008t.xlsx",
            "sheet=DAV%202008T%20Aggregat-R-NR&sex=female&column=Aggregat%20(Zuschlag%2034%25)",
            0,
            0.005088,
        ),
        (
            "dav_1994t_2008t.xlsx",
            "sheet=DAV%202008T%20Aggregat-R-NR&sex=male&column=Raucher",
            0,
            0.004562,
        ),
        ("destatis_2022_2024.csv", "sex=female", 0, 0.00299336),
        (
            "iam_2012.csv",
            "sex=female&column=2012%20IAM%20Mortality",
            0,
            0.001621,
        ),
        ("per_2000_2020.xlsx", "sheet=PERF2000C", 0, 0.003633),
        (
            "pub_2010_amount.xlsx",
            "sheet=PubS-2010&sex=female&column=Employee",
            18,
            0.00014,
        ),
        (
            "rp_2014_mp_2016.xlsx",
            "sheet=RP2014&sex=female&column=Juvenile%20Rates",
            0,
            0.00583,
        ),
        (
            "statistik_austria_1947_2017.xlsx",
            "sheet=1947&sex=female",
            0,
            0.069991,
        ),
        (
            "stats_nz_cohort_tables_male.xlsx",
            "sheet=1876&years=birth",
            0,
            0.1441,
        ),
        (
            "tgf05_tgh05.xls",
            "sheet=TGH05&years=birth&period=2005",
            0,
            1.0 - 0.99683,
        ),
        ("t1578.xml", "years=birth&period=2005", 0, 1.0 - 0.99683),
        (
            "us_annuity_tables.xls",
            "sheet=1994%20GAR&column=qy1994",
            1,
            0.000531,
        ),
    ];
    for (name, query, first_age, first_q) in cases {
        let table = stored("tables", query, published(name));
        assert_eq!(table["first_age"], first_age, "{name}");
        assert_near(table.number("/q/0"), first_q, 1e-12);
    }
    refused(
        "tables",
        "sheet=2012%20IAR&sex=male",
        published("us_annuity_tables.xls"),
        &["several columns"],
    );
}
