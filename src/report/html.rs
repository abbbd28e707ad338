//! One static page with each study's figures, and its claims beside what was measured.

use std::io::{self, Write};

use quick_xml::escape::escape;
use serde::{Deserialize, Serialize};

/// What the page shows of one paper or sweep.
#[derive(Debug, Deserialize, Serialize)]
pub(crate) struct Study {
    pub name: String,
    pub title: String,
    pub about: Option<String>,
    pub version: String,
    pub figures: Vec<Picture>,
    pub findings: Vec<Finding>,
}

/// A saved chart.
#[derive(Debug, Deserialize, Serialize)]
pub(crate) struct Picture {
    /// The files' name without its extension, safe in a path and in a URL.
    pub stem: String,
    pub title: String,
    pub caption: Option<String>,
}

/// A claim and its verdict.
#[derive(Debug, Deserialize, Serialize)]
pub(crate) struct Finding {
    /// Starts with the claim's place, as in `fig6/mru-is-worst`.
    pub name: String,
    pub says: String,
    pub rule: String,
    pub published: String,
    pub measured: String,
    pub is_reproduced: bool,
    /// The likely reason for a difference.
    pub why: Option<String>,
}

impl Finding {
    pub fn verdict(&self) -> &'static str {
        if self.is_reproduced { "reproduced" } else { "differs" }
    }

    fn place(&self) -> &str {
        self.name.split('/').next().unwrap_or_default()
    }

    /// `fig7/…` belongs to `fig7` and `fig7b`, but `fig1/…` not to `fig10`.
    fn belongs_to(&self, picture: &Picture) -> bool {
        picture.stem.strip_prefix(self.place()).is_some_and(|rest| !rest.starts_with(|c: char| c.is_ascii_digit()))
    }
}

impl Study {
    /// As in `12 of 14 claims reproduced`.
    pub fn tally(&self) -> String {
        let reproduced = self.findings.iter().filter(|finding| finding.is_reproduced).count();
        match self.findings.len() {
            0 => "no claims".into(),
            all => format!("{reproduced} of {all} claims reproduced"),
        }
    }
}

const STYLE: &str = "body{font:16px/1.5 system-ui,sans-serif;color:#1a1a1a;background:#fff;max-width:60rem;\
margin:2rem auto;padding:0 1rem}h2{margin-top:3rem;border-bottom:2px solid;padding-bottom:.2rem}\
figure{margin:2.5rem 0 1rem;text-align:center}img{max-width:100%;height:auto}\
figcaption,small{color:#555;font-size:.875rem}small{display:block}\
table{border-collapse:collapse;width:100%;font-size:.9375rem}\
th,td{text-align:left;vertical-align:top;padding:.4rem .6rem;border-bottom:1px solid #ddd}\
td{overflow-wrap:anywhere}td:first-child{width:40%}\
.reproduced,.differs{white-space:nowrap;font-weight:600}.reproduced{color:#00664a}.differs{color:#a33a00}";

/// Writes the page. With `in_folders`, a study's figures lie in a folder of its name.
pub(crate) fn write(out: &mut dyn Write, title: &str, studies: &[Study], in_folders: bool) -> io::Result<()> {
    writeln!(out, "<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">")?;
    writeln!(out, r#"<meta name="viewport" content="width=device-width, initial-scale=1">"#)?;
    writeln!(out, "<title>{0}</title>\n<style>{STYLE}</style>\n<h1>{0}</h1>", escape(title))?;
    if in_folders {
        writeln!(out, "<ul>")?;
        for study in studies {
            let (name, title) = (escape(&study.name), escape(&study.title));
            writeln!(out, r##"<li><a href="#{name}">{title}</a>: {}</li>"##, study.tally())?;
        }
        writeln!(out, "</ul>")?;
    }
    for study in studies {
        let mut folder = String::new();
        if in_folders {
            writeln!(out, r#"<h2 id="{}">{}</h2>"#, escape(&study.name), escape(&study.title))?;
            folder = format!("{}/", study.name);
        }
        let about = escape(study.about.as_deref().unwrap_or_default());
        writeln!(out, "<p>{about}<small>Made by cachegap {}.</small></p>", escape(&study.version))?;
        section(out, study, &folder)?;
    }
    writeln!(out, "</html>")
}

fn section(out: &mut dyn Write, study: &Study, folder: &str) -> io::Result<()> {
    // A claim about a figure of several panels follows the last of them.
    let home = |finding: &Finding| study.figures.iter().rposition(|picture| finding.belongs_to(picture));
    for (i, picture) in study.figures.iter().enumerate() {
        let (path, title) = (escape(format!("{folder}{}", picture.stem)), escape(&picture.title));
        let caption = escape(picture.caption.as_deref().unwrap_or_default());
        writeln!(out, r#"<figure><img src="{path}.svg" alt="{title}"><figcaption>{caption}"#)?;
        writeln!(out, r#"<a href="{path}.png">PNG</a> · <a href="{path}.csv">CSV</a></figcaption></figure>"#)?;
        table(out, &study.findings.iter().filter(|finding| home(finding) == Some(i)).collect::<Vec<_>>())?;
    }
    let rest: Vec<_> = study.findings.iter().filter(|finding| home(finding).is_none()).collect();
    for findings in rest.chunk_by(|a, b| a.place() == b.place()) {
        writeln!(out, "<h3>{}</h3>", escape(findings[0].place()))?;
        table(out, findings)?;
    }
    Ok(())
}

fn table(out: &mut dyn Write, findings: &[&Finding]) -> io::Result<()> {
    if findings.is_empty() {
        return Ok(());
    }
    writeln!(out, "<table>\n<tr><th>Claim and rule</th><th>Published</th><th>Measured</th><th>Verdict</th></tr>")?;
    for finding in findings {
        let small = |text: &str| format!("<small>{}</small>", escape(text));
        let says = if finding.says == finding.published { String::new() } else { small(&finding.says) };
        write!(out, "<tr><td>{}{}</td>", escape(&finding.name), small(&finding.rule))?;
        write!(out, "<td>{}{says}</td>", escape(&finding.published))?;
        write!(out, "<td>{}{}</td>", escape(&finding.measured), finding.why.as_deref().map(small).unwrap_or_default())?;
        writeln!(out, r#"<td class="{0}">{0}</td></tr>"#, finding.verdict())?;
    }
    writeln!(out, "</table>")
}
