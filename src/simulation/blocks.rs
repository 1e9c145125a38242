//! Splits a simulation's paths into blocks, so that no result depends on the number of threads.

/// Paths that share a set of random streams, one for each lane.
pub const BLOCK: usize = 256;

/// The number of paths in each block.
pub fn block_sizes(paths: usize) -> Vec<usize> {
    (0..paths)
        .step_by(BLOCK)
        .map(|first| BLOCK.min(paths - first))
        .collect()
}
