//! Each mistake in a case file or an option, and the words that must answer it.

use super::*;

/// `expected` lists the parts of the message, separated by ` & `.
#[track_caller]
fn assert_refused(text: &str, options: &[&str], expected: &str) {
    let Err(error) = parse(text, options) else { panic!("accepted, instead of: {expected}") };
    let message = error.to_string();
    assert!(expected.split(" & ").all(|words| message.contains(words)), "wanted {expected} in: {message}");
    assert!(error.is_bad_input() && message.len() < 1000, "{message}");
}

#[test]
#[rustfmt::skip]
fn syntax_mistakes_are_named() {
    let examples = [
        ("viscosity = 0,5", "decimal comma & lid.toml:11 & | viscosity = 0,5"),
        ("viscosity = { a = 0,5 }", "decimal comma"),
        ("viscosity = \"0,5\"", "decimal comma & `viscosity`"),
        ("viscosity = .5", "write 0.5"),
        ("viscosity = 2*L", "needs quotes & \"2*L\""),
        ("viscosity = 1 + x", "needs quotes & \"1 + x\""),
        ("viscosity = max(1,2)", "needs quotes & \"max(1,2)\""),
        ("viscosity = 1 / 2 # half", "needs quotes & \"1 / 2\""),
        ("element = taylor-hood", "needs quotes & \"taylor-hood\""),
        ("force = [0, -L]", "needs quotes & \"-L\""),
        ("force = [0, 1 + x]", "needs quotes"),
        ("force = [0, max(x,1)]", "needs quotes & \"max(x,1)\""),
        ("force = [\n0,\ny\n]", "needs quotes & \"y\" & lid.toml:13"),
        ("force = [1e3 2]", "commas"),
        ("force = [1e3,, 2]", "commas"),
        ("force = (1, 0)", "a list is written"),
        ("force = [1, 0", "closed"),
        ("on = *", "needs quotes"),
        ("viscosity =", "no value"),
        ("element = \"linear", "not valid TOML"),
        ("element = “linear”", "smart"),
        ("viscosity = −1", "minus"),
        ("viscosity\u{a0}= 1", "U+00A0"),
        ("ν = 1", "needs quotes & \"ν\""),
        ("// viscosity = 1", "`#`"),
        ("file = \"C:\\Users\\me\\pipe.msh\"", "Windows path"),
        ("file = \"meshes\\pipe.msh\"", "Windows path"),
        ("viscosity = 1\nviscosity = 2", "given twice & lid.toml:12"),
        ("[mesh]", "`[mesh]` is given twice"),
        ("viscosity", "not valid TOML"),
        ("\0", "not a plain text file"),
    ];
    for (line, expected) in examples {
        assert_refused(&CAVITY.replace("viscosity = 1", line), &[], expected);
    }
    assert_refused("[lcp]\na = \"data\\new.mtx\"\nb = 'b'", &[], "Windows path & lid.toml:2");
    assert_refused("$MeshFormat\n4.1 0 8\n", &[], "not a case file");
}

#[test]
#[rustfmt::skip]
fn mistakes_in_the_file_are_shown_at_their_line() {
    let examples = [
        ("viscosity", "viscocity", "`viscocity` in [stokes] & did you mean `viscosity` & lid.toml:11"),
        ("[stokes]", "[stoks]", "did you mean `stokes`"),
        ("[stokes]\nviscosity = 1", "", "which problem"),
        ("[parameters]", "viscosity = 2\n[parameters]", "belongs under [stokes]"),
        ("[[boundary]]", "[boundary]", "write [[boundary]], with double brackets & lid.toml:13"),
        ("[mesh]", "[[mesh]]", "one table headed [mesh]"),
        ("type =", "typ =", "unknown key `typ` & did you mean `type` & lid.toml:15"),
        ("type =", "# =", "[[boundary]] needs `type`"),
        ("on =", "onn =", "did you mean `on`"),
        ("on =", "# =", "needs `on` or `where`"),
        ("cells =", "# =", "needs `cells` or `size`"),
        ("shape =", "# =", "[mesh] needs `shape`"),
        ("at =", "# =", "[[probe]] needs `at` & lid.toml:18"),
        ("L = 1.5", "L = 'U'", "circular: U → L → U & lid.toml:2"),
        ("L = 1.5", "L = [1]", "parameter `L` must be a number or a formula"),
        ("L = 1.5", "L = 1\nr = 1", "parameter `r` & built in & lid.toml:4"),
    ];
    for (old, new, expected) in examples {
        assert_refused(&CAVITY.replace(old, new), &[], expected);
    }
    assert_refused("[stokes]", &[], "needs `mesh`");
}

