//! XTbML, the XML of the Society of Actuaries' table service.

use quick_xml::Reader;
use quick_xml::events::{BytesStart, Event};

use super::number;
use super::options::{DecimalMark, Unit};
use super::soa::{SoaCell, SoaFile, SoaTable};
use crate::base::error::{Error, Result, ensure, invalid};
use crate::base::limits::NESTING;

fn malformed(cause: impl std::fmt::Display) -> Error {
    invalid("", format!("the XML is not well formed: {cause}"))
}

/// An open element: its name in lower case, its `t` or `id`, and its text so far.
struct Open {
    name: String,
    key: Option<String>,
    text: String,
}

fn open(element: &BytesStart) -> Result<Open> {
    let attribute = |name: &str| {
        element
            .try_get_attribute(name)
            .map(|found| found.map(|found| found.value.trim().to_owned()))
            .map_err(malformed)
    };
    Ok(Open {
        name: element.local_name().as_ref().to_lowercase(),
        key: attribute("t")?.or(attribute("id")?),
        text: String::new(),
    })
}

pub fn read(text: &str) -> Result<SoaFile> {
    let mut reader = Reader::from_str(text.trim_start());
    reader.config_mut().expand_empty_elements = true;
    let (mut file, mut table, mut stack) = (
        SoaFile {
            format: "xtbml",
            ..SoaFile::default()
        },
        SoaTable::default(),
        Vec::<Open>::new(),
    );
    loop {
        let more = match reader.read_event().map_err(malformed)? {
            Event::DocType(declaration) => {
                ensure!(
                    !declaration.contains("<!ENTITY"),
                    "",
                    "the XML has entity declarations, which are refused"
                );
                continue;
            }
            Event::Start(element) => {
                stack.push(open(&element)?);
                ensure!(
                    stack[0].name == "xtbml",
                    "",
                    "this XML is not XTbML: its root element is {:?}",
                    stack[0].name
                );
                ensure!(
                    stack.len() <= NESTING,
                    "",
                    "the XML is nested past the limit of {NESTING} levels"
                );
                continue;
            }
            Event::End(_) => {
                if let Some(closed) = stack.pop() {
                    close(closed, &stack, &mut table, &mut file)?;
                }
                continue;
            }
            Event::Text(text) => text.to_string(),
            Event::CData(text) => text.to_string(),
            // Only numbers and plain words are read, so a named reference need only keep them apart.
            Event::GeneralRef(reference) => reference
                .resolve_char_ref()
                .map_err(malformed)?
                .unwrap_or('&')
                .to_string(),
            Event::Eof => {
                return stack.last().map_or(Ok(file), |open| {
                    Err(malformed(format!("it ends inside <{}>", open.name)))
                });
            }
            _ => continue,
        };
        stack
            .last_mut()
            .into_iter()
            .for_each(|open| open.text.push_str(&more));
    }
}

fn close(element: Open, parents: &[Open], table: &mut SoaTable, file: &mut SoaFile) -> Result<()> {
    let text = element.text.trim();
    match element.name.as_str() {
        "tablename" => text.clone_into(&mut file.name),
        "contenttype" => text.clone_into(&mut file.content_type),
        "scalingfactor" => text.clone_into(&mut table.scaling_factor),
        "axisdef" => table.axes.push(
            element
                .key
                .filter(|id| !id.is_empty())
                .unwrap_or(text.to_owned()),
        ),
        "table" => file.tables.push(std::mem::take(table)),
        "y" => {
            let keys: Vec<&str> = parents
                .iter()
                .filter(|parent| parent.name == "axis")
                .chain([&element])
                .filter_map(|open| open.key.as_deref())
                .collect();
            let place = format!("table {}, t={}", file.tables.len() + 1, keys.join(", t="));
            let positions: Option<Vec<i32>> = keys
                .iter()
                .map(|key| key.trim_end_matches('+').parse().ok())
                .collect();
            let (row, column) = match positions.as_deref() {
                Some([row]) if table.axes.len() <= 1 => (*row, 0),
                Some([row, column]) if table.axes.len() == 2 => (*row, *column),
                _ => {
                    return Err(invalid(
                        "",
                        format!(
                            "{place}: a value needs a whole number on each of the table's one or two axes"
                        ),
                    ));
                }
            };
            let parsed =
                number::parse(text, DecimalMark::Point).or(number::parse(text, DecimalMark::Comma));
            ensure!(
                parsed.is_some() || text.is_empty() || text == ".",
                "",
                "{place}: {text:?} is not a number"
            );
            let value = parsed.map(|(value, percent)| {
                if percent {
                    Unit::Percent.to_decimal(value)
                } else {
                    value
                }
            });
            table.cells.push(SoaCell {
                row,
                column,
                value,
                place,
            });
        }
        _ => {}
    }
    Ok(())
}
