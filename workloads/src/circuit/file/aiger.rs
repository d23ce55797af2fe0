//! AIGER 1.9, ASCII or binary: <https://fmv.jku.at/aiger/>.

use std::ops::RangeInclusive;

use super::draft::{Draft, Fault, check_size};
use crate::circuit::netlist::{Netlist, Signal};

struct Lines<'a> {
    rest: &'a [u8],
    number: usize,
    /// The largest number that a line may have.
    largest: u64,
}

impl Lines<'_> {
    /// The format allows one space between numbers and nothing else, but people type these files.
    fn next(&mut self) -> Option<String> {
        let mut lines = self.rest.split_inclusive(|&byte| byte == b'\n');
        lines.find_map(|line| {
            (self.rest, self.number) = (&self.rest[line.len()..], self.number + 1);
            Some(String::from_utf8_lossy(line).trim().to_owned()).filter(|line| !line.is_empty())
        })
    }

    fn numbers(&mut self, count: RangeInclusive<usize>, what: &str) -> Result<Vec<u32>, Fault> {
        let line = (self.next()).ok_or_else(|| (None, format!("the file ends before {what}")))?;
        let number = |word: &str| {
            word.parse()
                .ok()
                .filter(|&it: &u32| u64::from(it) <= self.largest)
        };
        let numbers: Option<Vec<u32>> = line.split_whitespace().map(number).collect();
        let cause = || {
            format!(
                "found `{line}`, expected {what}, with numbers up to {}",
                self.largest
            )
        };
        (numbers.filter(|all| count.contains(&all.len())))
            .ok_or_else(|| (Some(self.number), cause()))
    }

    fn signals(&mut self, count: u64, what: &str) -> Result<Vec<Signal>, Fault> {
        (0..count)
            .map(|_| Ok(Signal(self.numbers(1..=1, what)?[0])))
            .collect()
    }

    /// A binary gate's distance to an input: seven bits a byte, the lowest first.
    fn distance(&mut self) -> Option<u32> {
        let length = 1 + self.rest.iter().take(5).position(|&byte| byte < 0x80)?;
        let bytes = self.rest.split_off(..length)?.iter().rev();
        (bytes.fold(0, |sum, &byte| sum << 7 | u64::from(byte & 0x7F)))
            .try_into()
            .ok()
    }
}

pub fn read(bytes: &[u8]) -> Result<Netlist, Fault> {
    let is_binary = bytes.starts_with(b"aig");
    let refuse = |cause: &str| Err((None, cause.to_owned()));
    if is_binary
        && bytes
            .split(|&byte| byte == b'\n')
            .next()
            .is_some_and(|it| it.ends_with(b"\r"))
    {
        return refuse("this binary file was copied as text, which changed its line ends");
    }
    let mut lines = Lines {
        rest: bytes,
        number: 0,
        largest: 0,
    };
    let header = lines.next().unwrap_or_default();
    let counts: Option<Vec<u64>> = header
        .split_whitespace()
        .skip(1)
        .map(|it| it.parse().ok())
        .collect();
    let Some(counts) = counts.filter(|counts| (5..=9).contains(&counts.len())) else {
        return Err((
            Some(lines.number),
            format!("found `{header}`, expected `aag` or `aig` and five counts"),
        ));
    };
    let [
        variables,
        inputs,
        latches,
        outputs,
        gates,
        bad,
        constraints,
        justice,
        fairness,
    ] = std::array::from_fn(|at| counts.get(at).copied().unwrap_or(0));
    let nodes = counts[1..]
        .iter()
        .fold(0, |sum: u64, &it| sum.saturating_add(it));
    check_size(nodes)?;
    // All but the inputs take two bytes or more.
    if 2 * (nodes - inputs) > bytes.len() as u64 {
        return refuse("the file is too short for what its first line promises");
    }
    lines.largest = variables.saturating_mul(2) | 1;

    // A binary file leaves out what each line defines, which is the next variable.
    let (mut draft, given) = (Draft::default(), usize::from(!is_binary));
    let mut implied = (0..).map(Signal::of);
    draft.inputs = match is_binary {
        true => implied.by_ref().take(inputs as usize).collect(),
        false => lines.signals(inputs, "an input")?,
    };
    for implied in implied.by_ref().take(latches as usize) {
        let numbers = lines.numbers(given + 1..=given + 2, "a latch")?;
        let own = if is_binary {
            implied
        } else {
            Signal(numbers[0])
        };
        let first = numbers.get(given + 1).copied().unwrap_or(0);
        if first > 1 && first != own.0 {
            return Err((
                Some(lines.number),
                format!("a latch starts at 0, 1 or itself, not at {first}"),
            ));
        }
        draft
            .latches
            .push((own, Signal(numbers[given]), first == 1));
    }
    // ABC writes the outputs as bad-state properties, unless every latch starts at 0.
    let both = [
        lines.signals(outputs, "an output")?,
        lines.signals(bad, "a property")?,
    ];
    draft.outputs = both
        .into_iter()
        .find(|it| !it.is_empty())
        .unwrap_or_default();
    lines.signals(constraints, "a constraint")?;
    let largest = std::mem::replace(&mut lines.largest, u32::MAX.into());
    let sizes = lines.signals(justice, "a property's size")?;
    lines.signals(
        fairness + sizes.iter().map(|size| u64::from(size.0)).sum::<u64>(),
        "a property",
    )?;
    lines.largest = largest;
    for own in implied.take(gates as usize) {
        let [own, a, b] = if is_binary {
            let a = lines.distance().and_then(|down| own.0.checked_sub(down));
            let b = lines.distance().and_then(|down| a?.checked_sub(down));
            let Some((a, b)) = a.zip(b) else {
                return refuse("it is damaged: its gates are cut short or out of order");
            };
            [own.0, a, b]
        } else {
            <[u32; 3]>::try_from(lines.numbers(3..=3, "a gate")?).unwrap_or_default()
        };
        draft.gates.push((Signal(own), Signal(a), Some(Signal(b))));
    }
    let (latches, gates) = (
        draft.latches.iter().map(|it| it.0),
        draft.gates.iter().map(|it| it.0),
    );
    let mut defined = draft.inputs.iter().copied().chain(latches).chain(gates);
    if let Some(Signal(literal)) = defined.find(|it| it.is_inverse() || it.node().is_none()) {
        return refuse(&format!(
            "it defines literal {literal}, which is odd or constant"
        ));
    }
    // Symbols, and then `c` and comments.
    while let Some(line) = lines
        .next()
        .filter(|line| line != "c" && !(is_binary && line.starts_with('c')))
    {
        let (symbol, name) = line.split_once(char::is_whitespace).unwrap_or((&line, ""));
        let number = symbol
            .strip_prefix(['i', 'l', 'o', 'b', 'c', 'j', 'f'])
            .and_then(|it| it.parse().ok());
        match number {
            Some(number) if symbol.starts_with('i') => {
                drop(draft.input_names.insert(number, name.trim().into()))
            }
            Some(_) => {}
            None => {
                return Err((
                    (!is_binary).then_some(lines.number),
                    "more data follows the last gate".into(),
                ));
            }
        }
    }
    draft.sorted(&|Signal(literal)| (None, format!("literal {literal}")))
}
