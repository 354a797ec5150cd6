//! The exit status.

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Status {
    Passed = 0,
    Findings = 1,
    Failed = 2,
}

impl Status {
    pub fn of(has_failures: bool, has_findings: bool) -> Self {
        match (has_failures, has_findings) {
            (true, _) => Self::Failed,
            (_, true) => Self::Findings,
            _ => Self::Passed,
        }
    }
}
