//! A compiled formula: instructions on a few registers, run over a batch of points at a time.

use std::cell::{Cell, RefCell};
use std::collections::BTreeSet;
use std::ops::Index;

use rustc_hash::FxHashMap;

use super::error::{FormulaError, Result};
use super::graph::{Expression, Graph};

/// For each point, those of the parameters included. More would make assembly seem to hang.
const MAX_INSTRUCTIONS: usize = 20_000;
/// Points at a time: enough to hide the cost of choosing an operation, few enough to stay in the first cache.
const BATCH: usize = 128;
/// Where the last instruction leaves the formula's value.
const RESULT_REGISTER: usize = 0;

thread_local! {
    /// The registers' memory, kept so that an evaluation allocates nothing.
    static SCRATCH: RefCell<Vec<f64>> = const { RefCell::new(Vec::new()) };
}

/// Computes `expression`, whose arguments are registers here, into the register `target`.
#[derive(Clone, Copy, Debug)]
struct Instruction {
    expression: Expression,
    target: usize,
}

/// A function of x, y, z and the shear rate, ready to evaluate.
#[derive(Clone, Debug)]
pub(crate) struct Formula {
    instructions: Vec<Instruction>,
    register_count: usize,
}

impl Formula {
    pub fn constant(value: f64) -> Self {
        let instruction = Instruction { expression: Expression::constant(value), target: RESULT_REGISTER };
        Self { instructions: vec![instruction], register_count: 1 }
    }

    /// Keeps the expressions that `root` needs, and reuses each register once its value has been read for the last time.
    pub(super) fn new(graph: &Graph, root: usize) -> Result<Self> {
        let mut registers = RegisterAllocator::new(root);
        let mut needed = BTreeSet::from([root]);
        let mut instructions = Vec::new();

        // Going backwards, a value gets its register from its last reader and gives it up where it is computed.
        while let Some(index) = needed.pop_last() {
            if instructions.len() == MAX_INSTRUCTIONS {
                let cause = format!("the formula takes more than {MAX_INSTRUCTIONS} operations at each point");
                return Err(FormulaError::new(cause));
            }

            let mut expression = graph.expression(index);
            if let Expression::Apply(_, arguments) = &mut expression {
                for argument in arguments {
                    needed.insert(*argument);
                    *argument = registers.register_of(*argument);
                }
            }

            let target = registers.register_of(index);
            registers.release(target);
            instructions.push(Instruction { expression, target });
        }

        instructions.reverse();
        Ok(Self { instructions, register_count: registers.count })
    }

    pub fn as_constant(&self) -> Option<f64> {
        self.instructions.last()?.expression.as_constant()
    }

    pub fn operation_count(&self) -> usize {
        self.instructions.len()
    }

    pub fn depends_on(&self, axis: usize) -> bool {
        let readers = [Expression::Coordinate(axis), Expression::Radius];
        self.instructions.iter().any(|instruction| readers.contains(&instruction.expression))
    }

    pub fn depends_on_shear_rate(&self) -> bool {
        self.instructions.iter().any(|instruction| instruction.expression == Expression::ShearRate)
    }

    pub fn may_jump(&self) -> bool {
        let jumps = |expression| matches!(expression, Expression::Apply(operation, _) if operation.may_jump());
        self.instructions.iter().any(|instruction| jumps(instruction.expression))
    }

    /// Writes one value for each point, whose coordinates have the indices 0, 1 and 2. The shear rate is 1.
    pub fn evaluate(&self, points: &[impl Index<usize, Output = f64>], out: &mut [f64]) {
        self.evaluate_at_rates(points, &[], out);
    }

    /// The same with a shear rate for each point.
    pub fn evaluate_at_rates(&self, points: &[impl Index<usize, Output = f64>], rates: &[f64], out: &mut [f64]) {
        SCRATCH.with_borrow_mut(|scratch| {
            let needed = self.register_count * BATCH;
            if scratch.len() < needed {
                scratch.resize(needed, 0.0);
            }

            let scratch = Cell::from_mut(scratch.as_mut_slice()).as_slice_of_cells();
            let mut rates = rates.chunks(BATCH);
            for (points, out) in points.chunks(BATCH).zip(out.chunks_mut(BATCH)) {
                self.evaluate_batch(points, rates.next().unwrap_or_default(), scratch, out);
            }
        });
    }

    #[inline]
    fn evaluate_batch(
        &self,
        points: &[impl Index<usize, Output = f64>],
        rates: &[f64],
        scratch: &[Cell<f64>],
        out: &mut [f64],
    ) {
        let register = |index: usize| &scratch[index * points.len()..][..points.len()];

        for instruction in &self.instructions {
            let target = register(instruction.target);
            match instruction.expression {
                Expression::Constant(bits) => {
                    for slot in target {
                        slot.set(f64::from_bits(bits));
                    }
                }
                Expression::Coordinate(axis) => {
                    for (slot, point) in target.iter().zip(points) {
                        slot.set(point[axis]);
                    }
                }
                Expression::Radius => {
                    for (slot, point) in target.iter().zip(points) {
                        let squared = point[0] * point[0] + point[1] * point[1] + point[2] * point[2];
                        slot.set(squared.sqrt());
                    }
                }
                Expression::ShearRate => {
                    for (point, slot) in target.iter().enumerate() {
                        slot.set(rates.get(point).copied().unwrap_or(1.0));
                    }
                }
                Expression::Apply(operation, [a, b, c]) => {
                    operation.apply(target, [register(a), register(b), register(c)]);
                }
            }
        }

        for (out, value) in out.iter_mut().zip(register(RESULT_REGISTER)) {
            *out = value.get();
        }
    }
}

/// Gives the expressions of a graph their registers.
struct RegisterAllocator {
    assigned: FxHashMap<usize, usize>,
    free: Vec<usize>,
    count: usize,
}

impl RegisterAllocator {
    fn new(root: usize) -> Self {
        Self { assigned: FxHashMap::from_iter([(root, RESULT_REGISTER)]), free: Vec::new(), count: 1 }
    }

    /// The register of the expression at `index`, which gets one if it has none yet.
    fn register_of(&mut self, index: usize) -> usize {
        if let Some(&register) = self.assigned.get(&index) {
            return register;
        }
        let register = self.free.pop().unwrap_or(self.count);
        self.count = self.count.max(register + 1);
        self.assigned.insert(index, register);
        register
    }

    fn release(&mut self, register: usize) {
        self.free.push(register);
    }
}
