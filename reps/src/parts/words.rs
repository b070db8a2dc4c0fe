//! A short sorted row of words, into which one is inserted with vector instructions where the
//! processor has them. The portable code gives the very same row.
//!
//! # Safety argument
//! The vector code runs only once AVX2 has been detected. Its loads and stores are of arrays of
//! four words, which safe indexing gives it.
#![allow(unsafe_code)]

use crate::threshold::threshold;

/// A key in the upper 56 bits, and the number of a cell in the lowest 8.
pub(crate) type Word = i64;

/// The bits of a word that hold the number of its cell.
pub(crate) const CELL: Word = 0xff;

/// The most words in a row.
pub(crate) const CAPACITY: usize = threshold(128, 24);

/// The words in a vector.
const LANES: usize = 4;

/// How many words one round of the vector code moves.
const BLOCK: usize = 4 * LANES;

/// Stands in every place that holds no word. No key is that low.
const VACANT: Word = Word::MIN;

/// Words with falling keys, so that the least leaves without moving another.
#[derive(Debug)]
#[repr(C, align(64))]
pub(crate) struct Words {
    /// A block of the greatest word, which ends every search; then the words; then vacant places.
    places: [Word; BLOCK + CAPACITY + LANES],
    length: usize,
    #[cfg_attr(not(target_arch = "x86_64"), allow(dead_code, reason = "there is no vector code"))]
    has_vectors: bool,
}

impl Default for Words {
    fn default() -> Self {
        let mut places = [VACANT; BLOCK + CAPACITY + LANES];
        places[..BLOCK].fill(Word::MAX);
        Self { places, length: 0, has_vectors: Self::has_vectors() }
    }
}

/// The key of a word for `place`. It never falls as `place` rises, and lies between the two extremes.
#[inline(always)]
pub(crate) fn key(place: f64) -> Word {
    // Adding zero merges the two zeros.
    let bits = (place + 0.0).to_bits() as i64;
    (bits ^ ((bits >> 63) & Word::MAX)) & !CELL
}

impl Words {
    /// Whether this processor runs the vector code.
    pub(crate) fn has_vectors() -> bool {
        #[cfg(target_arch = "x86_64")]
        return is_x86_feature_detected!("avx2");
        #[cfg(not(target_arch = "x86_64"))]
        false
    }

    #[inline(always)]
    pub(crate) fn length(&self) -> usize {
        self.length
    }

    pub(crate) fn as_slice(&self) -> &[Word] {
        &self.places[BLOCK..BLOCK + self.length]
    }

    #[inline(always)]
    pub(crate) fn least(&self) -> Option<Word> {
        self.places.get(BLOCK + self.length.checked_sub(1)?).copied()
    }

    #[inline(always)]
    pub(crate) fn pop(&mut self) -> Option<Word> {
        self.length = self.length.checked_sub(1)?;
        Some(std::mem::replace(self.places.get_mut(BLOCK + self.length)?, VACANT))
    }

    /// The word after the one at `index`, if there is one and it has the same key.
    #[inline(always)]
    pub(crate) fn tied_after(&self, index: usize, key: Word) -> Option<Word> {
        self.places.get(BLOCK + index + 1).copied().filter(|word| word & !CELL == key)
    }

    pub(crate) fn swap_with_next(&mut self, index: usize) {
        self.places.swap(BLOCK + index, BLOCK + index + 1);
    }

    /// Replaces all words by `length` of them, which the caller must write.
    pub(crate) fn renew(&mut self, length: usize) -> &mut [Word] {
        self.places[BLOCK + length..BLOCK + self.length.max(length)].fill(VACANT);
        self.length = length;
        &mut self.places[BLOCK..BLOCK + length]
    }

    /// Puts `word` before all whose keys are no greater, and gives its index. There must be room.
    #[inline(always)]
    pub(crate) fn insert(&mut self, word: Word) -> usize {
        #[cfg(target_arch = "x86_64")]
        if self.has_vectors {
            // SAFETY: the processor has the instructions.
            return unsafe { self.insert_with_vectors(word) };
        }
        self.insert_portably(word)
    }

