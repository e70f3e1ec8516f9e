//! The formats that a file's name promises.

use std::path::Path;

use anyhow::{Result, bail};
use clap::ValueEnum;

/// The formats of an image.
#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Format {
    #[value(alias = "bin")]
    Raw,
    Hex,
    Srec,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum FileKind {
    Image(Format),
    Csv,
    /// Text of any kind.
    Text,
    /// One that the tool does not write.
    Foreign,
}

impl FileKind {
    /// `None` for a name that promises nothing.
    pub fn by_name(path: &Path) -> Option<Self> {
        let extension = path.extension()?.to_str()?.to_ascii_lowercase();
        Some(match extension.as_str() {
            "bin" | "raw" => Self::Image(Format::Raw),
            "hex" | "ihex" | "ihx" | "eep" | "h86" | "mcs" => Self::Image(Format::Hex),
            "srec" | "s19" | "s28" | "s37" | "sx" | "mot" | "srecord" => Self::Image(Format::Srec),
            "csv" => Self::Csv,
            "txt" => Self::Text,
            "elf" | "axf" | "o" | "uf2" | "dfu" | "tsv" | "xlsx" | "xls" | "ods" | "json"
            | "xml" | "c" | "h" | "zip" | "gz" => Self::Foreign,
            _ => return None,
        })
    }

    fn title(self) -> &'static str {
        match self {
            Self::Image(Format::Raw) => "raw bytes (.bin)",
            Self::Image(Format::Hex) => "Intel HEX (.hex)",
            Self::Image(Format::Srec) => "S-records (.srec)",
            Self::Csv => "CSV (.csv)",
            Self::Text | Self::Foreign => "another format",
        }
    }

    /// Programmers and spreadsheets go by the name, so it must not promise another format.
    pub fn check_name(self, path: &Path) -> Result<()> {
        match Self::by_name(path) {
            Some(Self::Text) if self != Self::Image(Format::Raw) => Ok(()),
            Some(named) if named != self => bail!(
                "{} would hold {}, but its name promises {}",
                path.display(),
                self.title(),
                named.title()
            ),
            _ => Ok(()),
        }
    }
}
