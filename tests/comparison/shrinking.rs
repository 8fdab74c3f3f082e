//! Makes a failing case small, one part at a time.

pub(super) trait Shrinkable: Sized {
    /// Those that lack one part of it. The ones that are quickest to try go first.
    fn smaller(&self) -> Vec<Self>;

    /// Leaves out parts for as long as the rest `is_faulty`.
    fn shrunk(mut self, is_faulty: impl Fn(&Self) -> bool) -> Self {
        while let Some(smaller) = self.smaller().into_iter().find(&is_faulty) {
            self = smaller;
        }
        self
    }
}

/// Each list that lacks one of the items.
pub(super) fn without_one<T: Clone>(items: &[T]) -> Vec<Vec<T>> {
    (0..items.len()).map(|index| [&items[..index], &items[index + 1..]].concat()).collect()
}

/// Each list in which one of the items is smaller.
pub(super) fn with_one_smaller<T: Clone>(items: &[T], smaller: fn(&T) -> Vec<T>) -> Vec<Vec<T>> {
    let mut lists = Vec::new();
    for (index, item) in items.iter().enumerate() {
        for replacement in smaller(item) {
            let mut list = items.to_vec();
            list[index] = replacement;
            lists.push(list);
        }
    }
    lists
}

/// Each list without one of the items, and then each in which one is smaller.
pub(super) fn smaller_lists<T: Clone>(items: &[T], smaller: fn(&T) -> Vec<T>) -> Vec<Vec<T>> {
    [without_one(items), with_one_smaller(items, smaller)].concat()
}