    #[inline(never)]
    fn insert_portably(&mut self, word: Word) -> usize {
        let mut place = BLOCK + self.length;
        while place > BLOCK && self.places[place - 1] <= word | CELL {
            self.places[place] = self.places[place - 1];
            place -= 1;
        }
        self.places[place] = word;
        self.length += 1;
        place - BLOCK
    }

    /// Goes down the row by blocks, from its end. Each place keeps its word, takes the new one, or takes
    /// that of the place before it, as two comparisons tell. So the only branch is the one that ends the
    /// loop, and most insertions need one round.
    #[cfg(target_arch = "x86_64")]
    #[target_feature(enable = "avx2")]
    fn insert_with_vectors(&mut self, word: Word) -> usize {
        use std::arch::x86_64::{
            __m256i, _mm256_blendv_epi8, _mm256_cmpgt_epi64, _mm256_loadu_si256,
            _mm256_set1_epi64x, _mm256_setzero_si256, _mm256_storeu_si256, _mm256_sub_epi64,
        };
        // SAFETY: each slice has the words of a vector.
        let load = |words: &[Word]| unsafe { _mm256_loadu_si256(words[..LANES].as_ptr().cast()) };
        // SAFETY: as above.
        let store = |words: &mut [Word], vector| unsafe {
            _mm256_storeu_si256(words[..LANES].as_mut_ptr().cast::<__m256i>(), vector);
        };
        let (new, limit) = (_mm256_set1_epi64x(word), _mm256_set1_epi64x(word | CELL));
        // The first block ends with the vector that has the first vacant place.
        let mut start = LANES + self.length.min(CAPACITY - 1) / LANES * LANES;
        self.length += 1;
        loop {
            let places = &mut self.places[start - 1..start + BLOCK];
            let mut kept = _mm256_setzero_si256();
            for offset in (0..BLOCK).step_by(LANES).rev() {
                let (before, own) = (load(&places[offset..]), load(&places[offset + 1..]));
                let keeps = _mm256_cmpgt_epi64(own, limit);
                let taken = _mm256_blendv_epi8(before, new, _mm256_cmpgt_epi64(before, limit));
                store(&mut places[offset + 1..], _mm256_blendv_epi8(taken, own, keeps));
                // A mask that is set counts as -1.
                kept = _mm256_sub_epi64(kept, keeps);
            }
            if places[0] > word | CELL {
                let mut counts = [0; LANES];
                store(&mut counts, kept);
                return start + counts.iter().sum::<Word>() as usize - BLOCK;
            }
            start -= BLOCK;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn vector_and_portable_code_both_agree_with_a_search() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut rows = [Words::default(), Words { has_vectors: false, ..Words::default() }];
        let mut reference: Vec<Word> = Vec::new();
        for _ in 0..20_000 {
            if reference.len() == CAPACITY || random.u8(..100) < 47 {
                let least = reference.pop();
                rows.iter_mut().for_each(|row| assert_eq!(row.pop(), least));
                continue;
            }
            let places = [f64::MIN, -0.0, 0.0, f64::MAX, random.i8(-4..4).into(), random.f64()];
            let word = key(places[random.usize(..6)]) | Word::from(random.u8(..));
            let index = reference.partition_point(|other| other & !CELL > word & !CELL);
            reference.insert(index, word);
            for row in &mut rows {
                assert_eq!((row.insert(word), row.as_slice()), (index, reference.as_slice()));
            }
        }
    }

    #[test]
    fn keys_follow_their_places() {
        let places = [f64::MIN, -2.0, -1.0, -5e-324, 0.0, -0.0, 5e-324, 1.0, 2.0, f64::MAX];
        assert!(places.map(key).is_sorted() && key(-0.0) == key(0.0));
        assert!(VACANT < key(f64::MIN) && key(f64::MAX) | CELL < Word::MAX);
    }
}
