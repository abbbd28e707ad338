//! Doubly linked lists over small numbers, in flat arrays.

use crate::store::grown;

const END: u32 = u32::MAX;

#[derive(Clone, Copy)]
struct Links {
    older: u32,
    newer: u32,
}

/// Distinct keys from oldest to newest.
pub(super) struct List {
    links: Vec<Links>,
    oldest: u32,
    newest: u32,
}

impl Default for List {
    fn default() -> Self {
        Self { links: Vec::new(), oldest: END, newest: END }
    }
}

fn key(link: u32) -> Option<u32> {
    (link != END).then_some(link)
}

impl List {
    pub fn oldest(&self) -> Option<u32> {
        key(self.oldest)
    }

    pub fn newest(&self) -> Option<u32> {
        key(self.newest)
    }

    pub fn newer_than(&self, member: u32) -> Option<u32> {
        key(self.links[member as usize].newer)
    }

    #[inline]
    pub fn push(&mut self, key: u32) {
        let links = Links { older: self.newest, newer: END };
        *grown(&mut self.links, key, links) = links;
        *self.links.get_mut(self.newest as usize).map_or(&mut self.oldest, |links| &mut links.newer) = key;
        self.newest = key;
    }

    #[inline]
    pub fn remove(&mut self, member: u32) {
        let Links { older, newer } = self.links[member as usize];
        *self.links.get_mut(older as usize).map_or(&mut self.oldest, |links| &mut links.newer) = newer;
        *self.links.get_mut(newer as usize).map_or(&mut self.newest, |links| &mut links.older) = older;
    }

    /// Makes `member` the newest.
    #[inline]
    pub fn renew(&mut self, member: u32) {
        self.remove(member);
        self.push(member);
    }

    /// Takes out the oldest.
    #[inline]
    pub fn pop(&mut self) -> Option<u32> {
        self.oldest().inspect(|&oldest| self.remove(oldest))
    }
}

/// A [`List`] that knows its members and adds up their sizes, each as it was on joining.
#[derive(Default)]
pub(super) struct SizedList {
    list: List,
    /// Size + 1 by key, and 0 for those outside.
    sizes: Vec<u64>,
    bytes: u64,
}

impl SizedList {
    pub fn bytes(&self) -> u64 {
        self.bytes
    }

    pub fn is_empty(&self) -> bool {
        self.list.oldest().is_none()
    }

    #[inline]
    pub fn push(&mut self, key: u32, size: u64) {
        self.list.push(key);
        *grown(&mut self.sizes, key, 0) = size + 1;
        self.bytes += size;
    }

    /// Takes out `key`, and says whether it was a member.
    #[inline]
    pub fn remove(&mut self, key: u32) -> bool {
        let Some(size) = self.sizes.get_mut(key as usize).filter(|size| **size > 0) else { return false };
        self.bytes -= std::mem::take(size) - 1;
        self.list.remove(key);
        true
    }

    #[inline]
    pub fn pop(&mut self) -> Option<u32> {
        self.list.oldest().inspect(|&oldest| _ = self.remove(oldest))
    }
}
