"""An office that lists keys, with the real ssh-keygen."""

import json
import re
import shutil
import subprocess
from hashlib import sha256

import pytest

from pipeline.control.approvers import change_approvers
from pipeline.control.audit_log import AuditLog, BrokenLogError, log_file
from pipeline.control.events import ChangeOfApprovers, Reopen
from pipeline.control.steps import naming_jobs
from pipeline.errors import LifecloseError
from pipeline.office.folder import Office
from pipeline.stages import approval
from tests.control.offices import BY, FIRST, standing, value
from tests.offices import lifeclose

pytestmark = pytest.mark.skipif(not shutil.which("ssh-keygen"), reason="It needs OpenSSH")
DEPUTY = "Deputy, Life"


@pytest.fixture(scope="module")
def keys(tmp_path_factory):
    folder = tmp_path_factory.mktemp("keys")
    for name, kind in {"actuary": "ed25519", "deputy": "ecdsa", "forger": "ed25519"}.items():
        command = ["ssh-keygen", "-q", "-t", kind, "-N", "", "-C", "synthetic", "-f", folder / name]
        subprocess.run(command, check=True)
    return folder


@pytest.fixture
def list_keys(keys):
    def write(root, actuary=("actuary",), deputy=()):
        held = {BY: actuary} | ({DEPUTY: deputy} if deputy else {})
        listed = {by: [(keys / f"{k}.pub").read_text() for k in each] for by, each in held.items()}
        lines = (root / "office.yaml").read_text().splitlines()
        lines = [line for line in lines if not line.startswith("approver")]
        lines += [f"approvers: {json.dumps([*held])}", f"approver_keys: {json.dumps(listed)}"]
        (root / "office.yaml").write_text("\n".join(lines))
        return root

    return write


@pytest.fixture
def signed(office, list_keys, keys):
    """An office that closed its first year unsigned, and has since signed its keys."""
    root = list_keys(office("closed"))
    with pytest.raises(LifecloseError, match="no entry in the audit log is signed"):
        approval.reopen(root, FIRST, BY, "A late claim", keys / "actuary")
    change_approvers(root, BY, keys / "actuary")
    return root


@pytest.fixture
def said(capsys):
    def run(*arguments, status=0):
        capsys.readouterr()
        assert lifeclose(*arguments) == status
        output = capsys.readouterr()
        return output.err if status else output.out

    return run


def rewrite(root, change):
    """As a forger would: the chain and the anchors are all made good."""
    log, previous, lines = root / "audit/log.jsonl", "0" * 64, []
    for number, entry in enumerate(change(list(map(json.loads, log.read_text().splitlines()))), 1):
        entry = {k: v for k, v in entry.items() if k != "hash"}
        entry |= {"number": number, "previous": previous}
        previous = sha256(json.dumps(entry, sort_keys=True).encode()).hexdigest()
        lines.append(json.dumps(entry | {"hash": previous}, sort_keys=True) + "\n")
    log.write_text("".join(lines))
    for anchor in root.rglob("anchor.txt"):
        anchor.write_text(f"{len(lines)} {previous}\n")


def test_an_auditor_verifies_each_approval_with_openssh_alone(office, list_keys, keys, said):
    root = list_keys(office("new"))
    value(root, FIRST)
    for action in ("sign-off", "close"):
        command = (action, root, "--date", FIRST, "--by", BY)
        assert "--key FILE" in said(*command, status=1)
        assert "is not one of" in said(*command, "--key", keys / "forger", status=1)
        assert not list(root.glob("closed/*/*"))
        assert "is signed with" in said(*command, "--key", keys / "actuary")
    listing = subprocess.check_output(["ssh-keygen", "-lf", keys / "actuary.pub"], text=True)
    assert f"{BY}, with key {listing.split()[1]}" in said("status", root)
    assert "same figures" in said("recompute", root)

    (root / "signers").write_text(f"actuary {(keys / 'actuary.pub').read_text()}")
    lines = (root / "audit/log.jsonl").read_bytes().splitlines(keepends=True)
    verify = "ssh-keygen -Y verify -f signers -I actuary -n lifeclose -s audit/signatures/2.sig"
    codes = [
        subprocess.run(verify.split(), input=x, cwd=root, check=False).returncode for x in lines
    ]
    assert (len(codes), bool(codes[0]), codes[1]) == (2, True, 0)


def unsigned(entry):
    return {name: field for name, field in entry.items() if name != "approvers"}


def with_event(entry, **fields):
    return entry | {"event": entry["event"] | fields}


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda log: [*log[:2], with_event(log[2], os_user="Forged")], "line 3.*not .* signature"),
        (
            lambda log: [with_event(log[0], waivers={"a": "b"}), *log[1:]],
            "line 3.*not .* signature",
        ),
        (lambda log: [*log, log[0]], "line 4.*not signed"),
        (lambda log: [*log, log[2]], "line 4.*not .* signature"),
        (lambda log: [*map(unsigned, log), log[0]], "no entry in the audit log is signed"),
    ],
    ids=["edited", "edited before signing", "added", "replayed", "all unsigned"],
)
def test_a_rewritten_log_with_a_forged_approval_fails_status(signed, said, change, words):
    rewrite(signed, list)
    assert "Every signature is good: 1 of 3" in said("status", signed)
    rewrite(signed, change)
    shutil.copy(signed / "audit/signatures/3.sig", signed / "audit/signatures/4.sig")
    assert re.search(words, said("status", signed, status=1))


