//! Bounds in narrow integers, eight at a time.

use std::fmt::Debug;
use std::ops::{Add, BitAnd, BitOr};

use bytemuck::{Pod, Zeroable};

use crate::clock::Bound;

/// The entries in a vector.
pub(crate) const LANES: usize = 8;
/// The vector of entries of type `E`.
pub(crate) type Lanes<E> = <E as Entry>::Lanes;

/// A `Bound` in fewer bits, and in the same encoding: the lowest bit is set if it is weak.
///
/// The caller chooses a type that is wide enough.
pub(crate) trait Entry: Pod + Ord + Send + Sync + Debug {
    type Lanes: Vector<Self>;
    const UNBOUNDED: Self;
    /// `<= 0`.
    const ZERO: Self;
    /// Below every real bound.
    const LOWEST: Self;
    /// The largest encoded bound that fits.
    const CAPACITY: i64;

    fn from_finite(bound: Bound) -> Self;
    fn bound(self) -> Bound;
    /// The sum with a finite bound.
    fn plus(self, finite: Self) -> Self;
}

/// Operations on each lane. They are spelt out because the compiler does not reliably find the vectors in plain loops.
/// A comparison gives a mask: a vector whose lanes have all bits set where it holds, and none elsewhere.
pub(crate) trait Vector<E>:
    Pod + PartialEq + Send + Sync + Debug + BitAnd<Output = Self> + BitOr<Output = Self>
{
    /// The entry in every lane.
    fn splat(entry: E) -> Self;
    /// The tighter bounds.
    fn least(self, other: Self) -> Self;
    /// The looser bounds.
    fn most(self, other: Self) -> Self;
    /// The sums. A lane in which `finite` is unbounded may come out as anything.
    fn plus(self, finite: Self) -> Self;
    fn made_strict(self) -> Self;
    fn exceeds(self, other: Self) -> Self;
    fn is_unbounded(self) -> Self;
    /// Of a mask.
    fn choose(self, if_set: Self, otherwise: Self) -> Self;
    /// Of a mask: one bit for each lane.
    fn bits(self) -> u8;
    fn least_lane(self) -> E;
    fn most_lane(self) -> E;
}

/// Makes an integer type an `Entry`, and its vector type a `Vector`. `$add` is the method of both that adds.
macro_rules! impl_entry {
    ($integer:ty, $vector:ty, $add:ident) => {
        impl Entry for $integer {
            type Lanes = $vector;
            const UNBOUNDED: Self = <$integer>::MAX;
            const ZERO: Self = 1;
            const LOWEST: Self = <$integer>::MIN;
            const CAPACITY: i64 = <$integer>::MAX as i64 - 1;

            #[inline(always)]
            fn from_finite(bound: Bound) -> Self {
                debug_assert!(bound.encoded().abs() <= Self::CAPACITY);
                bound.encoded() as Self
            }

            #[inline(always)]
            fn bound(self) -> Bound {
                if self == Self::UNBOUNDED { Bound::UNBOUNDED } else { Bound::from_encoded(self as i64) }
            }

            /// The sum is weak only if both are. So one summand keeps its lowest bit only if the other has it too, and
            /// the other loses it, which needs no branch.
            #[inline(always)]
            fn plus(self, finite: Self) -> Self {
                if self == Self::UNBOUNDED { self } else { (self & (finite | !1)).$add(finite & !1) }
            }
        }

        impl Vector<$integer> for $vector {
            #[inline(always)]
            fn splat(entry: $integer) -> Self {
                Self::from_array([entry; LANES])
            }

            #[inline(always)]
            fn least(self, other: Self) -> Self {
                self.min(other)
            }

            #[inline(always)]
            fn most(self, other: Self) -> Self {
                self.max(other)
            }

            #[inline(always)]
            fn plus(self, finite: Self) -> Self {
                let weak_if_both_are = self & (finite | Self::splat(!1));
                self.is_unbounded().select(self, weak_if_both_are.$add(finite.made_strict()))
            }

            #[inline(always)]
            fn made_strict(self) -> Self {
                self & Self::splat(!1)
            }

            #[inline(always)]
            fn exceeds(self, other: Self) -> Self {
                self.simd_gt(other)
            }

            #[inline(always)]
            fn is_unbounded(self) -> Self {
                self.simd_eq(Self::splat(<$integer>::UNBOUNDED))
            }

            #[inline(always)]
            fn choose(self, if_set: Self, otherwise: Self) -> Self {
                self.select(if_set, otherwise)
            }

            #[inline(always)]
            fn bits(self) -> u8 {
                self.to_bitmask() as u8
            }

            #[inline(always)]
            fn least_lane(self) -> $integer {
                self.reduce_min()
            }

            #[inline(always)]
            fn most_lane(self) -> $integer {
                self.reduce_max()
            }
        }
    };
}

