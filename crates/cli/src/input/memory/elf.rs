//! ELF: the bytes that a programmer would load, at their load addresses.

use anyhow::{Context, Result, ensure};
use object::elf::{FileHeader32, FileHeader64, PT_LOAD, SHF_ALLOC};
use object::read::elf::{FileHeader, ProgramHeader, SectionHeader};
use object::{Endianness, FileKind};

use super::Pieces;

pub fn parse(file: &[u8], pieces: &mut Pieces) -> Result<()> {
    match FileKind::parse(file) {
        Ok(FileKind::Elf64) => load::<FileHeader64<Endianness>>(file, pieces),
        _ => load::<FileHeader32<Endianness>>(file, pieces),
    }
    .context("this ELF file is damaged or cut short")
}

fn load<Header: FileHeader<Endian = Endianness>>(file: &[u8], pieces: &mut Pieces) -> Result<()> {
    let header = Header::parse(file)?;
    let endian = header.endian()?;
    let segments = header.program_headers(endian, file)?.iter();
    let segments = segments.filter(|segment| segment.p_type(endian) == PT_LOAD);
    let segments: Vec<(u64, (u64, u64))> = segments
        .map(|segment| (segment.p_paddr(endian).into(), segment.file_range(endian)))
        .collect();
    // A segment also covers the padding between its sections, which is never programmed.
    let sections = header.section_headers(endian, file)?.iter();
    let sections = sections.filter(|section| section.sh_flags(endian).contains(SHF_ALLOC));
    let sections = sections.filter_map(|section| {
        let (offset, size) = section.file_range(endian)?;
        let in_segment = segments.iter().find_map(|&(address, (start, length))| {
            let within = offset
                .checked_sub(start)
                .filter(|&within| within < length)?;
            address.checked_add(within)
        });
        Some((
            in_segment.unwrap_or(section.sh_addr(endian).into()),
            (offset, size),
        ))
    });
    let sections: Vec<_> = sections.collect();
    let parts = if sections.is_empty() {
        segments
    } else {
        sections
    };
    for (address, (offset, size)) in parts.into_iter().filter(|(_, (_, size))| *size != 0) {
        let bytes = file
            .get(offset as usize..)
            .and_then(|rest| rest.get(..size as usize));
        let bytes = bytes.with_context(|| format!("it lacks the bytes for {address:#x}"))?;
        ensure!(
            pieces.bytes.len() + bytes.len() <= file.len(),
            "its parts overlap"
        );
        pieces.add(address, bytes, 0)?;
    }
    Ok(())
}
