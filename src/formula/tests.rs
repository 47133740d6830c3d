//! The formula language by example, against an independent evaluation, and under mutation.

use std::f64::consts::{E, FRAC_PI_2, FRAC_PI_4, PI};

use super::error::Result;
use super::*;

const POINT: [f64; 3] = [3.0, 4.0, 12.0];

fn at_point(formula: &Formula) -> f64 {
    let mut out = [0.0];
    formula.evaluate(&[POINT], &mut out);
    out[0]
}

fn value(text: &str) -> f64 {
    at_point(&Parameters::default().compile(text).unwrap())
}

fn define(pairs: &[(impl AsRef<str>, impl AsRef<str>)]) -> Result<Parameters> {
    let pairs: Vec<_> = pairs.iter().map(|(name, text)| (name.as_ref(), Definition::Formula(text.as_ref()))).collect();
    Parameters::new(&pairs).map_err(|failure| failure.error)
}

#[test]
#[rustfmt::skip]
fn the_grammar_follows_mathematics() {
    let examples = [
        ("-x^2", -9.0), ("2^3^2", 512.0), ("2**3**2", 512.0), ("1/2", 0.5), ("2^-1*4", 2.0), ("2**0 * -(-1^2)", 1.0),
        ("z - y - x", 5.0), ("z/y/x", 1.0), ("1 + 2*x", 7.0), ("+x - -y", 7.0), ("r", 13.0), ("(-x)^3", -27.0),
        ("x^7", 2187.0), ("y^2.5", 32.0), ("x^0", 1.0), (".5 + 1. + 1e1 + 25E-1", 14.0), ("\tx\n+\u{a0}1", 4.0),
        ("x < 3", 0.0), ("x <= 3", 1.0), ("x > 3", 0.0), ("x >= 3", 1.0), ("x == 3", 1.0), ("x != 3", 0.0),
        ("1 or 1 and 0", 1.0), ("not x > 5 and y > 5", 0.0), ("NOT 0", 1.0), ("x + 1 == y", 1.0), ("x < inf", 1.0),
        ("SIN(Pi/6)", 0.5), ("cos(π/x)", 0.5), ("tan(pi/y)", 1.0), ("asin(1)", FRAC_PI_2), ("acos(-1)", PI),
        ("atan(1)", FRAC_PI_4), ("atan2(x, 0)", FRAC_PI_2), ("sinh(ln(2))", 0.75), ("cosh(log(2))", 1.25),
        ("tanh(ln(2))", 0.6), ("exp(1)", E), ("log10(1000)", 3.0), ("sqrt(y)", 2.0), ("abs(-x)", 3.0),
        ("sign(-x)", -1.0), ("sign(0)", 0.0), ("floor(-1.5)", -2.0), ("ceil(-1.5)", -1.0), ("min(y, x)", 3.0),
        ("max(0,5)", 5.0), ("max(x, z, y)", 12.0), ("hypot(x, y, z)", 13.0), ("if(x > 5, sqrt(-x), 2)", 2.0),
        ("if(1, x, 0/0)", 3.0), ("x < 0 and ln(-x) < 1", 0.0), ("x > 0 or ln(-x) < 1", 1.0),
    ];
    for (text, expected) in examples {
        assert!((value(text) - expected).abs() < 1e-14, "{text} gives {}", value(text));
    }
}

#[test]
fn undefined_values_are_never_swallowed() {
    let uses = "min(N, 1);max(1, N);N < 1;1 >= N;N == N;N != 1;if(N, 1, 1);if(N, x, y);not N;N and 0;0 or N;\
                sign(N);N^0;1^N;hypot(inf, N)";
    for text in uses.split(';') {
        for undefined in ["sqrt(-x)", "sqrt(-1)"] {
            assert!(value(&text.replace('N', undefined)).is_nan(), "{text}");
        }
    }
}

#[test]
#[rustfmt::skip]
fn mistakes_are_named_where_they_are() {
    let examples = [
        ("0,5", "decimal", 1), ("2*(1,5 + x)", "decimal", 4), ("sin(0,5)", "decimal", 5), ("max(x, 0,5)", "decimal", 8),
        ("2x", "2*x", 1), ("(x)(y)", "operator is missing", 3), ("1 − x", "minus", 2), ("x²", "x^2", 1),
        ("x = 1", "==", 2), ("x && y", "`and`", 2), ("0 < x < 1", "chained", 6), ("1 + (x", "never closed", 4),
        ("x)", "closes no", 1), ("x +", "ends", 3), ("x * / y", "missing before", 4), ("1.2.3", "not a number", 0),
        ("sin x", "brackets", 0), ("atan2(x)", "takes 2", 0), ("sin(x, y)", "takes 1", 0), ("x, y", "vector", 1),
        ("1 + sine(x)", "unknown function `sine`", 4), ("2*U", "unknown name `U`", 2), ("e^x", "exp", 0),
    ];
    for (text, words, offset) in examples {
        let error = Parameters::default().compile(text).unwrap_err();
        assert!(format!("{} {:?}", error.cause, error.cure).contains(words), "{text}: {error:?}");
        assert_eq!(error.span.unwrap().start, offset, "{text}");
    }
}

