//! What the user asks `update-baseline` to do.

use std::fmt;

use crate::model::registry_files::Baseline;
use crate::model::version::Version;

#[derive(Clone, Debug, Default)]
pub struct Request {
    /// `builtin` or repositories. None at all means every one.
    pub registries: Vec<String>,
    pub to: Option<String>,
    /// The time of the newest commit that can be a candidate, in seconds since 1970.
    pub latest_time: Option<u64>,
    pub needs: Vec<Need>,
    pub newest_working: bool,
    /// The function that shows a line of progress. It gets `None` at the end.
    pub progress: Option<fn(Option<&str>)>,
}

/// A port that the new baseline must have.
#[derive(Clone, Debug)]
pub struct Need {
    pub port: String,
    pub minimum: Option<Version>,
}

impl Need {
    pub fn is_met_by(&self, baseline: &Baseline) -> bool {
        let is_enough = |version: &Version| {
            self.minimum.as_ref().is_none_or(|minimum| {
                version
                    .compare_loosely(minimum)
                    .is_some_and(|order| order.is_ge())
            })
        };
        baseline.get(&self.port).is_some_and(is_enough)
    }
}

impl fmt::Display for Need {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.port)?;
        if let Some(minimum) = &self.minimum {
            write!(formatter, ">={minimum}")?;
        }
        Ok(())
    }
}
