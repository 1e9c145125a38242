//! What a sheet says of itself, in its name and above its header.

use super::publishers::{hmd, ons};
use crate::ingest::cells::labels::{sexes, titles, units};
use crate::ingest::cells::period::Period;
use crate::ingest::cells::sheet::Sheet;
use crate::ingest::options::{Quantity, Sex, Unit};

#[derive(Debug, Clone, Default)]
pub struct Heading {
    /// The sheet's name, and the text above the header's bands.
    pub title: String,
    pub format: &'static str,
    pub sex: Option<Sex>,
    pub period: Option<Period>,
    pub quantity: Option<Quantity>,
    pub unit: Option<Unit>,
    /// A unit in the header's bands, which may be a caption for the whole sheet that is set to the right.
    pub unit_of_bands: Option<Unit>,
    /// The country that the title of an HMD file starts with, as a key to compare.
    pub country: Option<String>,
}

impl Heading {
    /// The header is in the row `at`, and its bands start in the row `top`. The sheet's name outranks the title.
    pub fn above(sheet: &Sheet, top: usize, at: usize) -> Self {
        let name = sheet.name().unwrap_or_default();
        let title = sheet.title(top);
        let with_bands = sheet.title(at);
        let format = if hmd::recognises(&with_bands) {
            hmd::FORMAT
        } else if ons::recognises(&with_bands) {
            ons::FORMAT
        } else {
            sheet.format()
        };
        let worded = sheet.title_with_fields(top);
        Self {
            format,
            sex: sexes::in_title(name)
                .or(sexes::in_title(&with_bands))
                .or(sexes::in_field(&title)),
            period: Period::parse(name).or(Period::in_title(&with_bands)),
            quantity: titles::quantity_in(name).or(titles::quantity_in(&worded)),
            unit: units::stated(&title),
            unit_of_bands: units::stated(&with_bands),
            country: hmd::country(&title).filter(|_| format == hmd::FORMAT),
            title: format!("{name}\n{worded}"),
        }
    }
}