def test_a_log_signed_again_by_a_forger_cannot_be_handed_back(signed, list_keys, keys, said):
    rewrite(signed, lambda log: log[:2])
    change_approvers(list_keys(signed, actuary=["forger"]), BY, keys / "forger")
    approval.reopen(signed, FIRST, BY, "Forged", keys / "forger")
    list_keys(signed)
    assert "are not those that the audit log has signed" in said("status", signed, status=1)
    hand_back = ("approvers", signed, "--by", BY, "--key", keys / "forger")
    assert "both before and after" in said(*hand_back, status=1)


def test_status_verifies_every_signature_and_not_just_the_last(signed, keys, said):
    log = AuditLog.read(Office.open(signed))
    log.append(log.entry(ChangeOfApprovers(by=BY), keys / "actuary"))
    (signed / "audit/signatures/3.sig").unlink()
    assert "line 3" in said("status", signed, status=1)


def test_an_office_that_has_signed_cannot_stop(signed):
    text = (signed / "office.yaml").read_text()
    (signed / "office.yaml").write_text(text[: text.index("approver_keys")])
    with pytest.raises(LifecloseError, match=f"removed {BY}, with key"):
        approval.reopen(signed, FIRST, BY, "A late claim")


def test_a_new_approver_or_key_needs_an_existing_approvers_signature(signed, list_keys, keys, said):
    list_keys(signed, deputy=["deputy"])
    as_deputy = ("--by", DEPUTY, "--key", keys / "deputy")
    reopen = ("reopen", signed, "--date", FIRST, "--reason", "A late claim")
    assert "lifeclose approvers" in said(*reopen, *as_deputy, status=1)
    assert "lifeclose approvers" in said(*reopen, "--by", BY, "--key", keys / "actuary", status=1)
    assert "nothing is recorded" in said("approvers", signed, *as_deputy, status=1)
    assert f"added {DEPUTY}" in said("approvers", signed, "--by", BY, "--key", keys / "actuary")
    assert "is not one of" in said(*reopen, "--by", BY, "--key", keys / "deputy", status=1)

    list_keys(signed, actuary=["forger"], deputy=["deputy"])  # The actuary has lost their key.
    said("approvers", signed, *as_deputy)
    assert "is not one of" in said(*reopen, "--by", BY, "--key", keys / "actuary", status=1)
    said(*reopen, *as_deputy)
    assert "4 of 6 entries are signed" in said("status", signed)


def test_an_approval_cannot_bring_in_a_key_with_it(signed, list_keys, keys):
    log = AuditLog.read(Office.open(list_keys(signed, deputy=["forger"])))
    event = Reopen(valuation_date=FIRST, by=BY, version=1, reason="Again")
    log.append(log.entry(event, keys / "actuary"))
    with pytest.raises(BrokenLogError, match="line 4"):
        AuditLog.read(log.office)


@pytest.mark.skipif(not shutil.which("ssh-agent"), reason="It needs OpenSSH's agent")
def test_a_key_in_an_agent_signs(office, list_keys, keys, tmp_path, monkeypatch):
    root, public = list_keys(office("new")), shutil.copy(keys / "actuary.pub", tmp_path / "key.pub")
    monkeypatch.chdir(tmp_path)  # A socket's path must be short.
    monkeypatch.setenv("SSH_AUTH_SOCK", "agent")
    with subprocess.Popen(["ssh-agent", "-D", "-a", "agent"], stdout=subprocess.PIPE) as agent:
        try:
            agent.stdout.readline()
            with pytest.raises(LifecloseError, match="did not sign, so nothing is recorded"):
                approval.sign_off(root, FIRST, BY, {}, key=public)
            assert not log_file(Office.open(root)).exists()
            subprocess.run(["ssh-add", "-q", keys / "actuary"], check=True)
            approval.sign_off(root, FIRST, BY, {}, key=public)
        finally:
            agent.terminate()
    assert standing(root).log.signers


def test_a_kill_between_a_signature_and_its_entry_breaks_nothing(signed, keys, said):
    (signed / "audit/signatures/4.sig").write_text("Of an entry that was never logged")
    said("status", signed)
    approval.reopen(signed, FIRST, BY, "A late claim", keys / "actuary")
    assert "2 of 4 entries are signed" in said("status", signed)


def test_the_ui_gives_the_command(office, list_keys):
    root = list_keys(office("new"))
    command = f"In a terminal, run: lifeclose sign-off .* --date {FIRST} .* --key FILE"
    with naming_jobs(), pytest.raises(LifecloseError, match=command):
        approval.sign_off(root, FIRST, BY, {})


def test_an_office_without_keys_takes_none(office, keys):
    with pytest.raises(LifecloseError, match=f"approver_keys: {BY} has no key"):
        approval.sign_off(office("new"), FIRST, BY, {}, key=keys / "actuary")


@pytest.mark.parametrize(
    ("listed", "words"),
    [
        (lambda k: {BY: (k / "actuary").read_text()}, "not one whole SSH public key"),
        (lambda k: {BY: (k / "actuary.pub").read_text()[:60]}, "not one whole SSH public key"),
        (lambda k: {BY: []}, "has no key"),
        (lambda k: {"Apointed Actuary": (k / "actuary.pub").read_text()}, f"Did you mean '{BY}'"),
        (lambda k: dict.fromkeys((BY, DEPUTY), (k / "actuary.pub").read_text()), "share a key"),
    ],
)
def test_a_bad_list_of_keys_is_refused_without_showing_a_private_one(
    office, keys, list_keys, listed, words
):
    path = list_keys(office("new"), deputy=["deputy"]) / "office.yaml"
    text = path.read_text()
    path.write_text(
        f"{text[: text.index('approver_keys')]}approver_keys: {json.dumps(listed(keys))}"
    )
    with pytest.raises(LifecloseError, match=words) as refusal:
        Office.open(path.parent)
    assert "PRIVATE KEY" not in str(refusal.value)
