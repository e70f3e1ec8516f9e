//! The ZIP archive of a workbook, and the XML of its parts. They are unpacked as they are read.

use std::io::{BufReader, Read};

use anyhow::{Context, Result, bail, ensure};
use flate2::bufread::DeflateDecoder;
use quick_xml::escape::resolve_predefined_entity;
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};
use rawzip::{CompressionMethod, ZipArchive, ZipSliceArchive};

use crate::input::MIB;

const PART_LIMIT: u64 = 64 * MIB;

pub struct Package<'a>(ZipSliceArchive<&'a [u8]>);

impl<'a> Package<'a> {
    pub fn open(bytes: &'a [u8]) -> Result<Self> {
        let archive = ZipArchive::from_slice(bytes);
        Ok(Self(
            archive.context("this workbook is damaged or cut short")?,
        ))
    }

    pub fn part(&self, name: &str) -> Result<Part<'_>> {
        let mut entries = self.0.entries();
        while let Some(entry) = entries.next_entry()? {
            if !entry
                .file_path()
                .try_normalize()?
                .as_ref()
                .eq_ignore_ascii_case(name)
            {
                continue;
            }
            ensure!(
                entry.uncompressed_size_hint() <= PART_LIMIT,
                "the workbook is too large: the limit for a sheet, unpacked, is {} MiB",
                PART_LIMIT / MIB
            );
            let packed = self.0.get_entry(entry.wayfinder())?;
            let bytes: Box<dyn Read> = match entry.compression_method() {
                CompressionMethod::STORE => Box::new(packed.data()),
                _ => Box::new(DeflateDecoder::new(packed.data())),
            };
            let checked: Box<dyn Read> = Box::new(packed.verifying_reader(bytes.take(PART_LIMIT)));
            let mut reader = Reader::from_reader(BufReader::new(checked));
            reader.config_mut().expand_empty_elements = true;
            return Ok(Part {
                reader,
                buffer: Vec::new(),
            });
        }
        bail!("this is not an .xlsx workbook, as it lacks {name}; save it as .xlsx or CSV")
    }
}

pub struct Part<'a> {
    reader: Reader<BufReader<Box<dyn Read + 'a>>>,
    buffer: Vec<u8>,
}

pub struct Element(BytesStart<'static>);

impl Element {
    /// Names count without their namespace.
    pub fn is(&self, name: &str) -> bool {
        self.0.local_name().as_ref() == name
    }

    pub fn attribute(&self, name: &str) -> Option<String> {
        let mut all = self.0.attributes().flatten();
        let found = all.find(|attribute| attribute.key.local_name().as_ref() == name)?;
        Some(
            found
                .normalized_value(XmlVersion::Implicit1_0)
                .ok()?
                .into_owned(),
        )
    }

    pub fn number(&self, name: &str) -> Option<usize> {
        self.attribute(name)?.parse().ok()
    }
}

impl Part<'_> {
    fn event(&mut self) -> Result<Event<'_>> {
        self.buffer.clear();
        let event = self.reader.read_event_into(&mut self.buffer);
        event.context("this workbook is damaged")
    }

    /// The next element at any depth, before the end of the element `parent` or of the part.
    pub fn next_within(&mut self, parent: &str) -> Result<Option<Element>> {
        loop {
            match self.event()? {
                Event::Start(start) => return Ok(Some(Element(start.into_owned()))),
                Event::End(end) if end.local_name().as_ref() == parent => return Ok(None),
                Event::Eof => return Ok(None),
                _ => {}
            }
        }
    }

    /// The same, up to the part's end, where its checksum is compared.
    pub fn next(&mut self) -> Result<Option<Element>> {
        self.next_within("")
    }

    /// The text of the element that has just begun.
    pub fn text(&mut self) -> Result<String> {
        let mut text = String::new();
        loop {
            match self.event()? {
                Event::Text(part) => text += &part.xml10_content(),
                Event::CData(part) => text += &part.xml10_content(),
                Event::GeneralRef(name) => match name.resolve_char_ref()? {
                    Some(character) => text.push(character),
                    None => text += resolve_predefined_entity(&name).context("unknown entity")?,
                },
                Event::End(_) | Event::Eof => return Ok(text),
                _ => {}
            }
        }
    }
}
