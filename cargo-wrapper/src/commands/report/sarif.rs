//! The report as SARIF 2.1.0: one result for each allocation site outside the private heap.

use std::collections::HashSet;
use std::path::Path;

use serde_json::{Value, json};

use super::model::{Allocation, Operation, Report, Site};
use crate::program::Place;
use crate::program::wording::{NO_CHAIN, heap_name};

const RULES: [(&str, &str, &str); 2] = [
    ("lent", "note", "Unsafe code may read this allocation"),
    (
        "arena",
        "warning",
        "Unsafe code may read and write this allocation",
    ),
];

pub fn render(report: &Report, root: &Path) -> Value {
    let rules = RULES.map(|(id, level, text)| {
        json!({ "id": id, "shortDescription": { "text": text }, "defaultConfiguration": { "level": level } })
    });
    let new: Option<HashSet<&usize>> = report.newly_exposed.as_ref().map(HashSet::from_iter);
    let reached = report.newly_reached.iter().flatten();
    let reached: HashSet<usize> = reached.map(|it| it.allocation).collect();
    let results = report
        .allocations
        .iter()
        .enumerate()
        .filter_map(|(index, allocation)| {
            let mut result = result(allocation, report.operation(allocation))?;
            if let Some(new) = &new {
                result["baselineState"] = if new.contains(&index) {
                    "new"
                } else if reached.contains(&index) {
                    "updated"
                } else {
                    "unchanged"
                }
                .into();
            }
            Some(result)
        });
    json!({
        "$schema": "https://json.schemastore.org/sarif-2.1.0.json",
        "version": "2.1.0",
        "runs": [{
            "tool": { "driver": { "name": "Cordon", "version": env!("CARGO_PKG_VERSION"), "rules": rules } },
            "originalUriBaseIds": { "WORKSPACE": { "uri": format!("file://{}/", encode(&root.to_string_lossy())) } },
            "columnKind": "unicodeCodePoints",
            "results": results.collect::<Vec<_>>(),
            "properties": { "totals": report.totals, "generic_functions_left_out": report.generic_functions_left_out },
        }],
    })
}

fn result(allocation: &Allocation, operation: Option<&Operation>) -> Option<Value> {
    let description = operation.map_or(NO_CHAIN, |found| &found.description);
    let heap = heap_name(allocation.heap);
    let (rule, level, _) = RULES.into_iter().find(|&(id, ..)| id == heap)?;
    let mut steps = vec![location(&allocation.site, "allocated here")];
    steps.extend(
        allocation
            .chain
            .iter()
            .map(|site| location(site, "it passes through this call")),
    );
    steps.extend(
        operation
            .iter()
            .flat_map(|found| &found.site)
            .map(|site| location(site, description)),
    );
    let flow: Vec<Value> = steps
        .iter()
        .map(|step| json!({ "location": step }))
        .collect();
    let text = format!(
        "An allocation in {} is in the {heap} heap: {}.",
        allocation.site.function, description
    );
    Some(json!({
        "ruleId": rule,
        "level": level,
        "message": message(&text),
        "locations": [steps[0]],
        "codeFlows": [{ "threadFlows": [{ "locations": flow }] }],
    }))
}

fn location(site: &Site, text: &str) -> Value {
    json!({
        "physicalLocation": physical_location(&site.location),
        "logicalLocations": [{ "fullyQualifiedName": site.function, "kind": "function" }],
        "message": message(text),
    })
}

pub fn physical_location(place: &Place) -> Value {
    let artifact = match Path::new(&place.file).is_absolute() {
        true => json!({ "uri": format!("file://{}", encode(&place.file)) }),
        false => json!({ "uri": encode(&place.file), "uriBaseId": "WORKSPACE" }),
    };
    json!({
        "artifactLocation": artifact,
        "region": {
            "startLine": place.line.max(1),
            "startColumn": place.column.max(1),
            "endLine": place.end_line.max(1),
            "endColumn": place.end_column.max(1),
        },
    })
}

/// In SARIF's text, square brackets make links and braces make placeholders.
pub fn message(text: &str) -> Value {
    let text = text
        .replace('\\', r"\\")
        .replace('[', r"\[")
        .replace(']', r"\]");
    json!({ "text": text.replace('{', "{{").replace('}', "}}") })
}

pub fn encode(path: &str) -> String {
    let encode_byte = |byte: u8| match byte.is_ascii_alphanumeric() || b"/-._~".contains(&byte) {
        true => char::from(byte).to_string(),
        false => format!("%{byte:02X}"),
    };
    path.bytes().map(encode_byte).collect()
}
