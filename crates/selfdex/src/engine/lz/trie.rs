//! A succinct trie: its shape as balanced parentheses, and each node's incoming label, in preorder.

use super::labels::Label;
use crate::bits::{Packed, PackedBuilder, Parentheses, ParenthesesBuilder, TreeNode};
use crate::error::Result;
use crate::store::{Reader, Writer};

pub struct TrieBuilder {
    nodes: usize,
    shape: ParenthesesBuilder,
    labels: PackedBuilder,
}

impl TrieBuilder {
    pub fn new(nodes: usize, largest: Label) -> Result<Self> {
        let (shape, labels) =
            (ParenthesesBuilder::new(nodes)?, PackedBuilder::new(nodes, largest)?);
        Ok(Self { nodes, shape, labels })
    }

    /// Adds a node. Each is added once, in any order. The labels of siblings must ascend in
    /// preorder.
    pub fn add(&mut self, node: TreeNode, label: Label) {
        self.shape.add(node);
        self.labels.set(node.preorder, label);
    }

    pub fn write(self, out: &mut Writer, name: &str) -> Result<()> {
        out.number(&format!("{name}.nodes"), self.nodes);
        self.labels.write(out, &format!("{name}.letters"));
        self.shape.write(out, &format!("{name}.shape"))
    }
}

pub struct Trie {
    pub nodes: usize,
    pub shape: Parentheses,
    pub labels: Packed,
}

impl Trie {
    pub fn read(file: &Reader, name: &str) -> Result<Self> {
        let nodes = file.number(&format!("{name}.nodes"))?;
        let shape = Parentheses::read(file, &format!("{name}.shape"), nodes)?;
        Ok(Self { nodes, shape, labels: Packed::read(file, &format!("{name}.letters"))? })
    }

    /// The child whose edge has `label`, found by scanning the siblings.
    #[inline(always)]
    pub fn child(&self, parent: TreeNode, label: Label) -> Option<TreeNode> {
        let mut child = self.shape.first_child(parent)?;
        // The labels of siblings ascend, which bounds the loop even in a damaged file.
        for _ in 0..=label.min(256) {
            match self.labels.get(child.preorder).cmp(&label) {
                std::cmp::Ordering::Less => child = self.shape.next_sibling(child)?,
                order => return order.is_eq().then_some(child),
            }
        }
        None
    }
}
