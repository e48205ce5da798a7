//! The files that a run of the suite writes.

use std::path::PathBuf;

use super::exit::{Exit, Outcome};
use super::html::Site;
use super::json::Results;
use super::output::{self, Destination};
use super::{junit, summary};
use crate::{Report, Subject};

#[derive(clap::Args)]
#[command(next_help_heading = "Output")]
pub(super) struct Flags {
    /// Also write the results as JSON; `-` writes only that, to standard output
    #[arg(long, value_name = "FILE")]
    json: Option<PathBuf>,
    /// Also write the results as JUnit XML; `-` writes only that, to standard output
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
    /// Also write web pages into this folder: index.html, and one for each subject and witness
    #[arg(long, value_name = "DIR")]
    html: Option<PathBuf>,
}

pub(super) struct Publisher {
    json: Option<Destination>,
    junit: Option<Destination>,
    site: Option<Site>,
}

impl Flags {
    /// Checks every path, before any search.
    pub fn open(&self) -> Result<Publisher, String> {
        // The other files may lie in the pages' folder.
        let site = self.html.as_deref().map(Site::new).transpose()?;
        let [json, junit] =
            Destination::all(None, [("--json", &self.json), ("--junit", &self.junit)])?;
        Ok(Publisher { json, junit, site })
    }
}

impl Publisher {
    /// Prints `text` and writes every file, even if one of them fails.
    pub fn publish(
        &self,
        text: &str,
        seed: u64,
        reports: &[Report],
        subjects: &[&Subject],
    ) -> Outcome {
        let delivered = output::deliver(
            text,
            &[
                (&self.json, &|| {
                    output::json(&Results::new(Some(seed), reports))
                }),
                (&self.junit, &|| Ok(junit::document(reports))),
            ],
        );
        if let Some(site) = &self.site {
            let totals = format!("{} Seed {seed}.", summary::totals(reports));
            site.write(&totals, reports, subjects)?;
        }
        delivered?;
        // Only a shard can have no subjects.
        let worst = reports.iter().map(Report::standing).max();
        Ok(worst.map_or(Exit::Pass, Exit::from))
    }
}
