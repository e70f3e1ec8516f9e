//! `nvkeep plan`: the size of a region, its lifetime, and the lines that configure it.

mod lifetime;
mod lines;
mod size;

use anyhow::{Result, bail, ensure};
use clap::Args;
use nvkeep::FlashGeometry;
use nvkeep::ee::saved;
use serde_json::{Value, json};

use crate::settings::{Settings, Size, refuse_without_effect};
use crate::store::{StoreKind, room_for_structs};
use crate::{number, output};
use lifetime::Lifetime;

const DAYS_PER_YEAR: f64 = 365.25;

#[derive(Args)]
pub struct Options {
    /// The store to plan for [default: both ee and ring]
    #[arg(long)]
    store: Option<StoreKind>,
    /// How many variables the firmware keeps: NB_OF_VARIABLES, or NB_OF_VAR
    #[arg(long, value_name = "N", value_parser = number::positive)]
    variables: Option<u32>,
    /// ee, ring: the size of a struct that the firmware saves; may be given several times
    #[arg(long = "struct", value_name = "BYTES", value_parser = struct_size)]
    structs: Vec<usize>,
    /// asf, rww, txn: how many bytes the firmware keeps
    #[arg(long, value_name = "BYTES", value_parser = number::positive)]
    payload: Option<u32>,
    #[command(flatten)]
    settings: Settings,
    #[command(flatten)]
    size: Size,
    /// ee, ring: how many times the flash's endurance each variable gets: CYCLES_NUMBER [default: 1]
    #[arg(long, value_name = "C", value_parser = number::positive)]
    cycles: Option<u32>,
    /// ee, ring: extra pages, an even number: GUARD_PAGES_NUMBER [default: 2]
    #[arg(long, value_name = "G", value_parser = number::argument::<u32>,
          conflicts_with_all = ["pages", "length"])]
    guard: Option<u32>,
    /// The erases or writes that a page lasts [default: 10000 for flash, 100000 for EEPROM]
    #[arg(long, value_name = "N", value_parser = number::positive)]
    endurance: Option<u32>,
    /// Writes that change a value, over all variables, for the lifetime in years
    #[arg(long, value_name = "RATE", value_parser = rate)]
    writes_per_day: Option<f64>,
    /// Boots, since the first write after each costs more
    #[arg(long, value_name = "RATE", value_parser = rate_or_none, requires = "writes_per_day")]
    boots_per_day: Option<f64>,
    /// The region's address, for the lines to paste
    #[arg(long, value_name = "ADDRESS", value_parser = number::argument::<u32>)]
    base: Option<u32>,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

fn rate(text: &str) -> Result<f64, &'static str> {
    let rate = text.parse().ok().filter(|rate| (1e-6..1e12).contains(rate));
    rate.ok_or("it must be a positive number, such as 1440 or 0.5")
}

fn struct_size(text: &str) -> Result<usize, String> {
    match number::positive(text)? as usize {
        size @ ..=saved::MAX_LEN => Ok(size),
        _ => Err(format!("a struct has at most {} bytes", saved::MAX_LEN)),
    }
}

fn rate_or_none(text: &str) -> Result<f64, &'static str> {
    if text == "0" { Ok(0.0) } else { rate(text) }
}

/// The options, and the region that follows from them.
struct Plan<'a> {
    options: &'a Options,
    /// The first, if there are two.
    store: StoreKind,
    geometry: FlashGeometry,
}

pub fn run(options: &Options) -> Result<()> {
    let store = options.store.unwrap_or(StoreKind::Ee);
    options.refuse_those_of_other_stores(store)?;
    let plan = Plan {
        options,
        store,
        geometry: size::geometry(options, store)?,
    };
    if let Some(base) = options.base {
        let (page_size, size) = (plan.geometry.page_size, plan.span());
        ensure!(
            base.is_multiple_of(page_size) && u64::from(base) + size <= 1 << 32,
            "--base {base:#x} is not the start of a page with room for {size} bytes after it"
        );
    }
    let stores = options
        .store
        .map_or(vec![StoreKind::Ee, StoreKind::Ring], |store| vec![store]);
    let lifetimes: Vec<_> = stores
        .into_iter()
        .map(|it| (it, lifetime::measure(&plan, it)))
        .collect();
    if let [(_, Err(reason))] = &lifetimes[..] {
        bail!("{reason}");
    }
    match options.json {
        true => output::print_json(&plan.json(&lifetimes)),
        false => output::print(&plan.text(&lifetimes)),
    }
}

impl Options {
    fn refuse_those_of_other_stores(&self, store: StoreKind) -> Result<()> {
        use StoreKind::*;
        self.settings.refuse_those_of_other_stores(store)?;
        refuse_without_effect(
            store,
            &[
                (
                    "--variables",
                    self.variables.is_some(),
                    &[Ee, Ring, Classic, Vars],
                ),
                ("--payload", self.payload.is_some(), &[Asf, Rww, Txn]),
                ("--struct", !self.structs.is_empty(), &[Ee, Ring]),
                ("--cycles", self.cycles.is_some(), &[Ee, Ring]),
                ("--guard", self.guard.is_some(), &[Ee, Ring]),
            ],
        )
    }

    /// The capacity that the variables and the structs take in this store.
    fn room(&self, store: StoreKind) -> Option<u32> {
        let structs = room_for_structs(store, self.structs.iter().copied());
        let room = self.variables.unwrap_or(0).saturating_add(structs as u32);
        Some(room).filter(|&room| room > 0)
    }

