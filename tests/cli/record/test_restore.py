import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from cablebed.store import migration
from cablebed.store.database import STORE_FILE, open_store
from tests.support.closed_form import edit
from tests.support.files import stored_readings
from tests.support.shared import ROOT

FORMAT_1 = ROOT / "tests" / "compatibility" / "format1"
SIMULATED = ('id = "linte"', 'id = "demo"\nsimulated = true')


@pytest.fixture
def make_site(cli, tmp_path):
    """A site in a folder of its own, with one reading."""

    def make(name, *edits, value=18.0):
        (tmp_path / name).mkdir()
        path = edit(shutil.copyfile(ROOT / "examples" / "site.toml", tmp_path / name / "site.toml"), *edits)
        file = tmp_path / name / "one.csv"
        file.write_text(f"time,probe,temperature_c\n2021-09-01T10:00:00Z,G1,{value}\n", encoding="utf-8")
        assert cli("import", file, "--site", path).code == 0
        return path

    return make


def backup_of(cli, site_path):
    outcome = cli("backup", site_path.parent, "--site", site_path)
    assert outcome.code == 0, outcome.err
    return Path(outcome.out.strip())


def values(site_path):
    return [row[3] for row in stored_readings(site_path)]


def format_1(path, *statements):
    """The released fixture, as if its data were measured."""
    dump = (FORMAT_1 / "store.sql").read_text(encoding="utf-8").replace("simulated", "")
    with closing(sqlite3.connect(path, isolation_level=None)) as old:
        old.executescript(dump + ";".join(statements))
    return path


def test_another_sites_backup_needs_force(cli, make_site):
    ours, theirs = make_site("ours"), make_site("theirs", ('id = "linte"', 'id = "other"'), value=5)
    backup = backup_of(cli, theirs).rename(ours.parent / "plain.sqlite")
    refused = cli("restore", backup, "--site", ours)
    assert (refused.code, values(ours)) == (2, [18])
    assert all(word in refused.err for word in ("'other'", "'linte'", "--force"))
    assert cli("restore", backup, "--site", ours, "--force").code == 0
    assert values(ours) == [5]
    assert cli("restore", backup_of(cli, ours), "--site", ours).code == 0  # it is now this site's


def test_simulated_data_stays_labelled_until_the_real_store_is_back(cli, make_site):
    ours, demo = make_site("ours"), make_site("demo", SIMULATED, value=5)
    backup = backup_of(cli, demo)
    assert "simulated site 'demo'" in cli("restore", backup, "--site", ours).err
    assert "simulated" in cli("restore", backup, "--site", ours, "--force").err
    assert '"simulated": true' in cli("status", "--json", "--site", ours).out
    assert "simulated" in cli("export", "ratings", "--site", ours).out
    assert "simulated" in cli("export", "readings", "--site", ours).err
    relabelled = backup_of(cli, ours)

    (real,) = (ours.parent / "data").glob("replaced-*")
    assert cli("restore", real, "--site", ours).code == 0
    assert values(ours) == [18]
    assert '"simulated": false' in cli("status", "--json", "--site", ours).out
    simulated = max((ours.parent / "data").glob("replaced-*"))
    for path in (relabelled, simulated, simulated / STORE_FILE):
        assert "holds simulated data" in cli("restore", path, "--site", ours).err


def test_a_new_store_does_not_inherit_the_label(cli, make_site):
    ours = make_site("ours")
    cli("restore", backup_of(cli, make_site("demo", SIMULATED)), "--site", ours, "--force")
    (ours.parent / "data" / STORE_FILE).unlink()
    cli("import", ours.parent / "one.csv", "--site", ours)
    assert "simulated" not in cli("export", "weather", "--site", ours).err


