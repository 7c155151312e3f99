//! What a claim must satisfy before it has a meaning.

use super::MAX_OUTPUT;
use crate::formula::{read_spec, variable};
use crate::plan::{Buffer, Plan, Scalar};
use crate::{Claim, MODEL, Side, Use};
use statecert_core::digest::{digest, hex};

impl Claim {
    /// The plan of each side.
    pub(super) fn validate(&self) -> Result<Vec<Plan>, String> {
        if self.model != digest(MODEL.as_bytes()) {
            return Err(format!("this release has no machine model with the digest {}", hex(&self.model)));
        }
        read_spec(&self.request.spec).map_err(|error| format!("--spec: {error}"))?;
        let plans = self.sides().map(|side| side.validate(self.request.allow_global_writes));
        let plans = plans.collect::<Result<Vec<_>, _>>()?;
        if self.request.constant_time && plans[0].inputs(true).is_empty() {
            return Err(
                "--constant-time needs an argument that is marked secret, as in secret key[16]".into()
            );
        }
        if let [this, other] = plans.as_slice() {
            matching(this, other)
                .and(matching(other, this))
                .map_err(|cause| format!("--same-as: {cause}"))?;
            let asks_more = self.request.constant_time || !self.request.ensures.is_empty();
            if let Some(name) = narrowing(this, other).filter(|_| asks_more) {
                return Err(format!(
                    "the other side's {name} may leave out inputs of this one; \
                    ask for --ensure and --constant-time without --same-as"
                ));
            }
        }
        Ok(plans)
    }
}

/// An argument of `other` that may rule out inputs of `this`: by its type, or by a size that is not negative.
fn narrowing<'a>(this: &Plan, other: &'a Plan) -> Option<&'a String> {
    let is_retyped = |scalar: &&Scalar| {
        this.scalars.iter().any(|own| own.name.eq_ignore_ascii_case(&scalar.name) && own.kind != scalar.kind)
    };
    let is_new_size =
        |buffer: &&Buffer| buffer.fixed.is_none() && this.buffers.iter().all(|own| own.size != buffer.size);
    let retyped = other.scalars.iter().find(is_retyped).map(|scalar| &scalar.name);
    retyped.or(other.buffers.iter().find(is_new_size).map(|buffer| &buffer.name))
}

/// A name must mean the same kind of thing on both sides, and the outputs must be the same.
fn matching(this: &Plan, other: &Plan) -> Result<(), String> {
    let outputs: Vec<String> = other.outputs().into_iter().map(variable).collect();
    if let Some(name) = this.outputs().into_iter().find(|name| !outputs.contains(&variable(name))) {
        return Err(format!("{name} is an output of only one side; outputs are matched by name"));
    }
    if outputs.is_empty() {
        return Err("there is no output to compare; mark a buffer out or inout, or give -> and a type".into());
    }
    for Buffer { name, size, role, .. } in &this.buffers {
        let is_scalar =
            other.scalars.iter().chain(other.results()).any(|s| s.name.eq_ignore_ascii_case(name));
        if is_scalar || other.buffer(name).is_some_and(|buffer| buffer.size != *size) {
            return Err(format!("{name} must be a buffer of the same size on both sides"));
        }
        if other.buffer(name).is_some_and(|buffer| buffer.role != *role) {
            return Err(format!("{name} must be in, out, inout or scratch on both sides alike"));
        }
    }
    Ok(())
}

impl Side {
    fn validate(&self, allow_global_writes: bool) -> Result<Plan, String> {
        let (xlen, extents) = (self.placement.xlen, &self.placement.extents);
        if xlen != 32 && xlen != 64 || extents.len() > 256 || self.placement.files.is_empty() {
            return Err("the claim's machine or image is malformed".into());
        }
        let plan = Plan::read(&self.calls, xlen)?;
        let placed = self.ranges.iter().all(|range| {
            let holds = |&(start, size): &(u64, u64)| start <= range.address && range.end() - start <= size;
            let is_in_memory = range.end() < u64::MAX >> (64 - xlen) && !range.bytes.is_empty();
            is_in_memory && extents.iter().any(holds) && (range.used != Use::Written || allow_global_writes)
        });
        let sized = |(buffer, &capacity): (&Buffer, &u64)| buffer.fixed.is_none_or(|size| size == capacity);
        if !placed
            || !self.ranges.is_sorted_by(|low, high| low.end() <= high.address)
            || [self.entries.len(), self.instructions.len()] != [plan.calls.len(); 2]
            || self.capacities.len() != plan.buffers.len()
            || !plan.buffers.iter().zip(&self.capacities).all(sized)
        {
            return Err("the claim's ranges, entry points or sizes are malformed".into());
        }
        let outputs = plan.buffers.iter().zip(&self.capacities).filter(|(buffer, _)| buffer.is_output());
        if outputs.map(|(_, &capacity)| u128::from(capacity)).sum::<u128>() > MAX_OUTPUT.into() {
            return Err(format!("the outputs pass the limit of {MAX_OUTPUT} bytes"));
        }
        Ok(plan)
    }
}