#[test]
fn parameters_come_in_any_order_and_fold() {
    let parameters = define(&[("area", "pi*R^2"), ("R", "2*ν"), ("ν", "1.5"), ("height", "R*y")]).unwrap();
    assert_eq!(parameters.compile("area/pi").unwrap().as_constant(), Some(9.0));
    let formula = parameters.compile("if(R > 0, height, x)").unwrap();
    assert_eq!((at_point(&formula), formula.as_constant()), (12.0, None));
    assert_eq!([0, 1, 2].map(|axis| formula.depends_on(axis)), [false, true, false]);
    assert!(parameters.compile("r").unwrap().depends_on(2));
}

#[test]
fn bad_parameters_are_refused() {
    assert!(define(&[("c", "a"), ("a", "b"), ("b", "1 + a")]).unwrap_err().cause.contains("circular: a → b → a"));
    assert!(define(&[("a", "a")]).unwrap_err().cause.contains("circular"));
    for name in ["x", "r", "pi", "Sin", "and"] {
        assert!(define(&[(name, "1")]).unwrap_err().cause.contains("built in"));
    }
    for name in ["", "2a", "a-b", " a"] {
        assert!(define(&[(name, "1")]).unwrap_err().cause.contains("could not use"));
    }
}

#[test]
fn size_never_overflows_the_stack() {
    let compile = |text: String| Parameters::default().compile(&text);
    for opening in ["(", "-", "2^", "sin(", "not "] {
        assert!(compile(opening.repeat(50_000) + "1").unwrap_err().cause.contains("nested"));
    }
    assert_eq!(value(&format!("{}x{}", "abs(".repeat(256), ")".repeat(256))), 3.0);
    assert_eq!(value(&("1+".repeat(100_000) + "0")), 1e5);
    assert_eq!(value(&("x+".repeat(10_000) + "0")), 3e4);
    assert!(compile("x+".repeat(100_000) + "0").unwrap_err().cause.contains("operations"));
}

#[test]
fn long_and_doubling_chains_of_parameters_stay_linear() {
    let chain = |length: usize, link: &str, end: &str| {
        let links = (0..length).map(|i| (format!("p{i}"), link.replace('#', &format!("p{}", i + 1))));
        let pairs: Vec<_> = links.chain([(format!("p{length}"), end.to_owned())]).collect();
        at_point(&define(&pairs).unwrap().compile("p0").unwrap())
    };
    assert_eq!(chain(50_000, "# + 1", "0"), 5e4);
    assert_eq!(chain(200, "# + #", "x"), 3.0 * 2f64.powi(200));
}

/// A random formula with its values at `points`, computed directly.
fn random_formula(rng: &mut fastrand::Rng, depth: usize, points: &[[f64; 3]]) -> (String, Vec<f64>) {
    if depth == 0 {
        let leaf = rng.usize(..5);
        let values = points.iter().map(|point| point.get(leaf).copied().unwrap_or(leaf as f64));
        return (["x", "y", "z", "3", "4"][leaf].into(), values.collect());
    }
    type Pattern = (&'static str, fn(f64, f64) -> f64);
    let rules: [Pattern; 6] = [
        ("(A + B)", |a, b| a + b),
        ("(A - B*A)", |a, b| a - b * a),
        ("sin(A)*cos(B)", |a, b| a.sin() * b.cos()),
        ("min(A, B)", f64::min),
        ("if(A < B, A^2, -B)", |a, b| if a < b { a * a } else { -b }),
        ("A", |a, _| a),
    ];
    let (pattern, rule) = rules[rng.usize(..rules.len())];
    let other_depth = rng.usize(..depth);
    let (a, a_values) = random_formula(rng, depth - 1, points);
    let (b, b_values) = random_formula(rng, other_depth, points);

    let text = format!("({})", pattern.replace('A', &a).replace('B', &b));
    (text, a_values.iter().zip(b_values).map(|(&a, b)| rule(a, b)).collect())
}

#[test]
fn programs_agree_with_direct_evaluation() {
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..300 {
        let points: Vec<_> = (0..rng.usize(..300)).map(|_| [rng.f64(), rng.f64(), rng.f64()]).collect();
        let (text, expected) = random_formula(&mut rng, 5, &points);
        let mut values = vec![0.0; points.len()];
        Parameters::default().compile(&text).unwrap().evaluate(&points, &mut values);
        assert_eq!(values, expected, "{text}");
    }
}

#[test]
fn mutated_formulas_give_a_value_or_a_position_in_the_text() {
    let mut rng = fastrand::Rng::with_seed(2);
    let alphabet: Vec<char> = "()(),,.eE+-*/^<>=! 019xrπ−²\0".chars().collect();
    let mut accepted = 0;
    for _ in 0..20_000 {
        let mut characters: Vec<char> = "if(r > 1e-1 and not x == 2, max(x, y, 3)^2/2 - ln(r), -.5)".chars().collect();
        for _ in 0..rng.usize(1..4) {
            let start = rng.usize(..characters.len());
            let end = characters.len().min(start + rng.usize(..3));
            characters.splice(start..end, rng.bool().then(|| alphabet[rng.usize(..alphabet.len())]));
        }
        let text = String::from_iter(characters);
        match Parameters::default().compile(&text).map(|formula| at_point(&formula)) {
            Ok(_) => accepted += 1,
            Err(error) => assert!(text.get(error.span.unwrap()).is_some(), "{text}"),
        }
    }
    assert!(accepted > 100);
}
