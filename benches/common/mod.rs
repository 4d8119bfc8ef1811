//! Runs git and the tool, for the benchmarks that judge its reports.

use std::path::Path;
use std::process::Command;

use serde_json::Value;

pub type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// `cargo test` runs benchmarks too, with arguments that are meant for other programs.
pub fn is_benchmarking() -> bool {
    std::env::args().any(|word| word == "--bench")
}

pub fn output(program: &Path, folder: &Path, args: &[&str]) -> Result<String> {
    let output = Command::new(program)
        .args(args)
        .current_dir(folder)
        .output();
    let output = output.map_err(|error| {
        format!(
            "cannot run {} in {}: {error}",
            program.display(),
            folder.display()
        )
    })?;
    if !matches!(output.status.code(), Some(0 | 1)) {
        let error = String::from_utf8_lossy(&output.stderr);
        return Err(format!(
            "{} {}: {}: {}",
            program.display(),
            args.join(" "),
            output.status,
            error.trim()
        )
        .into());
    }
    Ok(String::from_utf8_lossy(&output.stdout).into_owned())
}

pub fn git(folder: &Path, args: &[&str]) -> Result<String> {
    output(Path::new("git"), folder, args)
}

/// The tool's JSON report. Callers bear on no verdict, so they are not followed.
pub fn report(binary: &Path, folder: &Path, revision: &str) -> Result<Value> {
    let args = ["--format", "json", "--limit", "callers=0", revision];
    let json = output(&std::path::absolute(binary)?, folder, &args)?;
    Ok(serde_json::from_str(&json)?)
}

pub fn list(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

pub fn text(value: &Value) -> &str {
    value.as_str().unwrap_or_default()
}

/// A function's verdict on one line, with its reason or its first difference.
pub fn outline(function: &Value) -> String {
    let difference = &function["differences"][0];
    let parts = [
        ("", &function["verdict"]),
        (": ", &function["reason"]),
        (" when ", &difference["when"]),
        ("  - ", &difference["removed"][0]["text"]),
        ("  + ", &difference["added"][0]["text"]),
    ];
    let parts = parts
        .iter()
        .filter_map(|(lead, value)| Some(format!("{lead}{:.100}", value.as_str()?)));
    parts.collect()
}

pub fn share(part: usize, whole: usize) -> String {
    format!(
        "{part} of {whole} ({:.2}%)",
        100.0 * part as f64 / whole.max(1) as f64
    )
}
