//! Union-find in which the least member names each class.

use super::NONE;

#[derive(Clone, Debug)]
pub(crate) struct Partition {
    parent: Vec<u32>,
}

impl Partition {
    pub fn new(size: usize) -> Self {
        Self { parent: (0..size as u32).collect() }
    }

    pub fn find(&mut self, mut member: u32) -> u32 {
        while self.parent[member as usize] != member {
            let grandparent = self.parent[self.parent[member as usize] as usize];
            self.parent[member as usize] = grandparent;
            member = grandparent;
        }
        member
    }

    /// Whether the two were apart.
    pub fn unite(&mut self, first: u32, second: u32) -> bool {
        let (first, second) = (self.find(first), self.find(second));
        self.parent[first.max(second) as usize] = first.min(second);
        first != second
    }

    pub fn unite_all(&mut self, members: impl IntoIterator<Item = u32>) {
        let mut members = members.into_iter();
        if let Some(first) = members.next() {
            for member in members {
                self.unite(first, member);
            }
        }
    }

    /// Each member's class, numbered from zero, and the number of classes.
    pub fn classes(mut self) -> (Vec<u32>, usize) {
        let mut class_of = vec![NONE; self.parent.len()];
        let mut count = 0;
        for member in 0..self.parent.len() {
            let least = self.find(member as u32) as usize;
            if least == member {
                class_of[member] = count;
                count += 1;
            }
            class_of[member] = class_of[least];
        }
        (class_of, count as usize)
    }
}
