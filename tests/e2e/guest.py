"""A kernel that has netem: this one if it does, else a guest that shares our files and has no network device.

The guest is Debian's User-Mode Linux. That does not boot on every processor; qemu then emulates a machine for
Debian's stock kernel, which is much slower. EMUD_GUEST=uml or qemu picks one.
"""
import atexit
import contextlib
import functools
import os
import pathlib
import shlex
import shutil
import signal
import subprocess
import time

import pytest

from harness import EMUD, ROOT, Result, emud, fly, write_scenario

QEMU_KERNEL = ROOT / "build" / "guest"
RUN_SCRIPT = "sh script.sh </dev/null >script.out 2>script.err; echo $? >status.new; mv status.new status"

# The guest sees our root read-only and may write only under the tests' folder. Each line on its console
# names a folder with a script to run.
INIT = """#!/bin/sh
export PATH=/usr/sbin:/usr/bin:/sbin:/bin
mount -t proc proc /proc
mount -t sysfs sysfs /sys
{mount} {base} &&
modprobe -a -d {modules} ipv6 veth bridge tun sch_htb sch_netem cls_u32 &&
touch {home}/ready &&
while read -r folder && cd "$folder"; do {run}; done
echo o >/proc/sysrq-trigger
sleep 60
"""


class Guest:
    def __init__(self, home, command, mount, modules, slowness):
        self.home, self.slowness = home, slowness
        paths = {"modules": modules, "base": home.parent, "home": home}
        quoted = {name: shlex.quote(str(path)) for name, path in paths.items()}
        (home / "init").write_text(INIT.format(mount=mount, run=RUN_SCRIPT, **quoted))
        (home / "init").chmod(0o755)
        with open(home / "console", "w") as console:
            self.process = subprocess.Popen(["nice", "-n", "-10", *command], stdin=subprocess.PIPE, text=True,
                                            stdout=console, stderr=console, start_new_session=True)
        atexit.register(self.stop)
        # A guest's clock runs on while it waits for a processor, so it goes ahead of the other tests.
        with contextlib.suppress(OSError):
            pathlib.Path(f"/proc/{self.process.pid}/autogroup").write_text("-10")
        self.booted = self.wait_for(home / "ready", 60)

    def stop(self):
        if self.process.returncode is None:
            os.killpg(self.process.pid, signal.SIGKILL)
            self.process.wait()

    def wait_for(self, path, timeout):
        deadline = time.monotonic() + timeout * self.slowness
        while not path.exists():
            if self.process.poll() is not None or time.monotonic() > deadline:
                self.stop()
                return False
            time.sleep(0.05)
        return True

    def __call__(self, folder, timeout):
        print(folder, file=self.process.stdin, flush=True)
        if not self.wait_for(folder / "status", timeout):
            netem_kernel.cache_clear()
            pytest.fail("the guest did not finish:\n" + (self.home / "console").read_text(errors="replace"))


def boot_uml(home):
    if not shutil.which("linux.uml"):
        return None
    (home / "lib").mkdir()
    (home / "lib" / "modules").symlink_to("/usr/lib/uml/modules")
    command = ["linux.uml", "mem=768M", "rootfstype=hostfs", "rootflags=/", "ro", "quiet", "con=null",
               "con0=fd:0,fd:1", f"uml_dir={home}", f"init={home}/init",
               "pty.legacy_count=0", "initcall_blacklist=raid6_select_algo"]  # most of the time to boot
    return Guest(home, command, f"mount -t hostfs none -o {shlex.quote(str(home.parent))}", home, 1)


def boot_qemu(home):
    if subprocess.run([ROOT / "scripts" / "qemu-guest", QEMU_KERNEL]).returncode:
        return None
    share = "local,security_model=passthrough,multidevs=remap"
    command = ["qemu-system-x86_64", "-accel", "tcg", "-nic", "none", "-m", "1024", "-nographic",
               "-no-reboot", "-kernel", QEMU_KERNEL / "vmlinuz", "-initrd", QEMU_KERNEL / "initrd",
               "-virtfs", f"{share},path=/,mount_tag=root,readonly=on",
               "-virtfs", f"{share},path={home.parent},mount_tag=base",
               "-append", f"console=ttyS0 quiet panic=-1 mitigations=off script={home}/init"]
    return Guest(home, command, "mount -t 9p -o trans=virtio,msize=262144,cache=none base", QEMU_KERNEL, 4)


def on_host(folder, timeout):
    subprocess.run(["sh", "-c", RUN_SCRIPT], cwd=folder, timeout=timeout)


def new_folder(base, name):
    folder = base / f"{name}-{time.monotonic_ns()}"
    folder.mkdir()
    return folder


@functools.lru_cache(maxsize=None)
def netem_kernel(base):
    """What runs script.sh in a folder under `base`, or None."""
    choice = os.environ.get("EMUD_GUEST")
    trial = new_folder(base, "trial")
    scenario = write_scenario(trial, {"duration": "100ms", "nodes": [{"name": "a"}]})
    refusal = emud(scenario, "--engine", "netem", "--out", trial / "out", status=None).stderr
    if not choice and "lacks netem" not in refusal:
        return on_host
    for name, boot in ("uml", boot_uml), ("qemu", boot_qemu):
        guest = boot(new_folder(base, name)) if choice in (None, name) else None
        if guest and guest.booted:
            return guest
    return None


def with_netem(folder, script, timeout=90):
    """Runs a shell script in a test's tmp_path, on a kernel that has netem. Returns what it printed."""
    kernel = netem_kernel(folder.parent)
    if not kernel:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(
            "this kernel lacks netem, and neither User-Mode Linux nor qemu boots a guest that has it")
    (folder / "script.sh").write_text(f"emud={shlex.quote(str(EMUD))}\n{script}\n")
    (folder / "status").unlink(missing_ok=True)
    kernel(folder, timeout)
    status, out, err = ((folder / name).read_text() for name in ("status", "script.out", "script.err"))
    done = subprocess.CompletedProcess(script, int(status), out, err)
    assert done.returncode == 0, f"exit {done.returncode}\n{done.stderr}"
    return done


def fly_on(engine, folder, scenario):
    """As harness.fly(), wherever the engine can run."""
    if engine != "netem":
        return fly(folder, scenario, engine)
    write_scenario(folder, scenario)
    return Result(folder / "out", with_netem(folder, '"$emud" scenario.yaml --engine netem --out out'))
