from pathlib import Path

import pytest

import defloc
from defloc import InputError
from defloc_validation.study.spec import read_study


def test_families_and_variants_expand(write_study):
    text = """
    methods = ["cuts"]
    [[families]]
    name = "grid"
    family = "grid"
    rows = { from = 3, to = 7, step = 2 }
    seed = [0, 1]
    [[variants]]
    label = "short"
    method = "tabu"
    tenure = [3, 5]
    seeds = [9]
    [[variants]]
    method = "milp"
    solver = "*"
    """
    study = read_study(write_study(text, seeds="{ from = 0, to = 2 }"))
    assert [each.name for each in study.instances][:3] == ["line", "grid rows=3 seed=0", "grid rows=3 seed=1"]
    assert len(study.instances) == 1 + 3 * 2
    variants = {each.label: (each.options, each.seeds) for each in study.variants}
    assert variants["cuts"] == ({}, [0, 1, 2])
    assert variants["short tenure=5"] == ({"tenure": 5}, [9])
    assert variants["milp solver=HiGHS"][0] == {"solver": "HiGHS"}


def test_a_folder_of_cases_replaces_the_files_own_and_other_json_is_passed_over(write_study, caplog):
    file = write_study('methods = ["cuts"]\n[[families]]\nfamily = "tiny"')
    (file.parent / "cases/best.json").write_text('{"line": 7}')
    assert [each.name for each in read_study(file, [str(file.parent / "cases")]).instances] == ["line"]
    assert "best.json is not an instance" in caplog.text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('methods = ["cut"]', r"study.toml: methods\[0\]: unknown method 'cut'; did you mean 'cuts'"),
        ('method = ["cuts"]', "unknown field 'method'; did you mean 'methods'"),
        ('methods = ["cuts", "cuts"]', "more than one method is named 'cuts'"),
        ('methods = "cuts"', "methods must be a list"),
        ("", "has no method"),
        ("methods = [", "not valid TOML"),
        ('version = 2\nmethods = ["cuts"]', "version 2 is newer"),
        ('methods = ["own:absent"]', "cannot load the method 'own:absent'"),
        ('[[variants]]\nmethod = "tabu"\ntenure = -1', r"variants\[0\]: tenure must be a whole number"),
        ('[[variants]]\nmethod = "own:picks"\nsight = "a"', "did you mean 'site'"),
        ('[[variants]]\nmethod = "milp"\nsolver = "nonesuch"', "unknown MILP solver"),
        ('[[variants]]\nmethod = "cuts"\nmax_evaluations = 5', "cuts does not work by evaluating"),
        ('max_evaluations = 0\nmethods = ["tabu"]', "max_evaluations must be a whole number of at least 1"),
        ('[[variants]]\nmethod = "tabu"\nseeds = [1, 1]', "none twice"),
        ('methods = ["cuts"]\n[[families]]\nfamily = "grid"\nrow = 3', r"families\[0\]: unknown parameter"),
    ],
)
def test_a_mistake_is_reported_before_any_run(write_study, cli, text, message):
    with pytest.raises(InputError, match=message):
        read_study(write_study(text))
    if "own:" not in text:
        assert cli("study", write_study(text), "--out", "out").code == 2
        assert not Path("out").exists()


@pytest.mark.parametrize("name", ["benchmark", "ablation/rows", "ablation/tree", "ablation/last-pass"])
def test_the_projects_benchmarks_are_valid_studies(name, monkeypatch):
    drawn = []

    def generate(family, **parameters):  # Checks the parameters, without the seconds that each large case takes.
        drawn.append(family)
        small = {name: min(parameters[name], 30) for name in ("rows", "columns", "nodes") if name in parameters}
        return real(family, **parameters | small)

    real = defloc.generate
    monkeypatch.setattr(defloc, "generate", generate)
    study = read_study(Path(__file__).parents[3] / f"benchmarks/{name}.toml")
    assert "auto" in [each.method for each in study.variants]
    assert len(study.instances) >= len(drawn) > 0


def test_a_limit_on_evaluations_reaches_evaluating_methods_and_leaves_older_keys_alone(write_study):
    text = 'methods = ["cuts", "tabu", { method = "random", max_evaluations = [5, 6] }]'
    limited, free = (read_study(write_study(head + text)).jobs() for head in ("max_evaluations = 9\n", ""))
    assert [(job.variant.max_evaluations, job.variant.options) for job in limited] == [
        (most, {}) for most in (None, 9, 5, 6)
    ]
    assert [one.key == other.key for one, other in zip(limited, free, strict=True)] == [True, False, True, True]
    (own,) = read_study(write_study('methods = [{ method = "own:counts", max_evaluations = 5 }]')).jobs()
    assert (own.variant.max_evaluations, own.variant.options) == (None, {"max_evaluations": 5})
    assert free[0].key == "93c3d0a739a1d3c1c207"  # as release 0.1.0 computes it
