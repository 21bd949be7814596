//! The HTML report, used in headless Chromium.

use std::process::Command;

use crate::fixture::{run, skipped_without};
use crate::reports::three_crates;

/// Acts as a reader would, and leaves what it saw in place of the page.
const READER: &str = r##"<script>
const all = (selector) => [...document.querySelectorAll(selector)];
const text = (selector) => document.querySelector(selector).textContent;
const seen = [`crates ${all("#chart button").length}`, `listed ${all("#list button").length}`];
seen.push(`coloured ${all("#source mark").map((mark) => mark.className)}`);
seen.push(`comment ${text("#source").includes("<img src=x")}, images ${all("img").length}`);
all("#source mark.lent")[0].click();
seen.push(text("#verdict"));
seen.push(text("#reachers").replace("\n", "; "));
all("#path button").at(-1).click();
seen.push(`reached ${text("#file")}`);
const search = document.querySelector("#search");
search.value = "main.rs:3";
search.dispatchEvent(new Event("input"));
seen.push(`found ${all("#list button").length}`);
search.value = "";
all("#packages button")[0].click();
seen.push(text("#count"), `tags ${all("#list .tag").map((tag) => tag.textContent)}`);
document.documentElement.textContent = seen.join("; ");
</script>"##;

#[test]
fn a_click_leads_from_an_allocation_to_the_unsafe_code() {
    if skipped_without(&["chromium"]) {
        return;
    }
    let package = three_crates();
    let page = package
        .cordon("report --format html")
        .succeeds()
        .never_says("https://")
        .stdout;
    package.file("report.html", page + READER);
    let mut chromium = Command::new("chromium");
    chromium
        .args([
            "--headless",
            "--disable-gpu",
            "--disable-quic",
            "--no-first-run",
            "--disable-sync",
        ])
        .args([
            "--disable-background-networking",
            "--disable-component-update",
        ])
        .args(["--host-resolver-rules=MAP * ~NOTFOUND", "--dump-dom"])
        .arg(format!(
            "--user-data-dir={}",
            package.root.join("profile").display()
        ))
        .arg(package.root.join("report.html"));
    // SAFETY: the call has no preconditions.
    if unsafe { libc::geteuid() } == 0 {
        chromium.arg("--no-sandbox");
    }
    run(&mut chromium).succeeds().prints(
        "crates 3; listed 3; coloured arena,arena,lent,private; comment true, images 0; \
         In the lent heap: unsafe code reads it; Packages that can read it: peeker; \
         Packages that can write it: none; reached peeker/src/lib.rs; found 1; \
         Allocation sites that poker can reach: 2; tags write,write",
    );
}
