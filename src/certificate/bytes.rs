//! Numbers, texts and lists as the bytes of a certificate.

#[derive(Default, PartialEq, Eq, Hash)]
pub(super) struct Bytes(Vec<u8>);

/// 0, -1, 1, -2 become 0, 1, 2, 3.
fn without_sign(integer: i64) -> u64 {
    ((integer << 1) ^ (integer >> 63)) as u64
}

impl Bytes {
    pub fn into_vec(self) -> Vec<u8> {
        self.0
    }

    pub fn byte(&mut self, byte: u8) {
        self.0.push(byte);
    }

    pub fn raw(&mut self, bytes: &[u8]) {
        self.0.extend(bytes);
    }

    pub fn append(&mut self, other: &Bytes) {
        self.raw(&other.0);
    }

    /// Seven bits to a byte, the lowest first. The top bit says that more follow.
    pub fn natural(&mut self, number: u64) {
        self.long_natural(number.into());
    }

    pub fn long_natural(&mut self, mut number: u128) {
        while number >= 0x80 {
            self.byte(number as u8 | 0x80);
            number >>= 7;
        }
        self.byte(number as u8);
    }

    pub fn count(&mut self, count: usize) {
        self.natural(count as u64);
    }

    pub fn integer(&mut self, integer: i64) {
        self.natural(without_sign(integer));
    }

    /// `None` is a forgotten value.
    pub fn cell(&mut self, value: Option<i32>) {
        self.natural(value.map_or(0, |value| without_sign(value.into()) + 1));
    }

    pub fn text(&mut self, text: &str) {
        self.count(text.len());
        self.raw(text.as_bytes());
    }

    pub fn texts<'t>(&mut self, texts: impl ExactSizeIterator<Item = &'t String>) {
        self.count(texts.len());
        for text in texts {
            self.text(text);
        }
    }
}
