//! A trie: its shape in parentheses, and the letter on the way to each node, in preorder.

use super::letters::Letter;
use crate::bits::{Packed, PackedBuilder, Parentheses, ParenthesesBuilder, TreeNode};
use crate::error::Result;
use crate::store::{Reader, Writer};

pub struct TrieBuilder {
    nodes: usize,
    shape: ParenthesesBuilder,
    letters: PackedBuilder,
}

impl TrieBuilder {
    pub fn new(nodes: usize, largest: Letter) -> Result<Self> {
        let (shape, letters) =
            (ParenthesesBuilder::new(nodes)?, PackedBuilder::new(nodes, largest)?);
        Ok(Self { nodes, shape, letters })
    }

    /// Each node is added once, in any order. Siblings' letters ascend.
    pub fn add(&mut self, node: TreeNode, letter: Letter) {
        self.shape.add(node);
        self.letters.set(node.preorder, letter);
    }

    pub fn write(self, out: &mut Writer, name: &str) -> Result<()> {
        out.number(&format!("{name}.nodes"), self.nodes);
        self.letters.write(out, &format!("{name}.letters"));
        self.shape.write(out, &format!("{name}.shape"))
    }
}

pub struct Trie {
    pub nodes: usize,
    pub shape: Parentheses,
    pub letters: Packed,
}

impl Trie {
    pub fn read(file: &Reader, name: &str) -> Result<Self> {
        let nodes = file.number(&format!("{name}.nodes"))?;
        let shape = Parentheses::read(file, &format!("{name}.shape"), nodes)?;
        Ok(Self { nodes, shape, letters: Packed::read(file, &format!("{name}.letters"))? })
    }

    #[inline(always)]
    pub fn child(&self, parent: TreeNode, letter: Letter) -> Option<TreeNode> {
        let mut child = self.shape.first_child(parent)?;
        // Siblings' letters ascend, so this many are enough even in a damaged file.
        for _ in 0..=letter.min(256) {
            match self.letters.get(child.preorder).cmp(&letter) {
                std::cmp::Ordering::Less => child = self.shape.next_sibling(child)?,
                order => return order.is_eq().then_some(child),
            }
        }
        None
    }
}
