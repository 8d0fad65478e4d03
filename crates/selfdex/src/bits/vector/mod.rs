//! A SIMD vector of 16 bytes: SSE2 on x86-64, NEON on aarch64, and plain loops elsewhere. It is
//! explicit because the compiler vectorises such loops in one kernel and not in the next.

#[cfg(all(target_arch = "aarch64", target_feature = "neon"))]
mod neon;
#[cfg(any(
    test,
    not(any(target_arch = "x86_64", all(target_arch = "aarch64", target_feature = "neon")))
))]
mod plain;
#[cfg(target_arch = "x86_64")]
mod sse2;

#[cfg(all(target_arch = "aarch64", target_feature = "neon"))]
pub use neon::Vector;
#[cfg(not(any(
    target_arch = "x86_64",
    all(target_arch = "aarch64", target_feature = "neon")
)))]
pub use plain::Vector;
#[cfg(target_arch = "x86_64")]
pub use sse2::Vector;

#[cfg(test)]
mod tests {
    #[test]
    fn the_processors_version_agrees_with_the_plain_one() {
        macro_rules! results {
            ($vector:ty, $bytes:expr) => {{
                let [a, b] = $bytes.each_ref().map(<$vector>::of);
                let sums = [a.and(b), a.xor(b), a.min(b)].map(<$vector>::sum);
                let pairs = <$vector>::sums_of_pairs([a, b], [b, a.min(b)]);
                (
                    sums,
                    pairs,
                    a.equal(b),
                    a.first_equal(b).min(16),
                    a.count_equal(b),
                    a.count_ones(),
                )
            }};
        }
        let mut random = fastrand::Rng::with_seed(17);
        let mut pair = |_| [(); 2].map(|()| [(); 16].map(|()| random.u8(..) & 0xc3));
        for bytes in (0..1000).map(&mut pair).chain([[[0xff; 16]; 2]]) {
            assert_eq!(results!(super::Vector, bytes), results!(super::plain::Vector, bytes));
        }
    }
}
