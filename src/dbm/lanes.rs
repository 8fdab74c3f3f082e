//! Bounds in narrow integers, eight at a time.

use std::hash::Hash;

use crate::clock::Bound;

pub(crate) const LANES: usize = 8;
pub(crate) type Lanes<E> = [E; LANES];

/// A `Bound` in fewer bits. The caller chooses a type in which no sum overflows.
pub(crate) trait Entry: Copy + Ord + Hash + Send + Sync + std::fmt::Debug + 'static {
    const UNBOUNDED: Self;
    const ZERO: Self;
    /// The largest encoded bound that fits.
    const CAPACITY: i64;

    fn from_finite(bound: Bound) -> Self;
    fn bound(self) -> Bound;
    /// The sum with a finite bound.
    fn plus(self, finite: Self) -> Self;
    fn hash_word(self) -> u32;
}

macro_rules! entry {
    ($($integer:ty),*) => {$(
        impl Entry for $integer {
            const UNBOUNDED: Self = <$integer>::MAX;
            const ZERO: Self = 1;
            const CAPACITY: i64 = <$integer>::MAX as i64 - 1;

            #[inline(always)]
            fn from_finite(bound: Bound) -> Self {
                debug_assert!(bound.0.abs() <= Self::CAPACITY);
                bound.0 as Self
            }

            #[inline(always)]
            fn bound(self) -> Bound {
                if self == Self::UNBOUNDED { Bound::UNBOUNDED } else { Bound(self as i64) }
            }

            #[inline(always)]
            fn plus(self, finite: Self) -> Self {
                debug_assert!(self == Self::UNBOUNDED || self.checked_add(finite).is_some_and(|sum| sum < Self::UNBOUNDED));
                // The sum is weak only if both are, and the mask takes care of that without a branch.
                let sum = (self & (finite | !1)).wrapping_add(finite & !1);
                if self == Self::UNBOUNDED { Self::UNBOUNDED } else { sum }
            }

            #[inline(always)]
            fn hash_word(self) -> u32 {
                self as u32
            }
        }
    )*};
}

entry!(i16, i32, i64);

/// Which instructions the loops over lanes may use. Elsewhere than on x86-64 the portable code is all there is, and
/// on AArch64 that already compiles to NEON.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Instructions {
    /// Set only after the processor was asked.
    #[cfg_attr(not(target_arch = "x86_64"), allow(dead_code))]
    avx2: bool,
}

impl Instructions {
    #[cfg(test)]
    pub const PORTABLE: Instructions = Instructions { avx2: false };

    pub fn best() -> Instructions {
        #[cfg(target_arch = "x86_64")]
        return Instructions { avx2: std::arch::is_x86_feature_detected!("avx2") };
        #[cfg(not(target_arch = "x86_64"))]
        Instructions { avx2: false }
    }

    /// Compiles `work`, which must be inlined, once for each set of instructions.
    #[inline(always)]
    #[allow(unsafe_code)]
    pub fn run<T>(self, work: impl FnOnce() -> T) -> T {
        #[cfg(target_arch = "x86_64")]
        if self.avx2 {
            #[target_feature(enable = "avx2")]
            fn with_avx2<T>(work: impl FnOnce() -> T) -> T {
                work()
            }
            // SAFETY: `avx2` is private, and true only where the processor reported the feature.
            return unsafe { with_avx2(work) };
        }
        work()
    }
}

/// `row = min(row, offset + through)`
#[inline(always)]
pub(super) fn relax<E: Entry>(row: &mut [Lanes<E>], offset: E, through: &[Lanes<E>]) {
    for (row, through) in row.iter_mut().zip(through) {
        let (old, through) = (*row, *through);
        *row = std::array::from_fn(|lane| old[lane].min(through[lane].plus(offset)));
    }
}

/// Whether no entry of `smaller` exceeds its counterpart.
#[inline(always)]
pub(crate) fn is_within<E: Entry>(smaller: &[Lanes<E>], larger: &[Lanes<E>]) -> bool {
    const BLOCK: usize = 4;
    let exceeds = |(a, b): (&[Lanes<E>], &[Lanes<E>])| {
        a.as_flattened().iter().zip(b.as_flattened()).fold(false, |any, (a, b)| any | (a > b))
    };
    let ((small_blocks, small_rest), (large_blocks, large_rest)) =
        (smaller.as_chunks::<BLOCK>(), larger.as_chunks::<BLOCK>());
    !small_blocks.iter().zip(large_blocks).any(|(a, b)| exceeds((a, b))) && !exceeds((small_rest, large_rest))
}

/// A summary in which a zone has no bit that a larger zone lacks: which clocks may exceed which.
#[inline(always)]
pub(crate) fn signature<E: Entry>(entries: &[Lanes<E>]) -> u64 {
    let mut folded = [[0u8; LANES]; 8];
    for block in entries.chunks(8) {
        for (lanes, folded) in block.iter().zip(&mut folded) {
            *folded = std::array::from_fn(|lane| folded[lane] | u8::from(lanes[lane] > E::ZERO));
        }
    }
    folded.iter().enumerate().fold(0, |bits, (shift, lanes)| bits | u64::from_le_bytes(*lanes) << shift)
}

#[inline(always)]
pub(crate) fn hash<E: Entry>(entries: &[Lanes<E>]) -> u32 {
    let mut state = [0u32; LANES];
    for lanes in entries {
        state = std::array::from_fn(|lane| {
            (state[lane].rotate_left(13) ^ lanes[lane].hash_word()).wrapping_mul(0x9E37_79B1)
        });
    }
    (state
        .iter()
        .fold(0u64, |hash, &word| (hash.rotate_left(29) ^ u64::from(word)).wrapping_mul(0x9E37_79B9_7F4A_7C15))
        >> 32) as u32
}