#[test]
#[rustfmt::skip]
fn keys_that_do_not_fit_are_refused() {
    let examples = [
        (CAVITY, "stokes.viscosity=-1", "`viscosity` must be positive & | --set stokes.viscosity=-1"),
        (CAVITY, "stokes.viscosity={rock = 0}", "`viscosity` must be positive"),
        (CAVITY, "obstacle.lower=0", "both [stokes] and [obstacle]"),
        (CAVITY, "mesh.size=0.1", "`size` does not go with & `cells`"),
        (CAVITY, "mesh.radius=1", "`radius` does not go with a rectangle"),
        (CAVITY, "mesh.hole.0.radius=1", "`hole` does not go with & structured"),
        (CAVITY, "mesh.file=a.msh", "`shape` does not go with `file`"),
        (CAVITY, "mesh={file = ''}", "`file` is empty"),
        (CAVITY, "mesh.min=[0, 1]", "y runs from 1 to 1"),
        (CAVITY, "mesh.max=[1,5, 1]", "needs 2 numbers & decimal comma"),
        (CAVITY, "mesh.shape=box", "`cells` needs 3 numbers"),
        (CAVITY, "mesh.cell=hex", "`quad` or `triangle`"),
        (CAVITY, "mesh.cells.1=0", "at least 1 & --set mesh.cells.1=0"),
        (CAVITY, "exact.u=0", "`u` does not go with [stokes]"),
        (CAVITY, "probe.1={name = 'centre', at = [0, 0]}", "two probes"),
        (CAVITY, "probe.0.name=' '", "`name` is empty"),
        (CAVITY, "line.1={name = 'MID', from = [0, 0], to = [1, 0]}", "two lines"),
        (CAVITY, "line.0.name=../up", "name & one of /"),
        (CAVITY, "line.0.name=.up", "dot"),
        (CAVITY, "line.0.name=Com1", "device"),
        (CAVITY, "line.0.name=Convergence", "convergence.csv"),
        (CAVITY, "line.0.to=[0, 0]", "same point"),
        (CAVITY, "line.0.to=[0, 0, 1]", "`to` has 3"),
        (CAVITY, "line.0.points=1e18", "limit"),
        (PLATE, "mesh.names=['a', 'b']", "3 edges, but `names` has 2"),
        (PLATE, "mesh.points=[[0, 0], [1, 1]]", "at least 3"),
        (PLATE, "mesh.points.1=[0,5, 1]", "point 2 of `points`"),
        (PLATE, "mesh.cell=quad", "must be `triangle`"),
        (PLATE, "mesh.hole.1.radius=1", "`radius` does not go with `points`"),
        (PLATE, "mesh.hole.2.name=new", "[[mesh.hole]] needs `radius`"),
        (PLATE, "obstacle.lower=inf", "finite or -inf"),
        (PLATE, "exact.pressure=0", "does not go with [obstacle]"),
        (KRONECKER, "mesh.cells=4", "`mesh` does not go with [saddle]"),
        (KRONECKER, "saddle.a=a.mtx", "`a` does not go with `model`"),
        (KRONECKER, "saddle.c_null=17", "16 eigenvalues"),
        (KRONECKER, "saddle={}", "where its system comes from"),
        (KRONECKER, "saddle={matrix = 'm'}", "needs `rhs`"),
        (KRONECKER, "saddle={a = 'a', split = 1}", "`split` does not go with"),
    ];
    for (text, option, expected) in examples {
        assert_refused(text, &[option], expected);
    }
}

#[test]
fn malformed_options_are_refused() {
    let examples = [
        ("stokes.viscosity", "KEY=VALUE"),
        ("stokes.viscosity=", "KEY=VALUE"),
        ("stokes..viscosity=1", "KEY=VALUE"),
        ("viscosity=1", "belongs under [stokes]"),
        ("drag=1", "belongs under [stokes]"),
        ("boundary.value=1", "a list of 1 & boundary.0.value"),
        ("boundary.2.value=1", "no entry `2`"),
        ("stokes.viscosity.rock=1", "no part `rock`"),
        ("parameters.u=1", "neither defines nor uses & did you mean `U`"),
    ];
    for (option, expected) in examples {
        assert_refused(CAVITY, &[option], expected);
    }
}

#[test]
fn deep_nesting_is_refused_briefly() {
    let around = |open: &str, close: &str, depth| format!("{}1{}", open.repeat(depth), close.repeat(depth));
    let dotted = format!("{{{}a = ", "a.".repeat(78));
    let formula = format!("'{}'", around("(", ")", 50_000));
    for value in [
        formula,
        around("[", "]", 50_000),
        around("[", "]", 20),
        around("{a = ", "}", 50_000),
        around(&dotted, "}", 78),
    ] {
        assert_refused(&CAVITY.replace("viscosity = 1", &format!("viscosity = {value}")), &[], "nest");
    }
    assert_refused(&format!("{}a = 1", "a.".repeat(50_000)), &[], "nest");
    assert_refused(CAVITY, &[&format!("{}a=1", "a.".repeat(50_000))], "nest");
}
