//! The kinds of step, and their bytes: what bincode would write for a vector of them.

macro_rules! steps {
    ($($(#[$doc:meta])* $code:literal $kind:ident $(($operand:ident))?,)*) => {
        /// A proof is a step followed by the proofs of its premises. Each proof is about a *subject*, which
        /// the enclosing step supplies, so a certificate spells out almost no terms.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Step {
            $($(#[$doc])* $kind $((steps!(@type $operand)))?,)*
        }

        #[inline]
        fn write_step(step: Step, bytes: &mut Vec<u8>) {
            match step {
                $(Step::$kind $(($operand))? => {
                    bytes.push($code);
                    $(write_number($operand, bytes);)?
                })*
            }
        }

        #[inline]
        fn read_step(bytes: &mut &[u8]) -> Result<Step, &'static str> {
            Ok(match take::<1>(bytes)? {
                $([$code] => Step::$kind $(({ let $operand = read_number(bytes)?; $operand }))?,)*
                _ => return Err("a step is of no known kind"),
            })
        }
    };
    (@type $operand:ident) => { u32 };
}

steps! {
    /// The subject equals itself.
    0 Reflexivity,
    /// Two premises: the subject equals a term, and a fact about that term.
    1 Transitivity,
    /// One premise for each argument whose bit is set.
    2 Congruence(operand),
    /// The subject is an `IF`. One premise for each branch, under the test and under its negation.
    3 Cases,
    /// The test of the `n`th open `Cases`, counted from the outermost, or its negation.
    4 Branch(operand),
    /// This term is taken as a hypothesis.
    5 Assume(operand),
    /// One premise for each hypothesis of this rule that is not about a constant.
    6 Rule(operand),
    /// Like `Rule`, but it ignores the subject: the premises alone give the variables their values.
    7 Infer(operand),
    /// One premise, which has no subject: an equation, of which the subject is an instance.
    8 Instance,
    /// Pairs of a variable's number and a term, for the `Rule` or `Infer` that follows.
    9 Bind(operand),
    /// One premise, whose subject is this term.
    10 About(operand),
    /// The subject is a call, and equals the function's body.
    11 Unfold,
    /// The subject has no variable, and equals its value.
    12 Evaluate,
    /// The subject is a sum; this list gives the order of its addends.
    13 Collect(operand),
    /// The subject is a sum; this list gives a factor, a constant, and the addends to divide.
    14 Regroup(operand),
    /// The subject is a sum. One premise bounds each addend, for an upper bound of the whole.
    15 SumAtMost,
    /// The same for a lower bound.
    16 SumAtLeast,
    /// The subject reads a state, and passes over at most this many updates (0 for no limit).
    /// One premise for each other base address that they write at.
    17 Skip(operand),
    /// The subject is a state, and equals itself without its shadowed updates.
    18 Prune,
    /// One premise, which is a firing of a metafunction.
    19 Fire,
    /// One premise, which is kept for `Cite`.
    20 Keep,
    /// A kept fact, counted back from the latest.
    21 Cite(operand),
    /// This many premises, which have no subject: clauses, each resolved with those before it.
    22 Resolve(operand),
    /// The subject holds by induction; this list gives the measure, and then the earlier cases. One premise,
    /// which has no subject: the induction step.
    23 Induct(operand),
}

pub const PADDED: &str = "it has trailing bytes or a padded number";
/// The first bytes that announce a number of 2 and of 4 bytes. A lower byte is the number itself.
const TWO: u8 = 251;
const FOUR: u8 = 252;

pub fn write(steps: &[Step], bytes: &mut Vec<u8>) {
    write_number(steps.len() as u32, bytes);
    steps.iter().for_each(|&step| write_step(step, bytes));
}

/// `bytes` must hold nothing else.
pub fn read(mut bytes: &[u8]) -> Result<Vec<Step>, &'static str> {
    let count = read_number(&mut bytes)? as usize;
    // A false count must not reserve memory.
    let mut steps = Vec::with_capacity(count.min(bytes.len()));
    for _ in 0..count {
        steps.push(read_step(&mut bytes)?);
    }
    if bytes.is_empty() { Ok(steps) } else { Err(PADDED) }
}

#[inline]
fn write_number(number: u32, bytes: &mut Vec<u8>) {
    match (u8::try_from(number), u16::try_from(number)) {
        (Ok(byte @ ..TWO), _) => bytes.push(byte),
        (_, Ok(short)) => bytes.extend([TWO].iter().chain(&short.to_le_bytes())),
        _ => bytes.extend([FOUR].iter().chain(&number.to_le_bytes())),
    }
}

#[inline(always)]
fn read_number(bytes: &mut &[u8]) -> Result<u32, &'static str> {
    let (number, least) = match take(bytes)? {
        [byte @ ..TWO] => return Ok(byte.into()),
        [TWO] => (u16::from_le_bytes(take(bytes)?).into(), TWO.into()),
        [FOUR] => (u32::from_le_bytes(take(bytes)?), 1 << 16),
        _ => return Err("a number in its steps has more than 32 bits"),
    };
    if number < least { Err(PADDED) } else { Ok(number) }
}

#[inline(always)]
fn take<const N: usize>(bytes: &mut &[u8]) -> Result<[u8; N], &'static str> {
    let (&first, rest) = bytes.split_first_chunk().ok_or("it ends among its steps")?;
    *bytes = rest;
    Ok(first)
}
