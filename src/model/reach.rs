//! Whether a statement of a build file runs.

/// Ordered so that "and" is the maximum, and "or" the minimum.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reach {
    Always,
    Maybe,
    #[default]
    Never,
}

impl Reach {
    pub fn negated(self) -> Self {
        match self {
            Self::Always => Self::Never,
            Self::Maybe => Self::Maybe,
            Self::Never => Self::Always,
        }
    }

    /// Combines the results of a condition for each value that it can see. `None` is a result that is not known.
    pub fn of_all(mut results: impl Iterator<Item = Option<bool>>) -> Self {
        match results.next().flatten() {
            Some(first) if results.all(|result| result == Some(first)) => {
                if first {
                    Self::Always
                } else {
                    Self::Never
                }
            }
            _ => Self::Maybe,
        }
    }
}
