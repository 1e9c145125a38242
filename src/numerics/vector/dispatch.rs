//! Chooses the vector instructions at run time.
//!
//! Kernels are plain code, compiled once for each instruction set. None fuses a multiply with an add, and none lets the
//! width of a register change the order of a sum, so every instruction set gives the same bits.

use std::sync::atomic::{AtomicU8, Ordering::Relaxed};

/// `Portable` is what every processor of the family has: SSE2 on x86-64, and NEON on ARM64.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, clap::ValueEnum)]
pub enum Vectors {
    Portable,
    Avx2,
    Avx512,
}

static WIDEST: AtomicU8 = AtomicU8::new(Vectors::Avx512 as u8);

impl Vectors {
    /// From now on, uses nothing wider.
    pub fn limit_to(self) {
        WIDEST.store(self as u8, Relaxed);
    }

    /// The widest that is allowed, and that this processor has.
    pub fn in_use() -> Self {
        dispatch(|vectors| vectors)
    }
}

/// Use `vectorised!`.
#[inline(always)]
pub fn dispatch<T>(kernel: impl FnOnce(Vectors) -> T) -> T {
    #[cfg(target_arch = "x86_64")]
    {
        use fearless_simd::{Level, Simd};
        let level = Level::new();
        let widest = WIDEST.load(Relaxed);
        if let Some(simd) = level
            .as_avx512()
            .filter(|_| widest >= Vectors::Avx512 as u8)
        {
            return simd.vectorize(
                #[inline(always)]
                || kernel(Vectors::Avx512),
            );
        }
        if let Some(simd) = level.as_avx2().filter(|_| widest >= Vectors::Avx2 as u8) {
            return simd.vectorize(
                #[inline(always)]
                || kernel(Vectors::Avx2),
            );
        }
    }
    kernel(Vectors::Portable)
}

/// Runs an expression on the widest vectors. Only what is inlined into it gains: use `for` loops and `#[inline(always)]`.
macro_rules! vectorised {
    ($kernel:expr) => {
        $crate::numerics::vector::dispatch(
            #[inline(always)]
            |_| $kernel,
        )
    };
}
pub(crate) use vectorised;
