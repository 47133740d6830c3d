//! A compiled formula: steps on a few registers, run over a block of points at a time.

use std::cell::{Cell, RefCell};
use std::collections::BTreeSet;
use std::ops::Index;

use rustc_hash::FxHashMap;

use super::graph::{Graph, Node};
use super::{Error, Result};

/// Steps for each point, those of the parameters included.
const MAX_STEPS: usize = 20_000;
/// Points at a time: enough to hide the cost of choosing an operation, few enough to stay in the first cache.
const BLOCK: usize = 128;

thread_local! {
    static REGISTERS: RefCell<Vec<f64>> = const { RefCell::new(Vec::new()) };
}

/// Computes `node`, whose arguments are registers here, into the register `target`.
#[derive(Clone, Copy, Debug)]
struct Step {
    node: Node,
    target: usize,
}

/// The last step gives the value.
#[derive(Clone, Debug)]
pub(crate) struct Formula {
    steps: Vec<Step>,
    registers: usize,
}

impl Formula {
    pub fn constant(value: f64) -> Self {
        Self { steps: vec![Step { node: Node::constant(value), target: 0 }], registers: 1 }
    }

    /// Keeps the nodes that `root` needs, and reuses each register once its value has been read for the last time.
    pub(super) fn new(graph: &Graph, root: usize) -> Result<Self> {
        // Going backwards, a node gets its register from its last reader and gives it up where it is computed.
        let mut waiting = BTreeSet::from([root]);
        let mut register_of = FxHashMap::from_iter([(root, 0)]);
        let (mut steps, mut free, mut registers) = (Vec::new(), Vec::new(), 1);
        while let Some(id) = waiting.pop_last() {
            if steps.len() == MAX_STEPS {
                return Err(Error::new(format!("the formula takes more than {MAX_STEPS} operations at each point")));
            }
            let mut node = graph.node(id);
            waiting.extend(node.arguments());
            if let Node::Apply(_, arguments) = &mut node {
                for argument in arguments {
                    *argument = *register_of.entry(*argument).or_insert_with(|| {
                        free.pop().unwrap_or_else(|| {
                            registers += 1;
                            registers - 1
                        })
                    });
                }
            }
            steps.push(Step { node, target: register_of[&id] });
            free.push(register_of[&id]);
        }
        steps.reverse();
        Ok(Self { steps, registers })
    }

    pub fn as_constant(&self) -> Option<f64> {
        self.steps.last()?.node.value()
    }

    pub fn depends_on(&self, axis: usize) -> bool {
        self.steps.iter().any(|step| step.node == Node::Coordinate(axis) || step.node == Node::Radius)
    }

    /// Writes one value for each point, whose coordinates have the indices 0, 1 and 2.
    pub fn evaluate(&self, points: &[impl Index<usize, Output = f64>], out: &mut [f64]) {
        REGISTERS.with_borrow_mut(|memory| {
            if memory.len() < self.registers * BLOCK {
                memory.resize(self.registers * BLOCK, 0.0);
            }
            let memory = Cell::from_mut(memory.as_mut_slice()).as_slice_of_cells();
            for (points, out) in points.chunks(BLOCK).zip(out.chunks_mut(BLOCK)) {
                let register = |index: usize| &memory[index * points.len()..][..points.len()];
                for step in &self.steps {
                    let target = register(step.target);
                    let slots = target.iter().zip(points);
                    match step.node {
                        Node::Constant(bits) => slots.for_each(|(slot, _)| slot.set(f64::from_bits(bits))),
                        Node::Coordinate(axis) => slots.for_each(|(slot, p)| slot.set(p[axis])),
                        Node::Radius => {
                            slots.for_each(|(slot, p)| slot.set((p[0] * p[0] + p[1] * p[1] + p[2] * p[2]).sqrt()));
                        }
                        Node::Apply(operation, [a, b, c]) => {
                            operation.apply(target, [register(a), register(b), register(c)]);
                        }
                    }
                }
                out.iter_mut().zip(register(0)).for_each(|(out, value)| *out = value.get());
            }
        });
    }
}
