//! `nvkeep build`: the real store writes the values to blank memory.

mod encode;
mod fill;
mod structs;

use std::path::PathBuf;

use anyhow::{Context, Result, bail, ensure};
use clap::Args;
use nvkeep::FlashGeometry;

use crate::device::{Memory, invert};
use crate::format::{FileKind, Format};
use crate::settings::{Settings, Size, refuse_without_effect};
use crate::store::StoreKind;
use crate::{number, output};

#[derive(Args)]
pub struct Options {
    /// A CSV file or .xlsx workbook with the columns `address` and `value`; for pages and blocks,
    /// their bytes
    #[arg(value_name = "VALUES.csv", required_unless_present = "structs")]
    input: Option<PathBuf>,
    /// ee, ring: a struct's bytes, for `load` at that address; may be given several times
    #[arg(long = "struct", value_name = "ADDRESS=FILE", value_parser = structs::argument)]
    structs: Vec<structs::StructFile>,
    /// The image to write
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// The store to build
    #[arg(long, default_value = "ee")]
    store: StoreKind,
    #[command(flatten)]
    settings: Settings,
    #[command(flatten)]
    size: Size,
    /// The workbook's sheet, if several have values
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
    /// The image's format [default: by its name, otherwise raw]
    #[arg(long)]
    format: Option<Format>,
    /// The region's address, which Intel HEX and S-records need
    #[arg(long, value_name = "ADDRESS", value_parser = number::argument::<u32>)]
    base: Option<u32>,
}

pub fn run(options: &Options) -> Result<()> {
    use StoreKind::*;
    let (store, settings) = (options.store, &options.settings);
    settings.refuse_those_of_other_stores(store)?;
    refuse_without_effect(
        store,
        &[
            (
                "--sheet",
                options.sheet.is_some(),
                &[Ee, Ring, Classic, Vars],
            ),
            ("--struct", !options.structs.is_empty(), &[Ee, Ring]),
        ],
    )?;
    for input in options
        .input
        .iter()
        .chain(options.structs.iter().map(|it| &it.path))
    {
        output::refuse_input(&options.output, input)?;
    }
    let format = options.format()?;
    let fill = match store {
        Ee | Ring => fill::ee,
        Classic => fill::classic,
        Vars => fill::vars,
        Asf | Rww => fill::asf,
        Txn => fill::txn,
        Counter => bail!("the counter needs no image: blank memory counts as 0"),
    };
    let (page_size, write_size) = settings.units(store)?;
    let page_count = options.size.pages(store, settings)?;
    let page_count =
        page_count.context("give the size of the firmware's region with --pages or --length")?;
    let mut memory = Memory::blank(FlashGeometry {
        page_size,
        page_count,
        write_size,
    })?;
    let content = fill(options, &mut memory)?;
    let (base, size) = (options.base.unwrap_or(0), memory.bytes.len());
    ensure!(
        base.is_multiple_of(page_size) || !page_size.is_power_of_two(),
        "--base {base:#x} is not at the start of a page of {page_size} bytes"
    );
    ensure!(
        u64::from(base) + size as u64 <= 1 << 32,
        "{size} bytes from --base {base:#x} do not fit in 32-bit addresses"
    );
    output::write(&options.output, &options.encode(memory, format)?)?;
    let pages = if store == Classic { 2 } else { page_count };
    // Not on standard output, which may be where the image goes.
    eprintln!(
        "{}: {content} in {pages} pages of {page_size} bytes ({})",
        options.output.display(),
        store.name()
    );
    Ok(())
}

impl Options {
    fn format(&self) -> Result<Format> {
        let by_name = match FileKind::by_name(&self.output) {
            Some(FileKind::Image(format)) => format,
            _ => Format::Raw,
        };
        let format = self.format.unwrap_or(by_name);
        let checked = FileKind::Image(format).check_name(&self.output);
        checked.context("an image is .bin, .hex or .srec")?;
        ensure!(
            format == Format::Raw || self.base.is_some(),
            "Intel HEX and S-records need the region's address: give --base"
        );
        ensure!(
            format != Format::Raw || self.settings.second_page.is_none_or(|page| page == 1),
            "a raw image would overwrite what lies between the two pages; write .hex or .srec"
        );
        Ok(format)
    }

    fn encode(&self, mut memory: Memory, format: Format) -> Result<Vec<u8>> {
        let as_on_flash = |bytes: &mut [u8]| {
            if self.settings.erases_to_zero {
                invert(bytes);
            }
        };
        if format == Format::Raw {
            as_on_flash(&mut memory.bytes);
            return Ok(memory.bytes);
        }
        // Nothing erases an EEPROM before it is programmed, so all its bytes must be given.
        let unit = (self.store != StoreKind::Txn).then_some(memory.geometry.write_size as usize);
        let mut records = encode::records(&memory.bytes, self.base.unwrap_or(0), unit);
        records.iter_mut().for_each(|(_, bytes)| as_on_flash(bytes));
        Ok(match format {
            Format::Srec => encode::srec(records),
            _ => encode::hex(records)?,
        }
        .into_bytes())
    }
}
