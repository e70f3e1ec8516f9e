//! The report for programs. Keys may be added; those that exist never change.

use serde::ser::{Serialize, SerializeMap, Serializer};
use serde_json::{Map, Value, json};

use super::names::{Named, named};
use super::report::{Content, Status, hex_bytes};
use super::search::Finding;
use super::{Inventory, Subject};
use crate::number;
use crate::types::Typed;

pub fn unreadable(error: &anyhow::Error) -> Value {
    json!({"status": Status::Unreadable.name(), "error": error.to_string()})
}

/// The keys of the first store, and a list if there are several.
impl Serialize for Inventory {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut first = finding(self, &self.findings[0]);
        first["status"] = self.status().name().into();
        let mut map = serializer.serialize_map(None)?;
        for (key, value) in first.as_object().into_iter().flatten() {
            map.serialize_entry(key, value)?;
        }
        drop(first);
        if self.findings.len() > 1 {
            map.serialize_entry("stores", &Stores(self))?;
        }
        map.end()
    }
}

/// They are rendered one at a time, to save memory.
struct Stores<'a>(&'a Inventory);

impl Serialize for Stores<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0.findings.iter().map(|each| finding(self.0, each)))
    }
}

fn finding(inventory: &Inventory, finding: &Finding) -> Value {
    match &finding.outcome {
        Ok(report) => render(&inventory.subject(report)),
        Err(error) => {
            let mut json = unreadable(error);
            json["store"] = finding.store.name().into();
            json["start"] = finding.range.start.into();
            json["length"] = (finding.range.end - finding.range.start).into();
            json
        }
    }
}

/// What JSON's numbers cannot hold exactly is a string.
fn named_value(entry: Named) -> Value {
    let value = entry.value().map(|value| match value {
        Typed::Bool(value) => value.into(),
        Typed::Integer(value) if value.abs() < 1 << 53 => (value as i64).into(),
        Typed::Integer(value) => value.to_string().into(),
        Typed::Text(bytes) => String::from_utf8_lossy(&bytes).into(),
        Typed::Float(_) | Typed::Double(_) => {
            let digits = value.to_string();
            serde_json::from_str::<Value>(&digits).unwrap_or(digits.into())
        }
    });
    json!({"address": entry.field.addresses.start, "name": entry.field.name,
           "type": entry.type_name(), "value": value})
}

fn render(subject: &Subject) -> Value {
    let Subject {
        report,
        history,
        names,
    } = *subject;
    let map = report.pages.iter().map(|page| {
        json!({"offset": page.offset, "state": page.state, "used": page.used,
               "capacity": page.capacity, "erases": page.erases})
    });
    let damaged = report.damaged.iter().map(|damage| {
        json!({"offset": damage.offset, "bytes": hex_bytes(&damage.bytes), "cause": damage.cause})
    });
    let recovery = report.recovery.as_ref().map(|recovery| {
        let steps = recovery.steps.iter().map(|step| {
            json!({"action": step.action.name(), "offset": step.bytes.start,
                   "length": step.bytes.len()})
        });
        json!({"summary": recovery.summary, "steps": Value::from_iter(steps)})
    });
    let mut json = json!({
        "status": report.status().name(),
        "store": report.store.name(),
        "start": report.start,
        "length": report.length,
        "recovery": recovery,
        "notes": report.notes,
    });
    json["map"] = map.collect();
    json["damaged"] = damaged.collect();
    for (key, value) in &report.geometry {
        json[key] = value.clone();
    }
    match &report.content {
        Content::Variables(variables) => {
            let hex = |value| number::hex(value, variables.bits);
            let values = variables.values.iter();
            let values = values.map(|(address, &value)| (address.to_string(), hex(value).into()));
            json["values"] = Map::from_iter(values).into();
            let structs = variables.structs();
            if !structs.is_empty() {
                let entry = |(address, bytes): &(u16, Vec<u8>)| json!({"address": address, "bytes": hex_bytes(bytes)});
                json["structs"] = structs.iter().map(entry).collect();
            }
            if let Some(table) = names {
                json["named"] = named(table, variables).map(named_value).collect();
            }
            if let Some(address) = history {
                json["history"] = Value::from_iter(variables.history(address).map(|copy| {
                    json!({"offset": copy.offset, "value": copy.value.map(hex),
                           "state": copy.state.name()})
                }));
            }
        }
        Content::Blocks(blocks) => {
            json["blocks"] = blocks.each().map(hex_bytes).collect();
        }
        Content::Count(count) => json["count"] = (*count).into(),
    }
    json
}
