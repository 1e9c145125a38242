//! The threads and vector instructions that a command computes with.

use clap::Args;

use crate::numerics::vector::Vectors;
use crate::service::runtime::PoolSettings;

#[derive(Args, Default)]
pub struct ComputeSettings {
    /// Threads for computing. Default: one for each core
    #[arg(long, env = "SURVIVOR_THREADS", value_parser = clap::value_parser!(u16).range(1..=256))]
    threads: Option<u16>,
    /// The widest vector instructions to use, if the processor has them. Results are the same on all. Default: avx512
    #[arg(long, env = "SURVIVOR_VECTORS")]
    vectors: Option<Vectors>,
}

impl ComputeSettings {
    /// Also limits the whole process to the chosen vector instructions.
    pub fn with_queue(&self, queue: usize) -> PoolSettings {
        if let Some(widest) = self.vectors {
            Vectors::limit_to(widest);
        }
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        PoolSettings {
            threads: self.threads.map_or_else(cores, usize::from),
            queue,
        }
    }
}
