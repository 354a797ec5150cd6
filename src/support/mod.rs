//! Helpers that know nothing of vcpkg.

pub mod inert;
pub mod interrupt;
pub mod limit;
pub mod memo;
pub mod parallel;
pub mod paths;
pub mod prose;
pub mod removal;
pub mod secret;
pub mod suggest;

/// FNV-1a. Cache directories and fingerprints need a hash that no Rust release changes.
pub fn stable_hash(parts: &[&str]) -> u64 {
    let bytes = parts.iter().flat_map(|part| part.bytes().chain([0]));
    bytes.fold(0xcbf2_9ce4_8422_2325, |hash, byte| {
        (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3)
    })
}
