//! The threads, memory and vector instructions that a command computes with.

use clap::Args;

use super::memory_limit;
use crate::base::memory;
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
    /// The most memory for this process, such as 512MiB. Default: three quarters of the container's or the machine's
    #[arg(long, env = "SURVIVOR_MEMORY", value_parser = memory_limit::parse)]
    memory: Option<usize>,
}

impl ComputeSettings {
    /// Also limits the whole process to the chosen vector instructions and memory.
    pub fn with_queue(&self, queue: usize) -> PoolSettings {
        if let Some(widest) = self.vectors {
            Vectors::limit_to(widest);
        }
        if let Some(bytes) = self.memory.or_else(memory_limit::by_default) {
            memory::set_limit(bytes);
            memory_limit::shun_huge_pages_under(bytes);
        }
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        PoolSettings {
            threads: self.threads.map_or_else(cores, usize::from),
            queue,
        }
    }
}
