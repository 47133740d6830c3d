//! The layout of messages, by example and on random text.

use super::*;

fn message(text: &str, span: std::ops::Range<usize>) -> String {
    Error::input("wrong").at(&Place::of_file("a.toml", text).part(span)).to_string()
}

/// The columns that a terminal gives to the characters of these tests.
fn width(character: char) -> usize {
    match character {
        '流' | '🌊' | '\u{3000}' => 2,
        '\u{301}' | '\u{200d}' => 0,
        _ => 1,
    }
}

/// The part of the shown line that has carets under it on a terminal.
fn above_carets(message: &str) -> String {
    let lines: Vec<&str> = message.lines().collect();
    let row = lines.iter().position(|line| line.ends_with('^')).unwrap();

    let mut column = 0;
    let mut marked = String::new();
    for character in lines[row - 1].chars() {
        if width(character) > 0 && lines[row].as_bytes().get(column) == Some(&b'^') {
            marked.push(character);
        }
        column += width(character);
    }
    marked
}

#[test]
fn an_error_is_laid_out_as_cargo_does_it() {
    let text = format!("{}viscocity = 1\n", "\n".repeat(10));
    let place = Place::of_file("lid.toml", &text).part(10..19);
    let error = Error::input("unknown key").at(&place).cure("mend it").after(&["a doubt".into()]);
    let expected = "\
error: unknown key
  --> lid.toml:11:1
   |
11 | viscocity = 1
   | ^^^^^^^^^
   |
   = help: mend it
   = warning: a doubt";
    assert_eq!(error.labelled(Styling::Plain), expected);
    assert_eq!(format!("error: {error}"), expected);

    let coloured = error.labelled(Styling::Coloured);
    assert_ne!(coloured, expected);
    assert_eq!(anstream::adapter::strip_str(&coloured).to_string(), expected);
}

#[test]
fn a_place_may_be_an_option_a_name_or_absent() {
    let error = Error::input("wrong");
    assert_eq!(error.to_string(), "wrong");

    let named = error.clone().at(&Place::named("a.msh")).cure("mend it");
    assert_eq!(named.to_string(), "wrong\n --> a.msh\n  = help: mend it");

    let option = error.at(&Place::of_option("--set a", "--set a=bc").part(8..10));
    assert_eq!(option.to_string(), "wrong\n --> --set a\n  |\n  | --set a=bc\n  |         ^^");
}

#[test]
fn the_ends_of_lines_and_of_files_can_be_marked() {
    assert!(message("ab\r\ncd\r\n", 6..6).ends_with("a.toml:2:3\n  |\n2 | cd\n  |   ^"));
    assert!(message("ab\ncd", 99..99).ends_with("a.toml:2:3\n  |\n2 | cd\n  |   ^"));
    assert!(message("a = [\n1]", 4..8).ends_with("1 | a = [\n  |     ^"));
    assert!(message("", 0..0).contains("a.toml:1:1"));
}

#[test]
fn a_long_line_is_cut_round_the_caret_and_keeps_its_column() {
    let text = format!("{}HERE{}", "é".repeat(100_000), "b".repeat(100_000));
    let message = message(&text, 200_000..200_004);
    assert!(message.contains("a.toml:1:100001\n") && message.contains("| …é") && message.contains("b…\n"));
    assert_eq!(above_carets(&message), "HERE");
    assert!(message.len() < 400);
}

/// Of awkward characters, in runs that are sometimes longer than a screen.
fn random_text(rng: &mut fastrand::Rng) -> String {
    let alphabet: Vec<char> =
        "a =\t\n\r\0\u{1b}\u{7f}\u{9b}é流🌊\u{3000}\u{301}\u{200d}\u{202e}\u{2028}".chars().collect();
    let mut text = String::new();
    for _ in 0..rng.usize(..12) {
        let count = if rng.usize(..8) == 0 { rng.usize(..200) } else { 1 };
        text.extend(std::iter::repeat_n(alphabet[rng.usize(..alphabet.len())], count));
    }
    text
}

#[test]
fn carets_stay_under_their_word_in_any_text() {
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..2000 {
        let before = random_text(&mut rng);
        let text = format!("{before}HERE{}", random_text(&mut rng));
        let message = message(&text, before.len()..before.len() + 4);

        let line = before.split('\n').count();
        let column = before.rsplit('\n').next().unwrap().chars().count() + 1;
        assert!(message.contains(&format!("a.toml:{line}:{column}\n")), "{text:?}\n{message}");
        assert_eq!(above_carets(&message), "HERE", "{text:?}\n{message}");
    }
}

#[test]
fn any_text_and_span_are_printable_and_reach_other_ranks() {
    let mut rng = fastrand::Rng::with_seed(2);
    for _ in 0..2000 {
        let [name, text, cause, cure, warning] = std::array::from_fn(|_| random_text(&mut rng));
        let whole = if rng.bool() { Place::of_file(&name, &text) } else { Place::of_option(&name, &text) };
        let place = whole.part(rng.usize(..text.len() + 3)..rng.usize(..text.len() + 3));
        let error = Error::input(cause).at(&place).cure(cure).after(&[warning]);

        let message = error.to_string();
        assert!(!message.contains(['\t', '\r', '\0', '\u{1b}', '\u{7f}', '\u{9b}', '\u{202e}']), "{message:?}");

        let received = Error::from_bytes(&error.to_bytes());
        assert!(received.is_bad_input());
        assert_eq!(received.to_string(), message);
    }
}
