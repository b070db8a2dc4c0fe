//! Expressions that are linear in names, as `3*nurses + 0.5*(desk.mean_wait - 2)`.

use indexmap::IndexMap;

const MAX_BYTES: usize = 4096;
const MAX_DEPTH: usize = 20;
const SIGNS: &str = "+-*/()<>=≤≥−×^,!&|";
const QUOTES: [char; 3] = ['"', '\'', '`'];

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Linear {
    pub(crate) constant: f64,
    /// The factor of each name.
    pub(crate) terms: IndexMap<String, f64>,
}

impl Linear {
    fn times(mut self, factor: f64) -> Self {
        self.constant *= factor;
        self.terms.values_mut().for_each(|term| *term *= factor);
        self
    }

    pub(super) fn plus(mut self, other: Self, factor: f64) -> Self {
        self.constant += factor * other.constant;
        for (name, term) in other.terms {
            *self.terms.entry(name).or_default() += factor * term;
        }
        self
    }

    /// The name, if it is just that.
    pub(crate) fn as_name(&self) -> Option<&str> {
        let (name, &factor) = self.terms.first()?;
        (self.terms.len() == 1 && factor == 1.0 && self.constant == 0.0).then_some(name)
    }

    /// The value, which may be infinite. `None` if a name has none, or if infinities cancel.
    pub(super) fn value(&self, of: impl Fn(&str) -> Option<f64>) -> Option<f64> {
        let mut sum = self.constant;
        for (name, &factor) in &self.terms {
            let value = of(name)?;
            if factor != 0.0 {
                sum += factor * value;
            }
        }
        (!sum.is_nan()).then_some(sum)
    }
}

/// How the two sides of a limit stand.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Relation {
    pub(super) is_upper: bool,
    pub(super) is_strict: bool,
}

/// One side of a limit, and how it was written.
#[derive(Debug)]
pub(super) struct Operand<'a> {
    pub(super) linear: Linear,
    pub(super) text: &'a str,
}

struct Parser<'a> {
    rest: &'a str,
    depth: usize,
}

impl<'a> Parser<'a> {
    fn new(text: &'a str) -> Result<Self, String> {
        if text.len() > MAX_BYTES {
            return Err(format!("it is longer than {MAX_BYTES} bytes"));
        }
        Ok(Self { rest: text, depth: 0 })
    }

    fn take(&mut self, signs: &[&str]) -> bool {
        self.rest = self.rest.trim_start();
        let Some(rest) = signs.iter().find_map(|sign| self.rest.strip_prefix(sign)) else {
            return false;
        };
        self.rest = rest;
        true
    }

    fn expected<T>(&self, what: &str) -> Result<T, String> {
        Err(match self.rest.trim() {
            "" => format!("{what} is missing at its end"),
            rest => {
                format!("{what} is missing before {:?}", String::from_iter(rest.chars().take(20)))
            }
        })
    }

    fn atom(&mut self) -> Result<Linear, String> {
        self.depth += 1;
        if self.depth > MAX_DEPTH {
            return Err("it is nested too deeply".into());
        }
        let atom = if self.take(&["-", "−"]) {
            self.atom()?.times(-1.0)
        } else if self.take(&["+"]) {
            self.atom()?
        } else if self.take(&["("]) {
            let inner = self.sum()?;
            if self.take(&[")"]) { inner } else { return self.expected("`)`") }
        } else {
            self.word()?
        };
        self.depth -= 1;
        Ok(atom)
    }

    /// A number or a name.
    fn word(&mut self) -> Result<Linear, String> {
        let text = self.rest;
        let named = |name: &str| Linear { constant: 0.0, terms: [(name.to_owned(), 1.0)].into() };
        if let Some(quote) = text.chars().next().filter(|first| QUOTES.contains(first)) {
            let name;
            (name, self.rest) = text[1..].split_once(quote).ok_or("a quote is not closed")?;
            return Ok(named(name));
        }
        let is_number = text.starts_with(|first: char| first.is_ascii_digit() || first == '.');
        let is_of_exponent = |at: usize| {
            is_number
                && text[..at]
                    .strip_suffix(['e', 'E'])
                    .is_some_and(|digits| digits.parse::<f64>().is_ok())
                && text[at..].starts_with(['+', '-'])
        };
        // An index comes from the user's data, and may well have a sign, as in `mean_wait[x-ray]`.
        let is_of_index = |at: usize| {
            text[..at].matches('[').count() > text[..at].matches(']').count()
                && text[at..].contains(']')
        };
        let end = text
            .char_indices()
            .find(|&(at, sign)| SIGNS.contains(sign) && !is_of_exponent(at) && !is_of_index(at));
        let word;
        (word, self.rest) = text.split_at(end.map_or(text.len(), |(at, _)| at));
        let word = word.trim_end();
        let (digits, divisor) =
            word.strip_suffix('%').map_or((word, 1.0), |digits| (digits.trim_end(), 100.0));
        match digits.replace('_', "").parse::<f64>() {
            _ if word.is_empty() => self.expected("a name or a number"),
            Ok(number) if is_number => {
                Ok(Linear { constant: number / divisor, ..Linear::default() })
            }
            _ if is_number => Err(format!(
                "{word:?} is no number; write a product as 3*nurses, leave out any unit, and quote a name that begins with a digit"
            )),
            _ => Ok(named(word)),
        }
    }

