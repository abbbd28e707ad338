//! No command replaces a file that it did not write, unless that very file was named as the output and is no input.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use tempfile::TempDir;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");
const TRACE: &str = "id,size\n1,10\n2,10\n1,10\n3,10\n2,10\n";
/// A trace that has the form of a figure's numbers, so that only its being an input protects it.
const LOOKALIKE: &str = "series,id,size,ci95\na,1,10,\na,2,10,\na,1,10,\n";
const TRACK: &str = "lon,lat\n8.01,47.01\n8.02,47.02\n8.03,47.02\n";
const STUDY: &str = "trace = 't.csv'\npolicy = ['lru', 'fifo']\nsize = [10, 20]\n\
    [[figure]]\nname = 'f'\nseries = 'policy'\ndifference = { policy = 'lru' }\n[[figure]]\nx = 'size'\nseries = 'policy'";
const COMPARE: &str = "--trace t.csv --policy lru,fifo --size 20";

/// A user's folder, in which the commands run.
struct Folder(TempDir);

impl Folder {
    fn new() -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        folder.put("t.csv", TRACE).put("track.csv", TRACK).put("study.toml", STUDY).put("c.toml", "trace = 't.csv'");
        folder.put("p.json", fs::read(format!("{ROOT}/data/problem.json")).unwrap());
        folder
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn put(&self, name: &str, content: impl AsRef<[u8]>) -> &Self {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
        self
    }

    /// With no `PATH`, so that no job can reach a cluster.
    fn command(&self, call: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_optimize"));
        command.args(call.split(' ')).current_dir(&self.0).env("PATH", self.path("no programs"));
        command
    }

    #[track_caller]
    fn succeeds(&self, call: &str) {
        let Output { status, stderr, .. } = self.command(call).output().unwrap();
        assert!(status.success(), "{call}: {}", String::from_utf8_lossy(&stderr));
    }

    #[track_caller]
    fn refuses(&self, call: &str, file: &str, cause: &str) {
        self.refuses_command(&mut self.command(call), file, cause);
    }

    #[track_caller]
    fn refuses_command(&self, command: &mut Command, file: &str, cause: &str) {
        let before = contents(self.0.path());
        let Output { status, stdout, stderr } = command.output().unwrap();
        let message = String::from_utf8_lossy(&stderr);
        assert!(status.code() == Some(2) && stdout.is_empty(), "{command:?}: {status}, {message}");
        assert!([&format!("{file}: "), cause, "name another"].iter().all(|part| message.contains(part)), "{message}");
        assert!(contents(self.0.path()) == before, "{command:?} wrote something");
    }
}

/// Every file and folder below `folder`.
fn contents(folder: &Path) -> BTreeMap<PathBuf, Option<Vec<u8>>> {
    let paths = folder.read_dir().into_iter().flatten().map(|entry| entry.unwrap().path());
    paths.flat_map(|path| contents(&path).into_iter().chain([(path.clone(), fs::read(path).ok())])).collect()
}

#[test]
fn an_export_never_replaces_an_input() {
    let folder = Folder::new();
    folder.put("u.csv", TRACE).put("q.sql", "SELECT a FROM t;").put("d.sql", "CREATE TABLE t (a);");
    folder.put("feed/stops.txt", "stop_id,stop_lat,stop_lon\n1,5,6\n").put("d.sql-wal", "frames");
    for (call, input) in [
        ("solve p.json --export-lp", "p.json"),
        ("solve p.json --export-lp", "./feed/../p.json"),
        ("solve p.json --export-lp", "absent/../p.json"),
        ("--config c.toml --export-trace", "c.toml"),
        ("--config c.toml --export-trace", "t.csv"),
        ("--trace t.csv u.csv --export-trace", "u.csv"),
        ("--trace t.csv,u.csv --plot out --export-trace", "u.csv"),
        ("--track track.csv --export-trace", "./track.csv"),
        ("--places feed --export-trace", "feed/stops.txt"),
        #[cfg(feature = "sql")]
        ("query --db d.sql --sql q.sql --export-trace", "q.sql"),
        ("--db d.sql --sql q.sql --export-trace", "d.sql-wal"),
    ] {
        folder.refuses(&format!("{call} {input}"), input, "is an input");
    }
    folder.succeeds("--config c.toml --export-trace u.csv");
    assert!(fs::read_to_string(folder.path("u.csv")).unwrap().starts_with("time,client,query,id,size"));
}