    /// Those of the variables and the structs: NB_OF_VARIABLES.
    fn addresses(&self) -> Option<u32> {
        self.room(StoreKind::Ee)
    }

    /// The share of the writes that are the first after a boot. A boot that does not write costs
    /// nothing.
    fn boots_per_write(&self) -> f64 {
        let rates = self.boots_per_day.zip(self.writes_per_day);
        rates.map_or(0.0, |(boots, writes)| (boots / writes).min(1.0))
    }
}

type Lifetimes = [(StoreKind, Result<Lifetime, String>)];

impl Plan<'_> {
    fn is_on_eeprom(&self) -> bool {
        matches!(self.store, StoreKind::Txn | StoreKind::Counter)
    }

    fn has_lines(&self) -> bool {
        matches!(self.store, StoreKind::Ee | StoreKind::Ring)
    }

    fn endurance(&self) -> u32 {
        let usual = if self.is_on_eeprom() { 100_000 } else { 10_000 };
        self.options.endurance.unwrap_or(usual)
    }

    /// Without those between the classic store's two.
    fn pages(&self) -> u32 {
        if self.store == StoreKind::Classic {
            2
        } else {
            self.geometry.page_count
        }
    }

    fn bytes(&self) -> u64 {
        u64::from(self.pages()) * u64::from(self.geometry.page_size)
    }

    /// From the first page's start to the last one's end.
    fn span(&self) -> u64 {
        u64::from(self.geometry.page_count) * u64::from(self.geometry.page_size)
    }

    fn years(&self, lifetime: &Lifetime) -> Option<f64> {
        let rate = self.options.writes_per_day?;
        Some(lifetime.writes as f64 / rate / DAYS_PER_YEAR)
    }

    fn json(&self, lifetimes: &Lifetimes) -> Value {
        let (options, of_lines) = (self.options, |value| {
            Some(value).filter(|_| self.has_lines())
        });
        let mut plan = json!({
            "pages": self.pages(), "page_size": self.geometry.page_size, "bytes": self.bytes(),
            "line_size": of_lines(self.geometry.write_size), "variables": options.variables,
            "payload": options.payload, "structs": options.structs, "addresses": options.addresses(),
            "cycles": of_lines(options.cycles.unwrap_or(1)),
            "guard": self.guard(), "endurance": self.endurance(),
            "writes_per_day": options.writes_per_day, "boots_per_day": options.boots_per_day,
            "eeprom_emul_conf": lines::eeprom_emul_conf(self), "config": lines::config(self),
            "linker_script": lines::linker_script(self),
        });
        for (store, lifetime) in lifetimes {
            plan[store.name()] = match lifetime {
                Ok(it) => {
                    json!({"capacity": it.capacity, "writes": it.writes, "years": self.years(it)})
                }
                Err(reason) => json!({"error": reason}),
            };
        }
        plan
    }

    fn text(&self, lifetimes: &Lifetimes) -> String {
        let (options, settings) = (self.options, self.options.settings);
        let mut text = format!(
            "{} pages of {} bytes: {} bytes\n\nLifetime at {} {} a page:\n",
            self.pages(),
            self.geometry.page_size,
            self.bytes(),
            self.endurance(),
            if self.is_on_eeprom() {
                "writes"
            } else {
                "erases"
            }
        );
        for (store, lifetime) in lifetimes {
            let outcome = match lifetime {
                Ok(lifetime) => self.describe(lifetime),
                Err(reason) => format!("not usable: {reason}"),
            };
            text += &format!("  {:<5} {outcome}\n", store.name());
        }
        if let Some(size) = options.structs.first() {
            text += &format!(
                "A write is a save of the {size} bytes with every word changed. In all, {} addresses \
                 are in use.\n",
                options.addresses().unwrap_or(0)
            );
        }
        if options.writes_per_day.is_none() {
            text += "Give --writes-per-day for the years.\n";
        }
        if options.boots_per_day.is_none() {
            text += "No boots are counted; give --boots-per-day if they are frequent.\n";
        }
        if self.store == StoreKind::Classic
            && !settings.reprogrammable
            && !settings.allow_torn_address
        {
            text += "This is for flash like that of STM32F0, F1 and F3, where a note guards each \
                     write and doubles its wear.\nFor F2, F4 and F7 give --reprogrammable.\n";
        }
        let own = match self.store {
            StoreKind::Ee => "With your own nvk_ee_board",
            _ => "In your C or C++ code",
        };
        let parts = [
            (
                "With the STM32Cube port, in eeprom_emul_conf.h",
                lines::eeprom_emul_conf(self),
            ),
            (own, Some(lines::config(self))),
            ("In the linker script", lines::linker_script(self)),
        ];
        for (title, lines) in parts {
            text.extend(lines.map(|lines| format!("\n{title}:\n\n{lines}")));
        }
        text
    }

    fn describe(&self, lifetime: &Lifetime) -> String {
        let years = self.years(lifetime).map_or_else(String::new, |years| {
            format!(", {years:.*} years", if years < 1.0 { 3 } else { 1 })
        });
        let room = lifetime.capacity.map_or_else(String::new, |capacity| {
            format!("; room for {capacity} {}", size::unit(self.store))
        });
        format!("{} writes{years}{room}", lifetime.writes)
    }
}
