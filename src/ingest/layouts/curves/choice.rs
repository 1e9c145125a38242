//! Tells each sheet's layout, and reads the one curve that is asked for.

use super::header::Header;
use super::quotes::Quotes;
use super::{bank_of_england, dates_down, ecb, eiopa, series, tenors_down, treasury};
use crate::base::error::{Result, ensure};
use crate::ingest::cells::sheet::Sheet;
use crate::ingest::messages::listed;
use crate::ingest::options::{CurveOptions, Field, SheetOptions};
use crate::ingest::reading::Reading;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Layout {
    Eiopa,
    BankOfEngland,
    Ecb,
    Series,
    DatesDown,
    TenorsDown,
}

#[derive(Clone, Copy)]
struct CurveSheet<'a> {
    layout: Layout,
    header: Header<'a>,
}

impl<'a> CurveSheet<'a> {
    /// Publishers come first, since their sheets could also pass for plain ones.
    fn recognise(sheet: &'a Sheet) -> Option<Self> {
        let laid_out = |layout, header: Option<Header<'a>>| {
            Some(Self {
                layout,
                header: header?,
            })
        };
        if sheet
            .told_column(Field::Tenor)
            .or(sheet.told_column(Field::Rate))
            .is_some()
        {
            return laid_out(Layout::TenorsDown, tenors_down::recognise(sheet));
        }
        laid_out(Layout::Eiopa, eiopa::recognise(sheet))
            .or_else(|| laid_out(Layout::BankOfEngland, bank_of_england::recognise(sheet)))
            .or_else(|| laid_out(Layout::Ecb, ecb::recognise(sheet)))
            .or_else(|| laid_out(Layout::Series, series::recognise(sheet)))
            .or_else(|| laid_out(Layout::DatesDown, dates_down::recognise(sheet)))
            .or_else(|| laid_out(Layout::TenorsDown, tenors_down::recognise(sheet)))
    }

    /// Whether it is the one of its publisher's sheets that is read when none is named.
    fn is_default(&self) -> bool {
        match self.layout {
            Layout::Eiopa => eiopa::is_without_volatility_adjustment(self.header),
            Layout::BankOfEngland => bank_of_england::is_whole_spot_curve(self.header),
            _ => false,
        }
    }
}

pub fn holds_a_curve(sheets: &[Sheet]) -> bool {
    sheets
        .iter()
        .any(|sheet| CurveSheet::recognise(sheet).is_some())
}

fn choose_sheet<'a>(sheets: &'a [Sheet], reading: &mut Reading) -> Result<CurveSheet<'a>> {
    let mut found: Vec<CurveSheet> = sheets.iter().filter_map(CurveSheet::recognise).collect();
    ensure!(
        !found.is_empty(),
        "",
        "no curve was found: a header row with `tenor` and `rate`, or with `date` and tenors, is needed; \
         `header_row` and `columns`, as in columns=tenor:A,rate:B, say where they are"
    );
    if found.len() > 1 {
        let all = listed(found.iter().flat_map(|found| found.header.sheet.name()));
        found.retain(CurveSheet::is_default);
        ensure!(
            found.len() == 1,
            "",
            "several sheets hold curves; set `sheet` to one of {all}"
        );
        let what = if found[0].layout == Layout::Eiopa {
            "without the volatility adjustment"
        } else {
            "of the spot curve"
        };
        reading
            .notes
            .add(format!("the sheet {what} was read; `sheet` picks another"));
    }
    Ok(found[0])
}

pub fn find<'a>(
    sheets: &'a [Sheet],
    sheet_options: &SheetOptions,
    options: &CurveOptions,
    reading: &mut Reading,
) -> Result<Quotes<'a>> {
    let CurveSheet { layout, header } = choose_sheet(sheets, reading)?;
    let column = sheet_options.column.as_deref();
    ensure!(
        column.is_none() || !matches!(layout, Layout::BankOfEngland | Layout::DatesDown),
        "",
        "this file has one curve for each date; leave out `column`"
    );
    match layout {
        Layout::Eiopa => eiopa::read(header, column, reading),
        Layout::Ecb => ecb::read(header, column, options, reading),
        Layout::Series => series::read(header, column, options, reading),
        Layout::BankOfEngland => bank_of_england::read(header, options, reading),
        Layout::TenorsDown => tenors_down::read(header, sheet_options, options, reading),
        Layout::DatesDown => {
            let mut quotes = dates_down::read(header, options, reading)?;
            if treasury::recognises(header, &quotes, options) {
                treasury::apply_conventions(&mut quotes);
            }
            Ok(quotes)
        }
    }
}