#[test]
fn no_figure_or_table_replaces_an_input() {
    for (input, call) in [
        ("hit_rate.csv", "--trace hit_rate.csv --plot ."),
        ("popularity.csv", "inspect popularity.csv --plot ."),
        ("map.csv", "inspect --track track.csv map.csv --plot ."),
        ("out/results.csv", "sweep study.toml --trace out/results.csv --out out"),
        ("out/f.csv", "sweep listed.toml --out out"),
        ("out/index.html", "figures far --places out/index.html --out out"),
    ] {
        let folder = Folder::new();
        folder.put(input, LOOKALIKE).put("listed.toml", STUDY.replace("'t.csv'", "['t.csv', 'out/f.csv']"));
        folder.refuses(call, input, "is an input");
    }
    Folder::new().put("claims.csv", STUDY).refuses("sweep claims.csv --out .", "claims.csv", "is an input");
}

#[test]
#[cfg(unix)]
fn links_and_redirections_are_seen_through() {
    use std::os::unix::fs::symlink;
    let folder = Folder::new();
    symlink("p.json", folder.path("soft")).unwrap();
    fs::hard_link(folder.path("p.json"), folder.path("hard")).unwrap();
    for (input, output) in [("p.json", "soft"), ("soft", "p.json"), ("p.json", "hard"), ("-", "p.json")] {
        let mut command = folder.command(&format!("solve {input} --export-lp {output}"));
        folder.refuses_command(command.stdin(fs::File::open(folder.path("p.json")).unwrap()), output, "is an input");
    }

    fs::create_dir(folder.path("out")).unwrap();
    for target in ["../track.csv", "absent"] {
        symlink(target, folder.path("out/hit_rate.csv")).unwrap();
        folder.refuses(&format!("{COMPARE} --plot out"), "hit_rate.csv", "did not write");
        fs::remove_file(folder.path("out/hit_rate.csv")).unwrap();
    }

    let log = || fs::File::options().append(true).open(folder.path("log")).unwrap();
    folder.put("log", "earlier\n");
    folder.refuses_command(folder.command("solve p.json --export-lp log").stdout(log()), "log", "standard output");
    assert!(folder.command("solve p.json --export-lp /dev/stdout").stdout(log()).status().unwrap().success());
    let text = fs::read_to_string(folder.path("log")).unwrap();
    assert!(text.starts_with("earlier\n") && text.contains("Maximize"), "{text}");
}

#[test]
fn two_results_do_not_share_a_path() {
    for export in ["out/hit_rate.csv", "out/../out/index.html", "out"] {
        Folder::new().refuses(&format!("{COMPARE} --plot out --export-trace {export}"), export, "the same path");
    }
    Folder::new().succeeds(&format!("{COMPARE} --plot out --export-trace out/requests.csv"));
}

