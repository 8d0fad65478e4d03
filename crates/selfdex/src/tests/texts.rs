//! Texts that expose faults. Uniform random bytes hardly repeat, so most texts here have tiny
//! alphabets and long runs.

use fastrand::Rng;
use proptest::collection::vec;
use proptest::prelude::*;

pub fn random_of(alphabet: &[u8], len: usize, random: &mut Rng) -> Vec<u8> {
    (0..len).map(|_| alphabet[random.usize(..alphabet.len())]).collect()
}

pub fn every_byte() -> Vec<u8> {
    (0..=255).collect()
}

/// Words with the skewed frequencies of a language.
pub fn prose(len: usize, random: &mut Rng) -> Vec<u8> {
    let word = |_| random_of(b"eeetaoinshrdlucmf", random.usize(1..9), random);
    let words: Vec<_> = (0..2000).map(word).collect();
    let mut text = Vec::new();
    while text.len() < len {
        text.extend(&words[2000f64.powf(random.f64()) as usize - 1]);
        text.push(if random.u8(..10) == 0 { b'\n' } else { b' ' });
    }
    text.truncate(len);
    text
}

/// Documents that are each an earlier one with a few bytes changed, inserted or deleted.
pub fn near_copies(first: Vec<u8>, count: usize, edits: usize, random: &mut Rng) -> Vec<Vec<u8>> {
    let mut family = vec![first];
    while family.len() < count {
        let mut child = family[random.usize(..family.len())].clone();
        for _ in 0..edits {
            let at = random.usize(..=child.len());
            let new = random_of(&family[0], random.usize(..3), random);
            child.splice(at..child.len().min(at + random.usize(..3)), new);
        }
        family.push(child);
    }
    family
}

/// Collections that are each hard for some structure.
pub fn hard_collections() -> Vec<Vec<Vec<u8>>> {
    let random = &mut Rng::with_seed(6);
    let deepest_code = (0..25).flat_map(|i| vec![b'A' + i; 1.6f64.powi(i.into()) as usize]);
    let mut shuffled_deepest_code: Vec<u8> = deepest_code.clone().take(120_000).collect();
    random.shuffle(&mut shuffled_deepest_code);
    let genome = [random_of(b"ACGT", 90_000, random), vec![b'N'; 60_000], b"ACGT".to_vec()];
    vec![
        vec![],
        vec![vec![]],
        vec![vec![], vec![], vec![]],
        vec![b"q".to_vec()],
        vec![vec![], b"a".to_vec(), vec![], b"a".to_vec(), vec![]],
        vec![vec![], every_byte().repeat(2), vec![]],
        vec![every_byte(), vec![0], every_byte()],
        vec![every_byte()[1..].to_vec(), vec![255]],
        vec![[vec![0; 70_000], vec![255]].concat()],
        vec![b"ab".repeat(40_000)],
        vec![random_of(&every_byte(), 120_000, random)],
        vec![random_of(&every_byte(), 70_000, random), random_of(&every_byte(), 9000, random)],
        vec![genome.concat()],
        vec![deepest_code.collect()],
        vec![shuffled_deepest_code],
        vec![prose(150_000, random)],
        vec![prose(3000, random); 20],
        (0..3000).map(|_| random_of(b"abc", random.usize(..40), random)).collect(),
    ]
}

pub fn collections() -> impl Strategy<Value = Vec<Vec<u8>>> {
    let letter = prop_oneof![8 => b'a'..=b'c', 1 => Just(0), 1 => Just(255)];
    let runs = vec((letter.clone(), 1..60usize), 0..12);
    let document = prop_oneof![
        1 => Just(Vec::new()),
        4 => vec(letter.clone(), 0..400),
        2 => runs.prop_map(|runs| runs.into_iter().flat_map(|(it, len)| vec![it; len]).collect()),
        2 => (vec(letter, 1..9), 1..50usize).prop_map(|(period, times)| period.repeat(times)),
        1 => vec(any::<u8>(), 0..200),
        1 => Just(every_byte()).prop_shuffle(),
    ];
    vec(document, 0..6)
}