@pytest.mark.parametrize(
    ("name", "statement", "complaint"),
    [
        ("old.sqlite", "", None),
        ("linte-20260101T000000Z.sqlite", "", None),
        ("far-away-20260101T000000Z.sqlite", "", "site 'far-away'"),
        (
            "old.sqlite",
            """INSERT INTO memo VALUES ('influxdb.target', '["u","d","x",false,{},[]]')""",
            "site 'x'",
        ),
        (
            "old.sqlite",
            "UPDATE point SET fields = json_replace(fields, '$.basis', 'a simulated')",
            "simulated",
        ),
        ("old.sqlite", "UPDATE series SET probe = 'Z' || probe", "none of its probes"),
    ],
)
def test_a_backup_of_format_1_is_judged_by_its_traces(cli, site_path, tmp_path, name, statement, complaint):
    backup = format_1(tmp_path / name, statement)
    before = backup.read_bytes()
    outcome = cli("restore", backup, "--site", site_path)
    if complaint:
        assert (outcome.code, complaint in outcome.err) == (2, True), outcome.err
        assert not (tmp_path / "data" / STORE_FILE).exists()
    else:
        assert (outcome.code, len(values(site_path))) == (0, 7), outcome.err
        assert ("does not name its site" in outcome.err) == (name == "old.sqlite")
        with open_store(tmp_path / "data") as store:
            assert store.execute("PRAGMA freelist_count").fetchone() == (
                0,
            )  # what format 1 took is given back
    assert backup.read_bytes() == before


def test_a_store_of_format_1_is_backed_up_as_it_is_while_an_older_daemon_runs(cli, site_path, tmp_path):
    (tmp_path / "data").mkdir()
    with closing(sqlite3.connect(format_1(tmp_path / "data" / STORE_FILE))) as daemon:
        daemon.execute("PRAGMA journal_mode = WAL")
        with closing(sqlite3.connect(backup_of(cli, site_path))) as copy:
            assert migration.format_version(copy) == migration.format_version(daemon) == 1


@pytest.mark.parametrize(
    "typo",
    [
        ("XRUHKXS-630", "XRUHKXS-63O"),
        ("[circuit]", "[circuit"),
        ("Europe/Warsaw", "Europe/Warszawa"),
        ("latitude = 54.", "latitude = 54,"),
    ],
)
def test_a_typo_elsewhere_does_not_block_a_backup(cli, make_site, typo):
    site_path = edit(make_site("ours", ('data_dir = "data"', 'data_dir = "kept"')), typo)
    outcome = cli("backup", site_path.parent, "--site", site_path)
    assert (outcome.code, "has a mistake" in outcome.err) == (0, True), outcome.err
    assert Path(outcome.out.strip()).name.startswith("linte-")


@pytest.mark.parametrize("more", ["", "\n[broken"])
def test_a_typo_in_data_dir_does(cli, make_site, more):
    site_path = edit(make_site("ours"), ('data_dir = "data"', 'datadir = "kept"'), append=more)
    assert cli("backup", site_path.parent, "--site", site_path).code == 2


def test_a_backup_is_opened_by_its_plain_path(cli, make_site, monkeypatch):
    """SQLite refuses file://nas/..., which is the URI of a file on a Windows share."""
    site_path = make_site("ours")
    backup = backup_of(cli, site_path).rename(site_path.parent / "100% #1.sqlite")
    monkeypatch.setattr(Path, "as_uri", lambda path: f"file://nas{path}")
    assert cli("restore", backup, "--site", site_path).code == 0


def test_a_store_that_is_open_elsewhere_stays(cli, make_site, monkeypatch):
    site_path = make_site("ours")
    backup = backup_of(cli, site_path)
    monkeypatch.setattr(migration, "PATIENCE_S", 0.05)
    with open_store(site_path.parent / "data"):
        assert "another program has the store open" in cli("restore", backup, "--site", site_path).err
    rename = Path.rename

    def as_on_windows(path, target):
        if path.parent.name == "restoring":
            raise PermissionError(13, "being used by another process")
        return rename(path, target)

    monkeypatch.setattr(Path, "rename", as_on_windows)
    assert "another program has the store open" in cli("restore", backup, "--site", site_path).err
    assert (values(site_path), list((site_path.parent / "data").glob("re*"))) == ([18], [])


def test_a_damaged_store_can_be_replaced(cli, make_site):
    site_path = make_site("ours")
    backup = backup_of(cli, site_path)
    (site_path.parent / "data" / STORE_FILE).write_bytes(b"rubbish " * 1000)
    assert cli("restore", backup, "--site", site_path).code == 0
    assert values(site_path) == [18]
