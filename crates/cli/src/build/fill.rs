//! Each store takes its input. The result says what that was, such as "20 values".

use std::path::Path;

use anyhow::{Context, Result, anyhow, ensure};
use nvkeep::{Eeprom, Error, asf, classic, txn, vars};

use super::{Options, structs};
use crate::device::{BLANK, Memory};
use crate::input::payload;
use crate::input::table::{self, Limits, Purpose, Values};
use crate::store::{self, ADDRESSES, EeStore};

impl Options {
    fn explain(&self, error: Error) -> anyhow::Error {
        match error {
            Error::InvalidConfig => anyhow!(store::geometry_rule(self.store)),
            other => other.into(),
        }
    }

    fn input(&self) -> Result<&Path> {
        self.input.as_deref().context("give the input file")
    }

    fn values(&self, limits: Limits, capacity: u32) -> Result<Values> {
        let purpose = Purpose {
            limits,
            needs_values: true,
            sheet: self.sheet.as_deref(),
        };
        let values = table::read(self.input()?, purpose)?.values;
        ensure!(
            values.len() <= capacity as usize,
            "{} values do not fit: the region holds {capacity}; `nvkeep plan` gives the pages needed",
            values.len()
        );
        Ok(values)
    }
}

pub fn ee(options: &Options, memory: &mut Memory) -> Result<String> {
    let settings = options.settings.ee(memory.geometry);
    let mut index = vec![0; ADDRESSES];
    let mut store = EeStore::open(options.store, memory, settings, &mut index)
        .map_err(|error| options.explain(error))?;
    let limits = Limits {
        first_address: 1,
        last_address: ADDRESSES as u16,
        value_bits: settings.value_bits(),
    };
    let (capacity, has_table) = (store.capacity(), options.input.is_some());
    let values = has_table
        .then(|| options.values(limits, capacity))
        .transpose()?
        .unwrap_or_default();
    let structs = structs::read(&options.structs, &values)?;
    let lengths = structs.iter().map(|it| it.bytes.len());
    let needed = values.len() + store::room_for_structs(options.store, lengths);
    ensure!(
        needed <= capacity as usize,
        "the structs do not fit: with them it takes the room of {needed} variables, and the region \
         holds {capacity}; `nvkeep plan --struct` gives the pages needed"
    );
    for (&address, &value) in &values {
        store.write(address, value)?;
    }
    let mut content = format!("{} values", values.len());
    for it in &structs {
        store.save(it.first, &it.bytes)?;
        content += &format!(", a struct at {} to {}", it.first, it.addresses().end - 1);
    }
    Ok(content)
}

pub fn classic(options: &Options, memory: &mut Memory) -> Result<String> {
    let (page_size, second) = (memory.geometry.page_size, memory.geometry.page_count - 1);
    // No cut can happen here, so the image needs no notes, and is the same for every flash.
    let config = |table| {
        classic::Config::new(table)
            .allow_torn_address(true)
            .second_page(second)
    };
    classic::Store::open(&mut *memory, config(&[])).map_err(|error| options.explain(error))?;
    let limits = Limits {
        first_address: 0,
        last_address: ADDRESSES as u16,
        value_bits: 16,
    };
    let values = options.values(limits, store::classic_capacity(page_size))?;
    let table = Vec::from_iter(values.keys().copied());
    let mut store = classic::Store::open(memory, config(&table))?;
    for (&address, &value) in &values {
        store.write(address, value as u16)?;
    }
    Ok(format!("{} values", values.len()))
}

pub fn vars(options: &Options, memory: &mut Memory) -> Result<String> {
    let mut ram = vec![0; vars::ram_size(memory.geometry.page_size)];
    let mut store =
        vars::Store::format(memory, &mut ram).map_err(|error| options.explain(error))?;
    let limits = Limits {
        first_address: 1,
        last_address: store.last_index(),
        value_bits: 16,
    };
    let values = options.values(limits, store.last_index().into())?;
    for (&index, &value) in &values {
        store.set(index, value as u16)?;
    }
    Ok(format!("{} values", values.len()))
}

pub fn asf(options: &Options, memory: &mut Memory) -> Result<String> {
    let config = options.settings.asf(options.store);
    let mut store = asf::Store::format(memory, config).map_err(|error| options.explain(error))?;
    let capacity = usize::from(store.page_count()) * asf::PAGE_SIZE;
    let payload = payload::read(options.input()?, capacity, BLANK)?;
    store.write(0, &payload)?;
    store.commit()?;
    Ok(format!("{} bytes", payload.len()))
}

pub fn txn(options: &Options, memory: &mut Memory) -> Result<String> {
    let (size, buffers) = (
        memory.geometry.page_size as usize,
        options.settings.txn_buffers(),
    );
    let layout = txn::Layout::new(Eeprom::geometry(memory), buffers)
        .map_err(|error| options.explain(error))?;
    let payload = payload::read(options.input()?, layout.block_count() as usize * size, 0)?;
    let mut ram = vec![0; txn::ram_size(size, buffers)];
    // Counting wear takes less memory than recording steps.
    memory.count_wear();
    let mut store = txn::Store::format(memory, txn::Config::new(&mut ram).buffers(buffers))?;
    for (block, bytes) in (0..).zip(payload.chunks(size)) {
        let mut bytes = bytes.to_vec();
        bytes.resize(size, 0);
        // A new block is zero. Not writing it again makes an export build the same image.
        if bytes.iter().any(|&byte| byte != 0) {
            store.write(block, &bytes)?;
            store.commit()?;
        }
    }
    Ok(format!("{} bytes", payload.len()))
}
