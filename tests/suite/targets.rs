//! However a run ends, the target is the old file or the whole new one, and nothing else is left.

use std::io::{Read, Write};
use std::process::Stdio;

use crate::workspace::{CAPITALS, Printed, Running, Workspace, assert_holds};

const NO_TARGET: [&str; 2] = ["in.txt", "lang.lng"];
const WITH_TARGET: [&str; 3] = ["in.txt", "lang.lng", "out.txt"];

/// More than the buffers of the program and of a pipe hold.
fn long_text() -> String {
    "some words\n".repeat(200_000)
}

/// A run over `out.txt` that has written much, and waits for more input.
fn halfway(workspace: &Workspace) -> Running {
    workspace.write("out.txt", "old");
    let mut run =
        Running(workspace.command(&["-s", "lang.lng", "-", "out.txt"]).stdin(Stdio::piped()).spawn().unwrap());
    run.0.stdin.as_mut().unwrap().write_all(long_text().as_bytes()).unwrap();
    run
}

fn assert_untouched(workspace: &Workspace) {
    assert_eq!(workspace.read("out.txt"), "old");
    assert_eq!(workspace.names("."), WITH_TARGET);
}

#[test]
fn a_failed_run_creates_no_target_and_keeps_an_old_one() {
    let workspace = Workspace::new();
    workspace.write("in.txt", long_text() + "?").translate(&[]).code(20);
    assert_eq!(workspace.names("."), NO_TARGET);
    workspace.write("out.txt", "old").translate(&[]).code(20);
    assert_untouched(&workspace);
}

#[test]
fn a_good_run_replaces_the_target_and_leaves_nothing_else() {
    let workspace = Workspace::new();
    workspace.write("out.txt", long_text()).translate(&[]).success();
    assert_eq!(workspace.read("out.txt"), "ONE\nTWO\n");
    assert_eq!(workspace.names("."), WITH_TARGET);
}

#[test]
fn a_kill_leaves_the_old_target() {
    let workspace = Workspace::new();
    drop(halfway(&workspace));
    assert_untouched(&workspace);
}

#[test]
fn no_output_may_be_an_input_or_another_output() {
    let workspace = Workspace::new();
    workspace.write("base.lng", CAPITALS).write("lang.lng", "[Language]\nExtends = base.lng\n");
    for args in [
        &["lang.lng", "in.txt", "./in.txt"][..],
        &["lang.lng", "in.txt", "lang.lng"],
        &["lang.lng", "in.txt", "base.lng"],
        &["lang.lng", "in.txt", "out.txt", "-lin.txt"],
        &["lang.lng", "in.txt", "out.txt", "-l./out.txt"],
        &["--check", "lang.lng", "-llang.lng"],
    ] {
        assert_holds(&workspace.run(args).code(2).err(), &["is the same file as"]);
    }
    assert_eq!([workspace.read("in.txt"), workspace.read("base.lng")], ["one\ntwo\n", CAPITALS]);
    assert_eq!(workspace.names("."), ["base.lng", "in.txt", "lang.lng"]);
}

#[test]
fn a_file_is_not_taken_for_an_option() {
    let workspace = Workspace::new();
    workspace.write("-list.txt", "a").write("ist.txt", "mine").write("--allow-exe", "b");
    for name in ["-list.txt", "--allow-exe"] {
        let refused = workspace.run(&["lang.lng", "--out-dir", "o", name, "in.txt"]).code(2);
        assert_holds(&refused.err(), &[&format!("./{name}")]);
    }
    assert_eq!(workspace.read("ist.txt"), "mine");
    workspace.run(&["lang.lng", "--out-dir", "o", "./--allow-exe", "--", "-list.txt"]).success();
    assert_eq!([workspace.read("o/-list.up"), workspace.read("o/--allow-exe.up")], ["A", "B"]);
}

#[test]
fn the_folders_of_scripts_must_be_folders() {
    let workspace = Workspace::new();
    workspace.translate(&["--data", "nope"]).code(5);
    assert_holds(&workspace.translate(&["--data", "in.txt"]).code(5).err(), &["not a folder"]);
    workspace.translate(&["--split", "in.txt"]).code(6);
    workspace.translate(&["--data", ".", "--split", "new"]).success();
}

#[test]
fn folders_are_neither_read_nor_written() {
    let workspace = Workspace::new();
    assert_holds(&workspace.run(&["lang.lng", ".", "out.txt"]).code(5).err(), &["folder"]);
    workspace.run(&[".", "in.txt", "out.txt"]).code(5);
    assert_holds(&workspace.run(&["lang.lng", "in.txt", "."]).code(6).err(), &["--out-dir"]);
    assert_holds(&workspace.run(&["lang.lng", "in.txt", "nope/out.txt"]).code(6).out(), &["Filename: nope/out.txt"]);
    workspace.translate(&["-lnope/lst.txt"]).code(6);
    assert_eq!(workspace.names("."), NO_TARGET);
}

