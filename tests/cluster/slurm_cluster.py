"""A throwaway one-node Slurm cluster on loopback, from Debian's `slurm-wlm` and `munge`.

It keeps no accounts, so Snakemake must ask for job states with `--slurm-status-command squeue`.
"""

import ipaddress
import os
import secrets
import shlex
import shutil
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

PROGRAMS = ("munged", "slurmctld", "slurmd", "sbatch", "scancel", "sinfo", "squeue", "srun")
PATIENCE_SECONDS = 60
# Slurm and munge put sockets in the folder, and Linux allows 107 bytes for a socket's path.
LONGEST_FOLDER = 80

CONFIG = """\
ClusterName=test
SlurmctldHost={host}({address})
SlurmctldPort={controller_port}
SlurmdPort={node_port}
# Listen where the host name points, which is loopback, and not on every interface.
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthType=auth/munge
AuthInfo=socket={folder}/munge.socket
CredType=cred/munge
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
MailProg=/bin/true
MpiDefault=none
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
DefMemPerCPU=1000
SchedulerParameters=batch_sched_delay=0,sched_interval=1
KillWait=5
# squeue must still know a finished job when Snakemake next asks.
MinJobAge=3600
# The node has the size given here, whatever the machine's.
SlurmdParameters=config_overrides
NodeName=node NodeHostname={host} NodeAddr={address} CPUs={cpus} RealMemory={memory_mb}
PartitionName=test Nodes=node Default=YES MaxTime=INFINITE State=UP
"""


def unavailable_reason() -> str | None:
    """Why the cluster cannot be started on this machine, or None if it can."""
    if sys.platform != "linux":
        return "Slurm needs Linux"
    if missing := [name for name in PROGRAMS if _find(name) is None]:
        return f"needs {', '.join(missing)}: apt-get install slurm-wlm munge"
    if os.geteuid() != 0:
        return "slurmd must run as root"
    if _loopback_address_of_host() is None:
        return "Slurm listens where the host name points, and that is not a loopback address"
    return None


@contextmanager
def one_node_cluster(folder, *, cpus=2, memory_mb=16_000):
    """Run a cluster whose config, keys, state and logs are all in `folder`.

    Yields the variables to lay over a client's environment: `SLURM_CONF` and `PATH`.
    On leaving, jobs still queued or running are cancelled and the daemons are stopped.
    """
    if reason := unavailable_reason():
        raise RuntimeError(f"Cannot start Slurm: {reason}.")
    folder = Path(folder).resolve()
    if len(bytes(folder)) > LONGEST_FOLDER:
        raise ValueError(f"{folder} is too long for sockets: use at most {LONGEST_FOLDER} bytes.")
    variables = _lay_out(folder, cpus, memory_mb)
    env = os.environ | variables

    with ExitStack() as running:
        munged = running.enter_context(_daemon("munged", _munged_options(folder), folder, env))
        _wait_for("munged to start", (folder / "munge.socket").exists, folder, [munged])
        daemons = [
            munged,
            running.enter_context(_daemon("slurmctld", ["-D", "-c"], folder, env)),
            running.enter_context(_daemon("slurmd", ["-D", "-N", "node"], folder, env)),
        ]
        _wait_for("an idle node", lambda: _ask(env, "sinfo", "-ho%T") == "idle", folder, daemons)
        running.callback(_cancel_all_jobs, folder, env)
        yield variables


def _lay_out(folder, cpus, memory_mb):
    for name in ("state", "spool", "bin"):
        (folder / name).mkdir(parents=True)
    # Whoever reaches munge's socket can submit jobs.
    folder.chmod(0o700)
    key = folder / "munge.key"
    key.touch(mode=0o600)
    key.write_bytes(secrets.token_bytes(128))

    address = _loopback_address_of_host()
    with socket.create_server((address, 0)) as first, socket.create_server((address, 0)) as second:
        controller_port, node_port = first.getsockname()[1], second.getsockname()[1]
    config = folder / "slurm.conf"
    config.write_text(
        CONFIG.format(
            folder=folder,
            host=socket.gethostname().partition(".")[0],
            address=address,
            controller_port=controller_port,
            node_port=node_port,
            cpus=cpus,
            memory_mb=memory_mb,
        )
    )

    # Inside a job Snakemake drops SLURM_CONF before it calls srun, so this srun puts it back.
    srun = folder / "bin" / "srun"
    srun.write_text(
        f"#!/bin/sh\nexport SLURM_CONF={shlex.quote(str(config))}\n"
        f'exec {shlex.quote(_find("srun"))} "$@"\n'
    )
    srun.chmod(0o700)
    return {"SLURM_CONF": str(config), "PATH": f"{srun.parent}{os.pathsep}{os.environ['PATH']}"}


def _munged_options(folder):
    return [
        "--foreground",
        "--force",  # by default munged wants its socket open to all users
        f"--socket={folder}/munge.socket",
        f"--key-file={folder}/munge.key",
        f"--pid-file={folder}/munged.pid",
        f"--seed-file={folder}/munged.seed",
    ]


@contextmanager
def _daemon(name, options, folder, env):
    with (folder / f"{name}.log").open("w") as log:
        process = subprocess.Popen(
            [_find(name), *options],
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            cwd=folder,
            env=env,
            # Ctrl-C must leave the daemons up, so that they can still end their jobs.
            start_new_session=True,
        )
    try:
        yield process
    finally:
        process.terminate()
        try:
            process.wait(PATIENCE_SECONDS)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()


def _cancel_all_jobs(folder, env):
    _ask(env, "scancel", "--partition=test")
    _wait_for("the jobs to end", lambda: _ask(env, "squeue", "-h") == "", folder, [])


def _ask(env, program, *options):
    """What a Slurm client prints, or None if it fails."""
    done = subprocess.run(
        [_find(program), *options], env=env, capture_output=True, text=True, check=False
    )
    return None if done.returncode else done.stdout.strip()


def _wait_for(what, has_happened, folder, daemons):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not has_happened():
        if time.monotonic() > deadline or any(daemon.poll() is not None for daemon in daemons):
            logs = "".join(f"\n{log}:\n{log.read_text()[-2000:]}" for log in folder.glob("*.log"))
            raise RuntimeError(f"Gave up waiting for {what}.{logs}")
        time.sleep(0.2)


def _find(program):
    return shutil.which(program) or shutil.which(program, path="/usr/sbin")


def _loopback_address_of_host():
    try:
        address = socket.gethostbyname(socket.gethostname())
    except OSError:
        return None
    return address if ipaddress.ip_address(address).is_loopback else None
