//! The options that describe a store, which the commands share.

use anyhow::{Context, Result, ensure};
use clap::Args;
use nvkeep::{FlashGeometry, asf};

use crate::number;
use crate::store::{
    ASF_ROW_SIZE, ASF_SLOT_SIZE, CLASSIC_WRITE_SIZE, EeSettings, ST_POLYNOMIAL, StoreKind,
    VARS_WRITE_SIZE, asf_config,
};

/// What the firmware is configured with. `inspect` needs only what the dump does not show.
#[derive(Args, Clone, Copy)]
pub struct Settings {
    /// Bytes in a page of the flash or EEPROM
    #[arg(long, value_name = "BYTES", value_parser = number::positive)]
    pub page_size: Option<u32>,
    /// ee, ring: bytes in a line, normally 8
    #[arg(long, value_name = "BYTES", value_parser = number::line_size)]
    pub line_size: Option<u32>,
    /// ee: the CRC's polynomial, normally 0x8005
    #[arg(long, value_name = "N", value_parser = number::argument::<u16>)]
    pub crc_polynomial: Option<u16>,
    /// rww: CONF_LOGICAL_PAGE_NUM_IN_ROW, normally 1
    #[arg(long, value_name = "N", value_parser = number::argument::<u8>)]
    pub pages_per_row: Option<u8>,
    /// rww: CONF_PAGE_CHECKSUM_ENABLE is true
    #[arg(long)]
    pub checksum: bool,
    /// txn: write buffers, normally 4
    #[arg(long, value_name = "N", value_parser = number::argument::<u8>)]
    pub buffers: Option<u8>,
    /// classic: the second page's number, counted from the first (PAGE1), normally 1
    #[arg(long, value_name = "N", value_parser = second_page)]
    pub second_page: Option<u32>,
    /// classic: the flash can clear more bits of a half-word, as on STM32F2, F4 and F7
    #[arg(long)]
    pub reprogrammable: bool,
    /// classic: writes are not guarded by notes
    #[arg(long)]
    pub allow_torn_address: bool,
    /// The flash erases to zero, and the port inverts every byte
    #[arg(long)]
    pub erases_to_zero: bool,
}

fn second_page(text: &str) -> Result<u32, String> {
    match number::positive(text)? {
        page @ ..0x1000 => Ok(page),
        _ => Err("it is a page's number below 4096, not an address".to_owned()),
    }
}

impl Settings {
    /// An option without effect would hide a wrong `--store`.
    pub fn refuse_those_of_other_stores(&self, store: StoreKind) -> Result<()> {
        use StoreKind::*;
        refuse_without_effect(
            store,
            &[
                ("--line-size", self.line_size.is_some(), &[Ee, Ring]),
                ("--crc-polynomial", self.crc_polynomial.is_some(), &[Ee]),
                ("--pages-per-row", self.pages_per_row.is_some(), &[Rww]),
                ("--checksum", self.checksum, &[Rww]),
                ("--buffers", self.buffers.is_some(), &[Txn]),
                ("--second-page", self.second_page.is_some(), &[Classic]),
                ("--reprogrammable", self.reprogrammable, &[Classic]),
                ("--allow-torn-address", self.allow_torn_address, &[Classic]),
            ],
        )
    }

    /// The erase unit and the unit of programming.
    pub fn units(&self, store: StoreKind) -> Result<(u32, u32)> {
        let write_size = match store {
            StoreKind::Asf | StoreKind::Rww => {
                ensure!(
                    self.page_size.is_none_or(|size| size == ASF_ROW_SIZE),
                    "--page-size is the erase unit, which for ASF is a row of {ASF_ROW_SIZE} bytes"
                );
                return Ok((ASF_ROW_SIZE, ASF_SLOT_SIZE));
            }
            StoreKind::Ee | StoreKind::Ring => self.line_size.unwrap_or(8),
            StoreKind::Classic => CLASSIC_WRITE_SIZE,
            StoreKind::Vars => VARS_WRITE_SIZE,
            StoreKind::Txn | StoreKind::Counter => 1,
        };
        Ok((
            self.page_size
                .context("give the page size with --page-size")?,
            write_size,
        ))
    }

    pub fn ee(&self, geometry: FlashGeometry) -> EeSettings {
        EeSettings {
            page_size: geometry.page_size,
            pages: geometry.page_count,
            line_size: geometry.write_size,
            polynomial: self.crc_polynomial.unwrap_or(ST_POLYNOMIAL),
        }
    }

    pub fn asf(&self, store: StoreKind) -> asf::Config {
        asf_config(store, self.pages_per_row, self.checksum)
    }

    pub fn txn_buffers(&self) -> u8 {
        self.buffers.unwrap_or(nvkeep::txn::DEFAULT_BUFFERS)
    }
}

/// Each option has its name, whether it is given, and the stores that it is for.
pub fn refuse_without_effect(
    store: StoreKind,
    options: &[(&str, bool, &[StoreKind])],
) -> Result<()> {
    for (name, is_given, stores) in options {
        let (applies, store) = (stores.contains(&store), store.name());
        ensure!(
            !is_given || applies,
            "{name} does not apply to --store {store}"
        );
    }
    Ok(())
}

/// The region's size, as `build` and `plan` take it.
#[derive(Args, Clone, Copy)]
pub struct Size {
    /// Pages in the region, as the firmware has it
    #[arg(long, value_name = "N", value_parser = number::positive)]
    pub pages: Option<u32>,
    /// Bytes in the region, in place of --pages
    #[arg(long, value_name = "BYTES", value_parser = number::positive, conflicts_with = "pages")]
    pub length: Option<u32>,
}

impl Size {
    /// `None` if neither the options nor the store say it. Pages that are not adjacent count with
    /// those between them.
    pub fn pages(self, store: StoreKind, settings: &Settings) -> Result<Option<u32>> {
        let ((page_size, _), length) = (settings.units(store)?, self.length.unwrap_or(0));
        ensure!(
            length.is_multiple_of(page_size),
            "--length {length} is not a whole number of pages of {page_size} bytes"
        );
        let given = self.pages.or(self.length.map(|length| length / page_size));
        Ok(match store {
            StoreKind::Classic => {
                let pages = settings.second_page.unwrap_or(1) + 1;
                ensure!(
                    given.is_none_or(|given| given == 2 || given == pages),
                    "the classic store has 2 pages; if they are not adjacent, give --second-page"
                );
                Some(pages)
            }
            StoreKind::Vars => given.or(Some(2)),
            _ => given,
        })
    }
}