    fn product(&mut self) -> Result<Linear, String> {
        let mut product = self.atom()?;
        loop {
            let is_division = self.take(&["/"]);
            if !is_division && !self.take(&["*", "×"]) {
                return Ok(product);
            }
            let other = self.atom()?;
            product = match (product.terms.is_empty(), other.terms.is_empty(), is_division) {
                (_, true, true) if other.constant == 0.0 => return Err("it divides by zero".into()),
                (_, true, true) => product.times(1.0 / other.constant),
                (_, true, false) => product.times(other.constant),
                (true, _, false) => other.times(product.constant),
                _ => return Err("it must be linear, so only a number can multiply or divide a name; the model can give anything else with `result`".into()),
            };
        }
    }

    fn sum(&mut self) -> Result<Linear, String> {
        let mut sum = self.product()?;
        while let Some(sign) =
            self.take(&["+"]).then_some(1.0).or_else(|| self.take(&["-", "−"]).then_some(-1.0))
        {
            sum = sum.plus(self.product()?, sign);
        }
        let is_finite = sum.terms.values().chain([&sum.constant]).all(|number| number.is_finite());
        if is_finite { Ok(sum) } else { Err("a number in it is too large".into()) }
    }

    fn operand(&mut self) -> Result<Operand<'a>, String> {
        let start = self.rest;
        let linear = self.sum()?;
        Ok(Operand { linear, text: start[..start.len() - self.rest.len()].trim() })
    }

    fn end(&mut self) -> Result<(), String> {
        match self.rest.trim().chars().next() {
            None => Ok(()),
            Some('<' | '>' | '=' | '≤' | '≥' | '&') => Err("each limit needs a `--subject-to` of its own".into()),
            Some(',') => Err("a comma has no place in it; a number has a point, and each limit needs a `--subject-to` of its own".into()),
            Some('^') => Err("it must be linear".into()),
            Some(_) => self.expected("`+`, `-`, `*` or `/`"),
        }
    }
}

pub(super) fn expression(text: &str) -> Result<Linear, String> {
    let mut parser = Parser::new(text)?;
    let sum = parser.sum()?;
    parser.end().map(|()| sum)
}

pub(super) fn inequality(text: &str) -> Result<(Operand<'_>, Relation, Operand<'_>), String> {
    let mut parser = Parser::new(text)?;
    let left = parser.operand()?;
    let signs: [(&[&str], bool, bool); 4] = [
        (&["<=", "≤"], true, false),
        (&[">=", "≥"], false, false),
        (&["<"], true, true),
        (&[">"], false, true),
    ];
    let Some(&(_, is_upper, is_strict)) =
        signs.iter().find(|(spellings, ..)| parser.take(spellings))
    else {
        return Err("it needs `<=` or `>=`, as in 'desk.mean_wait<=5', with the quotes that keep those from the shell".into());
    };
    let right = parser.operand()?;
    parser.end().map(|()| (left, Relation { is_upper, is_strict }, right))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn expressions_have_the_values_of_school_algebra() {
        let of = |name: &str| {
            [
                ("a", 2.0),
                ("desk.mean_wait", 10.0),
                ("front desk.x", 100.0),
                ("x-ray", 7.0),
                ("e", 3.0),
            ]
            .into_iter()
            .find(|&(known, _)| known == name)
            .map(|(_, value)| value)
        };
        for (text, value) in [
            ("3*a + 0.5*desk.mean_wait", 11.0),
            ("-a", -2.0),
            ("a*3-1", 5.0),
            ("1 - 2*(a - desk.mean_wait)/4", 5.0),
            ("front desk.x − 1e-1*a - -1E+1", 109.8),
            ("'x-ray' × 50% + 1_000", 1003.5),
            ("2*e-1", 5.0),
            ("a - a - a", -2.0),
        ] {
            assert_eq!(expression(text).unwrap().value(of), Some(value), "{text}");
        }
    }

    #[test]
    fn a_bad_one_is_refused_with_its_cause() {
        let deep = "(".repeat(2000);
        for (text, cause) in [
            ("", "missing at its end"),
            ("a +", "missing at its end"),
            ("a*b", "linear"),
            ("1/a", "linear"),
            ("a^2", "linear"),
            ("3 a", "no number"),
            ("(a", "`)`"),
            ("a)", "missing before"),
            ("a**2", "missing before"),
            ("a/0", "zero"),
            ("1e999*a", "too large"),
            ("0,5*a", "comma"),
            ("'a", "not closed"),
            ("a<=1", "--subject-to"),
            (&deep, "deeply"),
        ] {
            assert!(expression(text).unwrap_err().contains(cause), "{text}");
        }
        for (text, cause) in [
            ("a", "`<=` or `>=`"),
            ("a=1", "`<=` or `>=`"),
            ("a<=", "missing"),
            ("1<=a<=2", "of its own"),
            ("a<=5 min", "unit"),
        ] {
            assert!(inequality(text).unwrap_err().contains(cause), "{text}");
        }
    }
}
