//! Files with a row for each country or region.

use crate::support::*;

/// Ages 60 to 69 in 2001 to 2003. Each area has its multiple of one population's deaths and exposures.
fn file(header: &str, areas: &[(&str, f64)]) -> String {
    let mut text = format!("{header},year,age,deaths,exposure\n");
    for (area, size) in areas {
        for (year, age) in (2001..=2003).flat_map(|year| (60..70).map(move |age| (year, age))) {
            let deaths = size * f64::from(10 * age - year / 4);
            text += &format!("{area},{year},{age},{deaths},{}\n", size * 10_000.0);
        }
    }
    text
}

const THREE: [(&str, f64); 3] = [("North", 1.0), ("South", 2.0), ("Île", 8.0)];

#[test]
fn an_area_is_picked_in_any_letter_case_and_all_adds_them_up() {
    let alone = |size: f64| stored("histories", "", file("country", &[("X", size)]));
    for header in ["country", "Region", "AREA"] {
        assert_eq!(
            stored("histories", "area=south", file(header, &THREE)),
            alone(2.0)
        );
        assert_eq!(
            stored("histories", "area=all", file(header, &THREE)),
            alone(11.0)
        );
    }
    assert_eq!(
        stored(
            "histories",
            "area=2&columns=area:Land",
            file("Land", &[("1", 1.0), ("2", 5.0)])
        ),
        alone(5.0)
    );
    let read = upload("histories", "area=all", file("country", &THREE))
        .1
        .ok();
    assert_eq!(read["read"]["areas"], json!(["North", "South", "Île"]));
    let table = stored("tables", "area=North&period=2002", file("country", &THREE));
    assert_near(table.number("/q/0"), 1.0 - (-0.01f64).exp(), 1e-15);
}

#[test]
fn a_spreadsheet_that_names_each_area_once_reads_the_same() {
    let mut last = "";
    let whole = file("country", &THREE);
    let sparse: Vec<String> = (whole.lines())
        .map(|line| {
            let (area, rest) = line.split_once(',').unwrap();
            let shown = if std::mem::replace(&mut last, area) == area {
                ""
            } else {
                area
            };
            format!("{shown};{}", rest.replace(',', ";"))
        })
        .collect();
    for query in ["area=South", "area=all"] {
        assert_eq!(
            stored("histories", query, sparse.join("\r\n")),
            stored("histories", query, &whole)
        );
    }
}

#[test]
fn what_would_mix_areas_or_count_them_twice_is_refused() {
    let three = file("country", &THREE);
    refused(
        "histories",
        "",
        &three,
        &["more than one area", "North", "South"],
    );
    refused("histories", "area=West", &three, &["no area", "North"]);
    refused(
        "histories",
        "area=North",
        file("note", &THREE[..1]),
        &["country, area or region"],
    );
    let with = |extra| file("country", &[THREE[0], THREE[1], THREE[2], extra]);
    refused(
        "histories",
        "area=all",
        with(("Total", 11.0)),
        &["named as a total"],
    );
    refused(
        "histories",
        "area=all",
        with(("Union", 11.0)),
        &["Union", "is the sum of"],
    );
    refused(
        "histories",
        "area=all",
        with(("Mainland", 3.0)),
        &["Mainland", "North", "South"],
    );
    let misspelt = three.replacen("North", "Nrth", 1);
    refused("histories", "area=all", misspelt, &["Nrth", "misspelling"]);
    let rates =
        "country,year,age,mx\nA,2001,60,0.01\nA,2001,61,0.011\nB,2001,60,0.02\nB,2001,61,0.021\n";
    refused("histories", "area=all", rates, &["cannot be added"]);
}

#[test]
fn a_year_that_one_area_lacks_is_missing_from_the_sum_and_not_smaller() {
    let whole = file("country", &THREE);
    let lines: Vec<&str> = whole
        .lines()
        .filter(|line| !line.starts_with("South,2003"))
        .collect();
    let (path, reply) = upload("histories", "area=all", lines.join("\n"));
    assert!(reply.ok().warns("South lacks some or all ages in 2003"));
    let missing: Vec<[i32; 2]> = (60..70).map(|age| [2003, age]).collect();
    assert_eq!(app().get(&path).ok()["missing"], json!(missing));
}