#[test]
fn a_closed_pipe_is_a_quiet_exit() {
    let workspace = Workspace::new();
    let mut command = workspace.write("in.txt", long_text()).command(&["lang.lng", "in.txt", "-"]);
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0; 4]).unwrap();
    assert_cmd::assert::Assert::new(child.wait_with_output().unwrap()).success().stderr("");
}

#[test]
fn the_target_is_written_though_nobody_reads_the_report() {
    let workspace = Workspace::new();
    let (_, unread) = std::io::pipe().unwrap();
    assert!(workspace.command(&crate::workspace::FILES).stdout(unread).status().unwrap().success());
    assert_eq!(workspace.read("out.txt"), "ONE\nTWO\n");
}

#[cfg(unix)]
mod unix {
    use std::fs;
    use std::os::unix::fs::{FileTypeExt, PermissionsExt, symlink};
    use std::os::unix::process::ExitStatusExt;

    use super::*;

    fn mode(workspace: &Workspace, name: &str) -> u32 {
        fs::metadata(workspace.path(name)).unwrap().permissions().mode() & 0o777
    }

    #[test]
    fn ctrl_c_and_termination_leave_no_file() {
        for (name, number) in [("INT", 2), ("TERM", 15)] {
            let workspace = Workspace::new();
            let mut run = halfway(&workspace);
            workspace.shell(&format!("kill -{name} {}", run.0.id())).success();
            let status = run.0.wait().unwrap();
            // Under `cargo test &` the shell has made all that it starts ignore Ctrl-C.
            if name == "INT" && status.success() {
                continue;
            }
            assert_eq!(status.signal(), Some(number));
            assert_untouched(&workspace);
        }
    }

    /// Runs `program` through `exe`, after the shell command `before`.
    fn with_exe(before: &str, program: &str) -> (Workspace, std::process::ExitStatus) {
        let workspace = Workspace::new();
        workspace.write("lang.lng", "[Language]\nStartingSymbol = S\n[Productions]\nS ::= {: exe \"slow\" :}\n");
        workspace.write("in.txt", "").write("text", format!("#!/bin/sh\n{program}\n"));
        let run = r#"cp text slow; chmod +x slow; mkdir tmp; TMPDIR=$PWD/tmp exec "$0" -s lang.lng in.txt out.txt"#;
        let status = workspace.shell(&format!("{before}\n{run}")).get_output().status;
        (workspace, status)
    }

    #[test]
    fn a_signal_during_exe_leaves_neither_the_program_nor_its_file() {
        let hangup = cfg!(target_os = "linux").then_some(("HUP", 1));
        for (name, number) in [("INT", 2), ("TERM", 15)].into_iter().chain(hangup) {
            let trap = "trap 'echo asked > ended; exit' TERM";
            let wait = "for _ in $(seq 100); do sleep 0.1; done";
            let (workspace, status) = with_exe("", &format!("ls tmp > seen; {trap}; kill -{name} $PPID; {wait}"));
            // Under `cargo test &` or `nohup`, all that the test starts ignores the signal.
            if name != "TERM" && status.success() {
                continue;
            }
            assert_eq!(status.signal(), Some(number));
            assert_holds(&workspace.read("seen"), &[".json"]);
            assert_eq!((workspace.names("tmp"), workspace.read("ended")), (vec![], "asked\n".into()));
        }
    }

    #[cfg(target_os = "linux")]
    #[test]
    fn an_ignored_signal_stays_ignored() {
        let (_, status) = with_exe("trap '' INT HUP", "kill -INT $PPID; kill -HUP $PPID; kill -INT $$");
        assert!(status.success(), "{status}");
    }

    #[cfg(target_os = "linux")]
    #[test]
    fn a_target_keeps_its_attributes_and_takes_none_from_its_folder() {
        use rustix::fs::{XattrFlags, getxattr, setxattr};
        const ACL: &str = "system.posix_acl_access";
        // The kernel's form of `u::rw,u:ID:r,g::r,m::r,o::r`.
        let acl = |user: u32| -> Vec<u8> {
            let entries =
                [(1u16, 6u16, u32::MAX), (2, 4, user), (4, 4, u32::MAX), (16, 4, u32::MAX), (32, 4, u32::MAX)];
            let bytes = |(tag, rights, id): (u16, u16, u32)| {
                [&tag.to_le_bytes()[..], &rights.to_le_bytes(), &id.to_le_bytes()].concat()
            };
            2u32.to_le_bytes().into_iter().chain(entries.into_iter().flat_map(bytes)).collect()
        };
        let workspace = Workspace::new();
        let set = |file, name, value: &[u8]| setxattr(workspace.path(file), name, value, XattrFlags::empty());
        let get = |name| {
            let mut value = [0; 100];
            getxattr(workspace.path("out.txt"), name, &mut value).ok().map(|length| value[..length].to_vec())
        };
        workspace.write("out.txt", "old");
        if set("out.txt", "user.note", b"kept").and(set(".", "system.posix_acl_default", &acl(1234))).is_err() {
            return eprintln!("skipped: this file system has no attributes");
        }
        workspace.translate(&[]).success();
        assert_eq!((get("user.note"), get(ACL)), (Some(b"kept".to_vec()), None));
        set("out.txt", ACL, &acl(4321)).unwrap();
        workspace.translate(&[]).success();
        assert_eq!((get("user.note"), get(ACL)), (Some(b"kept".to_vec()), Some(acl(4321))));
    }