#[test]
fn a_users_file_with_any_of_our_names_stays_in_a_folder_that_can_be_drawn_into_again() {
    let mut picture = Vec::new();
    let mut encoder = png::Encoder::new(&mut picture, 1440, 2);
    encoder.set_color(png::ColorType::Rgb);
    encoder.write_header().unwrap().write_image_data(&[255; 3 * 1440 * 2]).unwrap();
    let mine = |name: &str| match name.rsplit('.').next().unwrap() {
        "html" => "<!DOCTYPE html>\n<html lang=\"en\">\n<title>Mine</title>\n</html>\n".as_bytes(),
        "svg" => br#"<svg width="9" height="9" xmlns="http://www.w3.org/2000/svg"></svg>"#,
        "json" => br#"{"schema":1,"results":[]}"#,
        "png" => &picture,
        _ => b"policy,size_bytes,hit_rate\nlru,10,0.5\n",
    };
    let compare = format!("{COMPARE} --series-every 2 --export-trace requests.csv --plot out");
    for call in [&compare, "inspect t.csv track.csv --plot out", "sweep study.toml --out out"] {
        let folder = Folder::new();
        folder.succeeds(call);
        let drawn = contents(&folder.path("out"));
        let drawn = drawn.iter().filter(|(path, _)| !path.starts_with(folder.path("out/runs")));
        assert!(drawn.clone().count() >= 6);
        for (path, ours) in drawn {
            let name = path.file_name().unwrap().to_str().unwrap();
            fs::write(path, mine(name)).unwrap();
            folder.refuses(call, name, "did not write");
            fs::write(path, ours.as_ref().unwrap()).unwrap();
        }
        folder.put("out/notes.csv", "mine").succeeds(call);
        assert_eq!(fs::read(folder.path("out/notes.csv")).unwrap(), b"mine");
    }
}

#[test]
fn a_note_added_to_a_result_or_a_redirected_table_is_the_users() {
    let (folder, call) = (Folder::new(), format!("{COMPARE} --plot out"));
    folder.succeeds(&call);
    for name in ["out/index.html", "out/hit_rate.svg", "out/hit_rate.csv"] {
        let ours = fs::read_to_string(folder.path(name)).unwrap();
        folder.put(name, format!("{ours}my note\n")).refuses(&call, name, "did not write");
        folder.put(name, ours.replace('\n', "\r\n"));
    }
    folder.succeeds(&call);
    for format in ["csv", "json"] {
        let (folder, name) = (Folder::new(), format!("results.{format}"));
        let printed = folder.command(&format!("{COMPARE} --format {format}")).output().unwrap().stdout;
        folder.put(&name, printed).refuses("sweep study.toml --out .", &name, "did not write");
    }
}

#[test]
fn every_part_of_a_sweep_and_every_paper_is_refused_before_it_starts() {
    let folder = Folder::new();
    folder.put("out/index.html", "mine").put("plain.toml", "trace = 't.csv'");
    for call in ["study.toml --shard 1/2", "study.toml --merge", "study.toml --slurm 2", "plain.toml"] {
        folder.refuses(&format!("sweep {call} --out out"), "index.html", "did not write");
    }
    for name in ["index.html", "claims.csv", "far/fig3.svg", "far/fig7-difference.csv", "solvers/paper.json"] {
        Folder::new().put(name, "mine").refuses("figures --out .", name, "did not write");
    }
}

#[test]
fn shards_run_side_by_side_in_a_folder_that_has_results() {
    let folder = Folder::new();
    folder.succeeds("sweep study.toml --out out");
    let start = |part| {
        folder.command(&format!("sweep study.toml --out out --seed 5 --shard {part}/4")).stdout(Stdio::null()).spawn()
    };
    for shard in [1, 2, 3, 4].map(start) {
        assert!(shard.unwrap().wait().unwrap().success());
    }
    folder.succeeds("sweep study.toml --out out --seed 5 --merge");
}

/// A run looks for users' files before it reads its inputs, so an error about an input shows that it found none.
#[test]
fn the_folders_of_earlier_releases_and_of_this_repository_are_our_own() {
    let folder = Folder::new();
    folder.put("study.toml", "trace = 'absent.csv'\n[[figure]]\nname = 'hits'");
    for (drawn, call) in [
        ("plots/compare", "--trace absent.csv --plot"),
        ("plots", "figures --threads none --out"),
        ("tests/fixtures/drawn-0.1", "sweep study.toml --out"),
        ("tests/fixtures/drawn-0.2", "sweep study.toml --out"),
    ] {
        let said = folder.command(call).arg(Path::new(ROOT).join(drawn)).output().unwrap().stderr;
        let said = String::from_utf8_lossy(&said);
        assert!(said.contains("absent.csv: ") || said.contains("--threads none"), "{drawn}: {said}");
    }
}
