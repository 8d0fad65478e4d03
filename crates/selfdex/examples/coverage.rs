//! Prints how much of each query occurs in a corpus, to see whether a benchmark has leaked into it.
//!
//!     cargo run --release --example coverage -- corpus.sdx 50 < queries.txt

use std::io::{self, BufRead};

use selfdex::Index;

/// The share of the query's bytes that lie in an exact match of at least `min_length` bytes.
fn share_covered(index: &Index, query: &[u8], min_length: u64) -> selfdex::Result<f64> {
    let (mut covered, mut end) = (0, 0);
    for piece in index.maximal_matches(query, min_length)? {
        // Maximal matches may overlap, and their ends ascend.
        covered += piece.start + piece.length - piece.start.max(end);
        end = piece.start + piece.length;
    }
    Ok(covered as f64 / query.len() as f64)
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let [_, path, min_length] = &std::env::args().collect::<Vec<_>>()[..] else {
        return Err("usage: coverage INDEX LEAST_LENGTH < QUERIES".into());
    };
    let (index, min_length) = (Index::open(path)?, min_length.parse()?);
    for (number, query) in (1..).zip(io::stdin().lock().split(b'\n')) {
        let query = query?;
        if !query.is_empty() {
            println!("{number}\t{:.1}%", 100.0 * share_covered(&index, &query, min_length)?);
        }
    }
    Ok(())
}
