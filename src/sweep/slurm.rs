//! Submitting a sweep as a Slurm job array with a merge that waits for it.

use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};

use super::Options;
use crate::error::{Error, Result};

/// Submits `shards` tasks of `program sweep file`, and returns the numbers of the array and of the merge.
pub(super) fn submit(
    program: &Path,
    file: &Path,
    options: &Options,
    shards: usize,
    flags: &[String],
) -> Result<[String; 2]> {
    let out = options.out.as_path();
    let logs = out.join("logs");
    std::fs::create_dir_all(&logs).map_err(|source| Error::output(&logs, source))?;
    let logs = std::path::absolute(&logs).map_err(|source| Error::output(&logs, source))?;
    // Slurm reads `%` in a log's name as a pattern.
    let log = |name: &str| format!("--output={}/{name}.log", logs.display().to_string().replace('%', "%%"));
    let [program, file, out] = [program, file, out].map(absolute);
    let settings: String =
        options.settings.iter().map(|(name, value)| format!(" {}", quoted(&format!("--{name}={value}")))).collect();
    let sweep = format!("#!/bin/sh\nexec {} sweep {} --out {}{settings}", program?, file?, out?);

    let array = [format!("--array=1-{shards}"), "--job-name=cachegap-sweep".into(), log("shard-%a")];
    let array = sbatch(&array, flags, &format!("{sweep} --shard \"$SLURM_ARRAY_TASK_ID/{shards}\"\n"))?;
    // After any ending, not only success: the merge then names what is missing instead of waiting for ever.
    let merge = [format!("--dependency=afterany:{array}"), "--job-name=cachegap-merge".into(), log("merge")];
    let merge = sbatch(&merge, flags, &format!("{sweep} --merge\n")).map_err(|error| {
        Error::Failed(format!("{error}; job array {array} was submitted, so finish with --merge when it has ended"))
    })?;
    Ok([array, merge])
}

/// `path` as one word of a shell script.
fn absolute(path: &Path) -> Result<String> {
    let whole = std::path::absolute(path).ok().and_then(|whole| whole.into_os_string().into_string().ok());
    let whole = whole.ok_or_else(|| Error::in_file(path, "a Slurm job needs a path that is valid UTF-8"))?;
    Ok(quoted(&whole))
}

fn quoted(word: &str) -> String {
    format!("'{}'", word.replace('\'', r"'\''"))
}

fn sbatch(ours: &[String], users: &[String], script: &str) -> Result<String> {
    let submit = || {
        let mut command = Command::new("sbatch");
        command.arg("--parsable").args(ours).args(users);
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn()?;
        // If sbatch stops before it reads the script, its own message says why.
        _ = child.stdin.take().map(|mut input| input.write_all(script.as_bytes()));
        child.wait_with_output()
    };
    let answer = submit().map_err(|error: std::io::Error| {
        Error::Failed(format!("cannot run sbatch: {error}; submit from a Slurm login node, or use --shard"))
    })?;
    // The answer is `job` or `job;cluster`.
    let job = String::from_utf8_lossy(&answer.stdout).trim().split(';').next().unwrap_or_default().to_owned();
    match answer.status.success() && job.parse::<u64>().is_ok() {
        true => Ok(job),
        false => {
            Err(Error::Failed(format!("Slurm refused the job: {}", String::from_utf8_lossy(&answer.stderr).trim())))
        }
    }
}
