import json

import pytest

from defloc_validation import verify


@pytest.fixture
def confirmed_with_no_solver():
    def confirm(instance, answer):
        verdict = verify(instance, json.loads(json.dumps(answer.to_dict())), time_limit=0)
        assert verdict, verdict.fault

    return confirm
