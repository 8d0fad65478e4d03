//! One compiled sort for all the short lists. Each use of the standard sort with its own closure
//! adds about a third of a second to the library's compilation.

/// A stable sort by a key of two numbers. It takes 24 bytes for each item.
pub fn sort_short<T>(items: &mut [T], key: impl Fn(&T) -> [usize; 2]) {
    let mut order: Vec<_> = items.iter().map(key).zip(0..).collect();
    sort_keys(&mut order);
    for first in 0..order.len() {
        // Follows one cycle of the permutation, and marks each index as in place.
        let mut index = first;
        loop {
            let source = std::mem::replace(&mut order[index].1, index);
            if source == first {
                break;
            }
            items.swap(index, source);
            index = source;
        }
    }
}

#[inline(never)]
fn sort_keys(order: &mut [([usize; 2], usize)]) {
    order.sort_unstable();
}

#[cfg(test)]
mod tests {
    #[test]
    fn it_agrees_with_the_standard_stable_sort() {
        let mut random = fastrand::Rng::with_seed(16);
        for len in 0..60 {
            let mut items: Vec<_> = (0..len).map(|at| (random.usize(..9), at)).collect();
            let mut expected = items.clone();
            expected.sort_by_key(|it| (it.0 % 3, it.0));
            super::sort_short(&mut items, |it| [it.0 % 3, it.0]);
            assert_eq!(items, expected);
        }
    }
}
