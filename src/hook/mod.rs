//! Judges a commit, for `check --staged`. `Commit` reads the commit and its parents from git, `verdict` checks each of
//! them as a clone would be checked and compares the results, and `work_tree` explains a finding that the author does
//! not see on the disk. `PreCommit` is all that is known about the program that runs the hook.

mod commit;
mod known;
mod named;
mod pre_commit;
mod verdict;
mod work_tree;

pub use commit::Commit;
pub use pre_commit::PreCommit;
pub use verdict::judge;
pub use work_tree::explain_unstaged;