    #[test]
    fn a_file_size_limit_is_e6() {
        let workspace = Workspace::new();
        workspace.write("in.txt", long_text()).write("out.txt", "old");
        let run = workspace.shell(r#"ulimit -f 8; "$0" lang.lng in.txt out.txt"#).code(6);
        assert!(run.out().ends_with("Filename: out.txt\n... Error E6: Cannot write file.\n"));
        assert_untouched(&workspace);
    }

    #[cfg(target_os = "linux")]
    #[test]
    fn a_full_device_is_e6() {
        let workspace = Workspace::new();
        assert_holds(&workspace.run(&["lang.lng", "in.txt", "/dev/full"]).code(6).err(), &["/dev/full", "space"]);
        for args in ["lang.lng in.txt -", "--crlf lang.lng in.txt -", "-d lang.lng", "--man"] {
            workspace.shell(&format!(r#""$0" {args} > /dev/full"#)).code(6);
        }
    }

    #[test]
    fn an_old_target_keeps_its_permissions_and_a_new_one_follows_the_umask() {
        let workspace = Workspace::new();
        workspace.shell(r#"umask 027; "$0" lang.lng in.txt out.txt"#).success();
        assert_eq!(mode(&workspace, "out.txt"), 0o640);
        fs::set_permissions(workspace.path("out.txt"), fs::Permissions::from_mode(0o705)).unwrap();
        workspace.translate(&[]).success();
        assert_eq!(mode(&workspace, "out.txt"), 0o705);
    }

    #[test]
    fn a_symbolic_link_is_written_through_even_if_it_dangles() {
        let workspace = Workspace::new();
        fs::create_dir(workspace.path("deep")).unwrap();
        symlink("deep/link", workspace.path("out.txt")).unwrap();
        symlink("real", workspace.path("deep/link")).unwrap();
        for (input, status, output) in [("a", 0, "A"), ("b", 0, "B"), ("c?", 20, "B")] {
            workspace.write("in.txt", input).translate(&[]).code(status);
            assert_eq!(workspace.read("deep/real"), output);
            assert!(workspace.path("out.txt").is_symlink() && workspace.path("deep/link").is_symlink());
        }
    }

    #[test]
    fn a_circle_of_links_is_e6() {
        let workspace = Workspace::new();
        symlink("out.txt", workspace.path("out.txt")).unwrap();
        workspace.translate(&[]).code(6);
    }

    #[test]
    fn a_hard_link_is_written_through() {
        let workspace = Workspace::new();
        fs::hard_link(workspace.write("out.txt", "old").path("out.txt"), workspace.path("twin")).unwrap();
        for (input, status, output) in [("longer text", 0, "LONGER TEXT"), ("a", 0, "A"), ("b?", 20, "A")] {
            workspace.write("in.txt", input).translate(&[]).code(status);
            assert_eq!(workspace.read("twin"), output);
        }
    }

    #[test]
    fn links_and_redirections_do_not_hide_that_the_target_is_the_source() {
        let workspace = Workspace::new();
        symlink("in.txt", workspace.path("soft")).unwrap();
        fs::hard_link(workspace.path("in.txt"), workspace.path("hard")).unwrap();
        for files in ["in.txt soft", "in.txt hard", "- in.txt < in.txt", "in.txt - >> in.txt"] {
            workspace.shell(&format!(r#""$0" lang.lng {files}"#)).code(2);
        }
        assert_eq!(workspace.read("in.txt"), "one\ntwo\n");
    }

    #[test]
    fn a_named_pipe_is_written_through() {
        let workspace = Workspace::new();
        workspace.shell(r#"mkfifo fifo; "$0" -s lang.lng in.txt fifo & cat fifo; wait"#).success().stdout("ONE\nTWO\n");
        assert!(fs::metadata(workspace.path("fifo")).unwrap().file_type().is_fifo());
    }

    #[test]
    fn the_names_of_open_streams_are_written_through() {
        let workspace = Workspace::new();
        workspace.run(&["lang.lng", "in.txt", "/dev/stdout"]).success().stdout("ONE\nTWO\n");
        workspace.write("log", "before\n").shell(r#""$0" lang.lng in.txt /dev/fd/3 3>> log"#).success();
        assert_eq!(workspace.read("log"), "before\nONE\nTWO\n");
    }
}
