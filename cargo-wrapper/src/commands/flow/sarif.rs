//! The findings as SARIF 2.1.0: a rule for each policy, and a code flow for each result.

use std::path::Path;

use serde_json::{Value, json};

use super::findings::{DEFINITE, Finding, Findings};
use crate::commands::report::sarif::{encode, message, physical_location};

pub fn render(findings: &Findings, root: &Path) -> Value {
    let rules = findings.policies.iter().map(|name| json!({ "id": name }));
    let results = findings.findings.iter().chain(&findings.allowed);
    json!({
        "$schema": "https://json.schemastore.org/sarif-2.1.0.json",
        "version": "2.1.0",
        "runs": [{
            "tool": { "driver": {
                "name": "Cordon",
                "version": env!("CARGO_PKG_VERSION"),
                "rules": Vec::from_iter(rules),
            } },
            "originalUriBaseIds": { "WORKSPACE": { "uri": format!("file://{}/", encode(&root.to_string_lossy())) } },
            "columnKind": "unicodeCodePoints",
            "results": Vec::from_iter(results.map(result)),
        }],
    })
}

fn result(finding: &Finding) -> Value {
    let location = |place| json!({ "physicalLocation": physical_location(place) });
    let steps = (finding.path.iter()).map(|place| json!({ "location": location(place) }));
    let reasons = finding.reason.iter();
    let suppressions = reasons.map(|it| json!({ "kind": "external", "justification": it }));
    json!({
        "ruleId": finding.policy,
        "level": if finding.certainty == DEFINITE { "error" } else { "warning" },
        "message": message(&finding.message),
        "locations": [location(&finding.sink.place)],
        "codeFlows": [{ "threadFlows": [{ "locations": Vec::from_iter(steps) }] }],
        "suppressions": Vec::from_iter(suppressions),
    })
}
