//! Where the carets go, for mistakes in a file and in an option.

use super::*;

/// Takes the marks out of a text in which `«` and `»` enclose the part that is wrong.
fn unmarked(text: &str) -> String {
    text.replace(['«', '»'], "")
}

/// Asserts that the message shows the marked line of `text`, with carets under the marked part and no others.
#[track_caller]
fn assert_marked(message: &str, text: &str) {
    let line = text.lines().find(|line| line.contains('«')).unwrap();
    let (before, rest) = line.split_once('«').unwrap();
    let (wrong, _) = rest.split_once('»').unwrap();
    let carets = " ".repeat(before.chars().count()) + &"^".repeat(wrong.chars().count().max(1));

    let shown: Vec<&str> = message.lines().filter_map(|line| Some(line.split_once(" | ")?.1)).collect();
    assert_eq!(shown, [unmarked(line), carets], "{message}");
}

/// `file:line:column` of the mark.
fn origin(text: &str) -> String {
    let before = &text[..text.find('«').unwrap()];
    let column = before.rsplit('\n').next().unwrap().chars().count() + 1;
    format!("lid.toml:{}:{column}\n", before.split('\n').count())
}

#[test]
fn in_a_file() {
    let examples = [
        "«viscocity» = 1",
        "viscosity = «-1» # a comment",
        "viscosity = 1\n«Viscosity» = 2",
        "viscosity = 1\n«viscosity» = 2",
        "viscosity = { rock = 1, sand = «0» }",
        "element = «'taylor'»",
        "force = «[1]»",
        "force = [\n  0,\n  «true»,\n]",
        "force = «[»\n  0,\n]",
        "force = [0, '1 + «Lx»']",
        "viscosity = \"π + «sine»(x)\"",
        "viscosity = \"2*«(»1 + x\"",
        "viscosity = \"1 +«»\"",
        r#"viscosity = "\u03c0\t+ \U00000031 + «\u0051q» + 1""#,
        "viscosity = '''\n1 +\n  x«²»'''",
        "viscosity = \"\"\"\n1 + \\\n\n   «q» + \\\n 2\"\"\"",
        "viscosity = «1 + x» # unquoted",
        "viscosity = 0«,»5",
        "viscosity = «.5»",
        "force = ['−', «−»1]",
        "«//» a comment",
    ];
    for example in examples {
        let text = CAVITY.replace("viscosity = 1", example);
        for line_end in ["\n", "\r\n", "\r"] {
            let saved = format!("\u{feff}{}", unmarked(&text).replace('\n', line_end));
            let message = parse(&saved, &[]).unwrap_err().to_string();
            assert_marked(&message, &text);
            assert!(message.contains(&origin(&text)), "{message}");
        }
    }
}

#[test]
fn in_other_tables() {
    let examples = [
        ("L = 1.5", "L = '1 + «M»'"),
        ("L = 1.5", "L = 1\n«r» = 1"),
        ("[mesh]", "[mesh]\n«radius» = 1"),
        ("[[probe]]\nname = \"centre\"", "«[[probe]]»"),
        ("type =", "«typ» ="),
        ("to = [1, 1]", "to = [1, 1«»\n"),
    ];
    for (old, new) in examples {
        let text = CAVITY.replace(old, new);
        let message = parse(&unmarked(&text), &[]).unwrap_err().to_string();
        assert_marked(&message, &text);
        assert!(message.contains(&origin(&text)), "{message}");
    }
}

#[test]
fn in_an_option() {
    let examples = [
        "stokes.«viscocity»=1",
        "«stoks».viscosity=1",
        "stokes.viscosity= «-1»",
        "stokes.viscosity=1 + «q»*x",
        "stokes.force=[0, \"2«x»\"]",
        "stokes={ «forse» = 1 }",
        "stokes.viscosity.«rock»=1",
        "boundary[«7»].value=1",
        "mesh.cells.1=«0»",
        "«mesh.cells.2»=4",
        "parameters.«u»=1",
        "«stokes.viscosity»",
    ];
    for example in examples {
        let message = parse(CAVITY, &[&unmarked(example)]).unwrap_err().to_string();
        assert_marked(&message, &format!("--set {example}"));
    }
}