// Vectors saturate at no cost in 16 bits only.
impl_entry!(i16, wide::i16x8, saturating_add);
impl_entry!(i32, wide::i32x8, add);
impl_entry!(i64, wide::i64x8, add);

/// The entries one by one.
#[inline(always)]
pub(crate) fn flat<E: Entry>(lanes: &[Lanes<E>]) -> &[E] {
    bytemuck::must_cast_slice(lanes)
}

#[inline(always)]
pub(crate) fn flat_mut<E: Entry>(lanes: &mut [Lanes<E>]) -> &mut [E] {
    bytemuck::must_cast_slice_mut(lanes)
}

/// Which instructions the loops over lanes may use. Elsewhere than on x86-64 the portable code is all there is, and
/// on AArch64 that already compiles to NEON.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Instructions {
    /// Set only after the processor was asked.
    #[cfg_attr(not(target_arch = "x86_64"), allow(dead_code))]
    avx2: bool,
}

impl Instructions {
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

/// Asks the processor to fetch the value into its cache, without waiting for it.
#[inline(always)]
#[allow(unsafe_code)]
pub(crate) fn prefetch<T>(value: &T) {
    // SAFETY: the instruction belongs to every x86-64 processor, and has no effect that a program can observe.
    #[cfg(target_arch = "x86_64")]
    unsafe {
        std::arch::x86_64::_mm_prefetch(std::ptr::from_ref(value).cast(), std::arch::x86_64::_MM_HINT_T0);
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = value;
}

/// Whether no entry of `smaller` exceeds its counterpart. Of two closed matrices over the same clocks, this is
/// inclusion.
#[inline(always)]
pub(crate) fn is_within<E: Entry>(smaller: &[Lanes<E>], larger: &[Lanes<E>]) -> bool {
    // Four vectors share one branch.
    let (small_blocks, small_rest) = smaller.as_chunks::<4>();
    let (large_blocks, large_rest) = larger.as_chunks::<4>();
    // Plain loops, because iterator adapters are not always inlined into the code for a wider instruction set.
    for (small, large) in small_blocks.iter().zip(large_blocks) {
        let exceeding = small[0].exceeds(large[0])
            | small[1].exceeds(large[1])
            | small[2].exceeds(large[2])
            | small[3].exceeds(large[3]);
        if exceeding.bits() != 0 {
            return false;
        }
    }
    let mut exceeding = Lanes::<E>::zeroed();
    for (small, large) in small_rest.iter().zip(large_rest) {
        exceeding = exceeding | small.exceeds(*large);
    }
    exceeding.bits() == 0
}

/// A summary in which a zone has no bit that a larger zone lacks: which clocks may exceed which.
///
/// Where a matrix has more than 64 entries, several share a bit.
#[inline(always)]
pub(crate) fn signature<E: Entry>(entries: &[Lanes<E>]) -> u64 {
    let mut bits = 0u64;
    for lanes in entries {
        let positive = lanes.exceeds(Lanes::<E>::splat(E::ZERO));
        bits = bits.rotate_left(LANES as u32) | u64::from(positive.bits());
    }
    bits
}

/// A multiplicative hash. Even and odd words go into two states, whose multiplications do not wait for each other.
#[inline(always)]
pub(crate) fn hash<E: Entry>(entries: &[Lanes<E>]) -> u32 {
    /// 2^64 over the golden ratio.
    const FACTOR: u64 = 0x9E37_79B9_7F4A_7C15;
    /// Brings down the high bits, which a product mixes best.
    const ROTATION: u32 = 29;
    let mut state = [0u64; 2];
    for words in bytemuck::must_cast_slice::<_, [u64; 2]>(entries) {
        state = [0, 1].map(|half| (state[half].rotate_left(ROTATION) ^ words[half]).wrapping_mul(FACTOR));
    }
    let [even, odd] = state;
    let mixed = (even ^ odd.rotate_left(32)).wrapping_mul(FACTOR);
    (mixed >> 32) as u32
}
