//! Runs the built program in a folder of its own.

use std::path::PathBuf;
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

pub struct Sandbox(TempDir);

pub struct Printed {
    pub out: String,
    pub err: String,
}

impl Sandbox {
    /// A folder that holds what `init` writes for this template.
    pub fn with(template: &str) -> Self {
        let sandbox = Self(tempfile::Builder::new().prefix("säddle fem").tempdir().unwrap());
        sandbox.expect(0, &["init", template]);
        sandbox
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    #[track_caller]
    pub fn expect(&self, status: i32, arguments: &[&str]) -> Printed {
        self.expect_after("", status, arguments)
    }

    /// Runs it from a shell, after commands that end in a semicolon, or variables for it.
    #[track_caller]
    pub fn expect_after(&self, prelude: &str, status: i32, arguments: &[&str]) -> Printed {
        let program = env!("CARGO_BIN_EXE_saddlefem");
        let mut command = Command::new(if prelude.is_empty() { program } else { "sh" });
        if !prelude.is_empty() {
            command.args(["-c", &format!(r#"{prelude} exec "$0" "$@""#), program]);
        }
        let output = command.args(arguments).current_dir(&self.0).output().unwrap();
        let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        assert_eq!(output.status.code(), Some(status), "{prelude} {arguments:?}\n{err}");
        Printed { out, err }
    }

    #[track_caller]
    pub fn json(&self, arguments: &[&str]) -> Value {
        serde_json::from_str(&self.expect(0, &[arguments, &["--json"]].concat()).out).unwrap()
    }
}
