//! The report as one page that needs no network. page/ has its markup, style and script.

use std::collections::BTreeSet;

use anyhow::Result;
use serde::Serialize;

use super::model::Report;
use crate::files;
use crate::program::Analysis;

pub fn render(report: &Report, analysis: &Analysis) -> Result<String> {
    let allocated = report
        .allocations
        .iter()
        .flat_map(|found| [&found.site].into_iter().chain(&found.chain));
    let sites = allocated.chain(report.operations.iter().flat_map(|found| &found.site));
    let paths: BTreeSet<&str> = sites.map(|site| site.location.file.as_str()).collect();

    let mut data = block("report", report)?
        + &block("title", &files::name(&analysis.root))?
        + &block("files", &paths)?;
    // Each file is parsed only when it is shown.
    for (index, path) in paths.iter().enumerate() {
        data += &block(&format!("source-{index}"), &analysis.source(path))?;
    }
    let (style, script) = (
        include_str!("page/style.css"),
        include_str!("page/script.js"),
    );
    let page = include_str!("page/page.html")
        .replace("/* style */", style)
        .replace("/* script */", script);
    // The user's text goes in last, so that nothing in it is taken for a marker.
    Ok(page.replacen("<!-- data -->", &data, 1))
}

/// With no `<` in it, nothing in the data can end the element.
fn block(name: &str, value: &impl Serialize) -> Result<String> {
    let json = serde_json::to_string(value)?.replace('<', r"\u003c");
    Ok(format!(
        "<script type=\"application/json\" id=\"data-{name}\">{json}</script>\n"
    ))
}
