"""The suite generates every kind of row and a real tree, and notices a fault planted in any of them."""

import pytest

from defloc_exact.routes.certificates.proof import Branching
from defloc_exact.routes.rows.row_set import RowSet
from defloc_exact.routes.samples import KINDS, _kind
from defloc_exact.routes.tree.branches import Branch
from defloc_validation.suite import proofs


def test_every_kind_occurs_and_holds():
    checked, trees = proofs.Rows(8, 0), proofs.Trees(8, 0)
    assert {kind: checked.failure(kind) for kind in KINDS} == dict.fromkeys(KINDS)
    assert min(checked.counts[kind] for kind in KINDS) > 30
    assert trees.failure() is None
    assert trees.branchings > 5


@pytest.mark.parametrize("kind", KINDS)
def test_a_row_made_too_strong_is_caught_by_enumeration(kind, monkeypatch):
    set_origins = RowSet.set_origins

    def too_strong(self, origins):
        for row, origin in zip(self.records[len(self) - len(origins) :], origins, strict=True):
            row["rhs"] += row["unit"] * (_kind(origin, row["kind"]) == kind)
        return set_origins(self, origins)

    monkeypatch.setattr(RowSet, "set_origins", too_strong)
    assert "cuts off the placement" in proofs.Rows(8, 0).failure(kind).message


def test_a_tree_that_loses_a_side_is_caught(monkeypatch):
    monkeypatch.setattr(Branching, "of", lambda _, without, __: without)
    assert proofs.Trees(8, 0).failure()


def test_a_tree_that_bans_too_much_is_caught(monkeypatch):
    restrict = Branch.restrict

    def too_strict(branch, lp, network):
        restrict(branch, lp, network)
        lp.sites.upper[branch.banned - 1] &= lp.sites.lower[branch.banned - 1]

    monkeypatch.setattr(Branch, "restrict", too_strict)
    assert proofs.Trees(8, 0).failure()
