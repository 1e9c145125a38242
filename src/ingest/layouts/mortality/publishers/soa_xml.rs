//! XTbML, the XML of the Society of Actuaries' table service.

use quick_xml::Reader;
use quick_xml::events::{BytesStart, Event};

use super::soa::{SoaCell, SoaFile, SoaTable};
use crate::base::error::{Error, Result, ensure};
use crate::base::limits::NESTING;
use crate::ingest::cells::number;
use crate::ingest::messages::refusal;
use crate::ingest::options::Unit;

fn malformed(cause: impl std::fmt::Display) -> Error {
    refusal(format!("the XML is not well formed: {cause}"))
}

/// An element whose end has not been reached.
struct Element {
    /// In lower case.
    name: String,
    /// Its `t` or `id`.
    key: Option<String>,
    /// So far.
    text: String,
}

impl Element {
    fn new(start: &BytesStart) -> Result<Self> {
        let attribute = |name: &str| -> Result<Option<String>> {
            let found = start.try_get_attribute(name).map_err(malformed)?;
            Ok(found.map(|found| found.value.trim().to_owned()))
        };
        Ok(Self {
            name: start.local_name().as_ref().to_lowercase(),
            key: attribute("t")?.or(attribute("id")?),
            text: String::new(),
        })
    }
}

/// What has been read so far.
#[derive(Default)]
struct Parser {
    file: SoaFile,
    table: SoaTable,
    /// Outermost first.
    open: Vec<Element>,
}

pub fn read(text: &str) -> Result<SoaFile> {
    let mut reader = Reader::from_str(text.trim_start());
    reader.config_mut().expand_empty_elements = true;
    let mut parser = Parser::default();
    loop {
        match reader.read_event().map_err(malformed)? {
            Event::DocType(declaration) => {
                ensure!(
                    !declaration.contains("<!ENTITY"),
                    "",
                    "the XML has entity declarations, which are refused"
                );
            }
            Event::Start(start) => parser.start(Element::new(&start)?)?,
            Event::End(_) => parser.end()?,
            Event::Text(text) => parser.add_text(&text),
            Event::CData(text) => parser.add_text(&text),
            Event::GeneralRef(reference) => {
                // Only numbers and plain words are read, so a named reference need only keep them apart.
                let letter = reference.resolve_char_ref().map_err(malformed)?;
                parser.add_text(&letter.unwrap_or('&').to_string());
            }
            Event::Eof => return parser.finish(),
            _ => {}
        }
    }
}

impl Parser {
    fn start(&mut self, element: Element) -> Result<()> {
        self.open.push(element);
        let root = &self.open[0].name;
        ensure!(
            root == "xtbml",
            "",
            "this XML is not XTbML: its root element is {root:?}"
        );
        ensure!(
            self.open.len() <= NESTING,
            "",
            "the XML is nested past the limit of {NESTING} levels"
        );
        Ok(())
    }

    fn add_text(&mut self, text: &str) {
        if let Some(element) = self.open.last_mut() {
            element.text.push_str(text);
        }
    }

    fn end(&mut self) -> Result<()> {
        let Some(element) = self.open.pop() else {
            return Ok(());
        };
        let text = element.text.trim().to_owned();
        match element.name.as_str() {
            "tablename" => self.file.name = text,
            "contenttype" => self.file.content_type = text,
            "tabledescription" => self.table.description = text,
            "scalingfactor" => self.table.scaling_factor = text,
            "axisdef" => {
                let id = element.key.filter(|id| !id.is_empty());
                self.table.axes.push(id.unwrap_or(text));
            }
            "table" => self.file.tables.push(std::mem::take(&mut self.table)),
            "y" => self.table.cells.push(self.cell(&element, &text)?),
            _ => {}
        }
        Ok(())
    }

    /// A value is placed by its own key, after those of the axes around it.
    fn cell(&self, element: &Element, text: &str) -> Result<SoaCell> {
        let axes = self.open.iter().filter(|parent| parent.name == "axis");
        let keys: Vec<&str> = axes
            .chain([element])
            .filter_map(|element| element.key.as_deref())
            .collect();
        let place = format!(
            "table {}, t={}",
            self.file.tables.len() + 1,
            keys.join(", t=")
        );
        let positions: Option<Vec<i32>> = keys
            .iter()
            .map(|key| key.trim_end_matches('+').parse().ok())
            .collect();
        let (row, column) = match positions.as_deref() {
            // An axis with one position may be left out.
            Some([row]) if self.table.axes.len() <= 2 => (*row, None),
            Some([row, column]) if self.table.axes.len() == 2 => (*row, Some(*column)),
            _ => {
                let detail = "a value needs a whole number on each of the table's one or two axes";
                return Err(refusal(format!("{place}: {detail}")));
            }
        };
        let number = number::parse_either(text);
        let is_missing = text.is_empty() || text == ".";
        ensure!(
            number.is_some() || is_missing,
            "",
            "{place}: {text:?} is not a number"
        );
        Ok(SoaCell {
            row,
            column,
            value: number.map(|number| number.in_unit(Unit::Decimal)),
            place,
        })
    }

    fn finish(self) -> Result<SoaFile> {
        match self.open.last() {
            Some(element) => Err(malformed(format!("it ends inside <{}>", element.name))),
            None => Ok(SoaFile {
                format: "xtbml",
                ..self.file
            }),
        }
    }
}
