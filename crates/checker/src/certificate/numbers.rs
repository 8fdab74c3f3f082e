//! Numbers as bytes: seven bits to a byte, the lowest first, with the top bit set on all but the last.

use std::io::{self, BufRead, Read};

use num_rational::BigRational;

use crate::ShouldStop;
use crate::linear::Number;
use crate::refusal::{Cause, Checked, Refusal};

const NATURAL_BITS: u32 = 63;
const FRACTION_BITS: u32 = 126;

pub(super) fn damaged<T>(cause: impl Into<String>) -> Checked<T> {
    Err(Refusal::new(Cause::Damaged, cause))
}

pub(super) fn unreadable(error: io::Error) -> Refusal {
    Refusal::new(Cause::Damaged, format!("it cannot be read: {error}"))
}

pub(super) struct Input<R>(pub R);

impl<R: BufRead> Input<R> {
    pub fn byte(&mut self) -> Checked<u8> {
        let Some(&byte) = self.0.fill_buf().map_err(unreadable)?.first() else { return damaged("it ends too early") };
        self.0.consume(1);
        Ok(byte)
    }

    pub fn natural<T: TryFrom<u128>>(&mut self) -> Checked<T> {
        self.natural_of(NATURAL_BITS)
    }

    fn natural_of<T: TryFrom<u128>>(&mut self, most_bits: u32) -> Checked<T> {
        let mut number = 0;
        for shift in (0..most_bits).step_by(7) {
            let byte = self.byte()?;
            number |= u128::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return T::try_from(number).or_else(|_| damaged("a number is too large"));
            }
        }
        damaged("a number is too long")
    }

    /// A numerator and a denominator. It is not negative.
    pub fn fraction(&mut self) -> Checked<Number> {
        let numerator: u128 = self.natural_of(FRACTION_BITS)?;
        let denominator: u128 = self.natural_of(FRACTION_BITS)?;
        if denominator == 0 {
            return damaged("a denominator is zero");
        }
        Ok(BigRational::new(numerator.into(), denominator.into()).into())
    }

    pub fn integer<T: TryFrom<i64>>(&mut self) -> Checked<T> {
        signed(self.natural()?)
    }

    /// A value plus one, or 0 for a forgotten one.
    pub fn cell(&mut self) -> Checked<Option<i32>> {
        self.natural::<u64>()?.checked_sub(1).map(signed).transpose()
    }

    /// A length, and so many items. The length is not believed before they have come.
    pub fn list<T>(&mut self, mut item: impl FnMut(&mut Self) -> Checked<T>) -> Checked<Vec<T>> {
        let mut items = Vec::new();
        for _ in 0..self.natural::<u32>()? {
            items.push(item(self)?);
        }
        Ok(items)
    }

    pub fn text(&mut self) -> Checked<String> {
        String::from_utf8(self.list(Input::byte)?).or_else(|_| damaged("a text is not UTF-8"))
    }
}

/// 0, 1, 2, 3 stand for 0, -1, 1, -2.
fn signed<T: TryFrom<i64>>(number: u64) -> Checked<T> {
    let integer = (number >> 1) as i64 ^ -((number & 1) as i64);
    T::try_from(integer).or_else(|_| damaged("a number is too large"))
}

/// The inverse of `Input::cell`.
pub(super) fn push_cell(bytes: &mut Vec<u8>, cell: Option<i32>) {
    let mut number = cell.map_or(0, |value| u64::from(((value << 1) ^ (value >> 31)) as u32) + 1);
    while number >= 0x80 {
        bytes.push(number as u8 | 0x80);
        number >>= 7;
    }
    bytes.push(number as u8);
}

/// Keeps the CRC-32 of all that is read through it, and fails once a limit is reached.
pub(super) struct Checksummed<'s, R> {
    pub source: R,
    pub should_stop: ShouldStop<'s>,
    pub hasher: crc32fast::Hasher,
}

impl<R: Read> Read for Checksummed<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if (self.should_stop)() {
            return Err(io::Error::other("a limit was reached"));
        }
        let length = self.source.read(buffer)?;
        self.hasher.update(&buffer[..length]);
        Ok(length)
    }
}
