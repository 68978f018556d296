//! The one place that names the hash function.

use std::hash::{BuildHasherDefault, Hash, Hasher};

pub(crate) type Map<K, V> = hashbrown::HashMap<K, V, BuildHasherDefault<MixedFx>>;
pub(crate) type Set<K> = hashbrown::HashSet<K, BuildHasherDefault<MixedFx>>;

/// Fx with a final mix: alone, its low bits depend only on the key's low bits.
#[derive(Clone, Default)]
pub(crate) struct MixedFx(fxhash::FxHasher64);

impl Hasher for MixedFx {
    #[inline]
    fn finish(&self) -> u64 {
        let product = u128::from(self.0.finish()) * 0x9e37_79b9_7f4a_7c15;
        (product >> 64) as u64 ^ product as u64
    }

    #[inline]
    fn write(&mut self, bytes: &[u8]) {
        self.0.write(bytes);
    }

    #[inline]
    fn write_u32(&mut self, word: u32) {
        self.0.write_u32(word);
    }

    #[inline]
    fn write_u64(&mut self, word: u64) {
        self.0.write_u64(word);
    }

    #[inline]
    fn write_usize(&mut self, word: usize) {
        self.0.write_u64(word as u64);
    }
}

#[inline]
pub(crate) fn hash_of<T: Hash + ?Sized>(value: &T) -> u64 {
    let mut hasher = MixedFx::default();
    value.hash(&mut hasher);
    hasher.finish()
}

/// Like `hash_of`, for items that are not in one slice.
#[inline]
pub(crate) fn hash_of_all<T: Hash>(items: impl IntoIterator<Item = T>) -> u64 {
    let mut hasher = MixedFx::default();
    items.into_iter().for_each(|item| item.hash(&mut hasher));
    hasher.finish()
}

/// A hash for a table that keeps only 32 bits of each.
#[inline]
pub(crate) fn spread_half(half: u32) -> u64 {
    u64::from(half) << 32 | u64::from(half)
}
