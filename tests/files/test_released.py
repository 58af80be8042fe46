"""Files as each format version wrote them. They are never regenerated: a later release must still read them whole."""

import csv
import json
import shutil
from pathlib import Path

import pytest

import defloc
from defloc_validation import run_study, verify
from defloc_validation.study.jobs import Record

FOLDER = Path(__file__).with_name("released")


def document(name):
    return json.loads((FOLDER / name).read_text(encoding="utf-8"))


def test_version_1_opens_whole_and_its_certificate_still_holds():
    instance, result = defloc.read(FOLDER / "instance-1.json"), defloc.read_result(FOLDER / "result-1.json")
    assert instance.to_dict() == document("instance-1.json")
    assert result.to_dict() == document("result-1.json")
    assert Record.from_dict(document("run-1.json")).to_dict() == document("run-1.json")
    assert result.fingerprint == instance.fingerprint
    assert "multipliers" in verify(instance, result).steps[-1]


def test_version_2_opens_whole_and_its_certificate_still_holds():
    instance, result = defloc.read(FOLDER / "instance-2.json"), defloc.read_result(FOLDER / "result-2.json")
    assert instance.to_dict() == document("instance-2.json")
    assert result.to_dict() == document("result-2.json")
    assert result.fingerprint == instance.fingerprint
    assert verify(instance, result, time_limit=0).certified == result.bound


@pytest.mark.parametrize("kind", ["cheapest", "front", "explanation", "sweep"])
def test_the_first_version_of_each_answer_is_still_confirmed(kind, cli):
    assert cli("verify", FOLDER / "instance-2.json", FOLDER / f"{kind}-1.json", "--time-limit", 0).code == 0


def test_the_second_version_of_cheapest_is_still_confirmed(cli):
    code, out, _ = cli("verify", FOLDER / "instance-2.json", FOLDER / "cheapest-2.json", "--time-limit", 0)
    assert (code, "on the value at the cost" in out) == (0, True)


def test_version_3_opens_whole_and_its_certificate_still_holds(cli):
    instance, result = defloc.read(FOLDER / "instance-3.json"), defloc.read_result(FOLDER / "result-3.json")
    assert instance.to_dict() == document("instance-3.json")
    assert result.to_dict() == document("result-3.json")
    assert result.fingerprint == instance.fingerprint
    assert verify(instance, result, time_limit=0).certified == result.bound
    assert cli("verify", FOLDER / "instance-3.json", FOLDER / "explanation-2.json", "--time-limit", 0).code == 0


def test_a_certificate_of_version_4_still_holds(cli):
    assert document("bound-certificate-4.json")["certificate"]["version"] == 4
    files = FOLDER / "instance-1-barriers.json", FOLDER / "bound-certificate-4.json"
    assert cli("verify", *files, "--time-limit", 0).code == 0


def test_version_3_keeps_closures_and_geography():
    for name in ("instance-3-streets.json", "instance-3-raster.json"):
        assert defloc.read(FOLDER / name).to_dict() == document(name)
    closed = defloc.read(FOLDER / "instance-3-streets.json", alpha=10**6)
    assert defloc.evaluate(closed, ["Hill Loop (2-3)"]).reached == [1, 2]


@pytest.mark.parametrize("release", ["8c903ed", "e275277"])
def test_a_study_of_each_release_resumes_and_reports(release, tmp_path, monkeypatch, cli):
    monkeypatch.setattr(defloc, "__version__", "0.1.0")  # Runs of another version are repeated on purpose.
    out = shutil.copytree(FOLDER / "study-1" / release, tmp_path / "out")

    def table():
        return list(csv.DictReader((out / "runs.csv").read_text(encoding="utf-8").splitlines()))

    before = table()
    (out / before[-1]["file"]).unlink()
    outcome = run_study(FOLDER / "study-1/study.toml", out)
    assert (len(outcome.runs), outcome.reused) == (3, 2)
    assert [{name: row[name] for name in before[0]} for row in table()][:2] == before[:2]
    assert {row["best_bound"] for row in table()} == {"0.4"}
    assert "Results by instance" in (out / "report.html").read_text(encoding="utf-8")
    assert cli("verify", out).code == 0
