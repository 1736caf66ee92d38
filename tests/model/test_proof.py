import re
from pathlib import Path

import pytest

import sqlscore as ss
from tests.loans import loans
from tests.model.decided import live

SAVED = Path(__file__).parents[1] / "saved/format_1"


def unseen_changes(db, proof, old=" < ", new=" <= "):
    """The places where the proof still passes after the change."""
    places = [each.start() for each in re.finditer(re.escape(old), proof)]
    assert places
    changed = {n: proof[:n] + new + proof[n + len(old) :] for n in places}
    return [proof[n - 30 : n + 20] for n, sql in changed.items() if not db.backend.rows(sql)]


def test_the_proof_passes_on_every_engine_and_fails_once_a_cut_is_wrong(engine):
    proof = live().proof(engine.name)
    assert engine.db.backend.rows(proof) == []
    assert engine.db.backend.rows(proof.replace(" < ", " <= ", 1))


def test_each_cut_of_a_card_and_of_its_rules_is_proved(db):
    assert unseen_changes(db, live().proof()) == []
    assert unseen_changes(db, live().proof(), "= 'own'", "ILIKE 'own'") == []


@pytest.mark.parametrize("segment", ["noise", "noise + 1 = 2"])
def test_each_cut_is_proved_in_its_own_segment(db, segment):
    frame = loans().astype({"ratio": "float32"})
    model = ss.fit(frame, target="bad", segment=segment, features=["age", "ratio"], max_bins=3)
    assert db.backend.rows(model.proof()) == [] == unseen_changes(db, model.proof())


@pytest.mark.parametrize("name", ["scorecard", "regression", "boosting", "distance"])
def test_every_kind_has_a_proof_that_reads_no_table(db, name):
    proof = ss.load(SAVED / f"{name}.json").proof()
    assert db.backend.rows(proof) == []
    assert db.backend.rows(
        proof.replace(" < ", " <= ") if name == "boosting" else proof.replace("'rent'", "'let'", 1)
    )


def test_a_cut_between_equal_points_is_proved_by_its_bin_number(db):
    card = ss.load(SAVED / "scorecard.json")
    ranges = card.points.query("feature == 'ratio'").bin
    proof = card.with_points({"ratio": dict.fromkeys(ranges, 100)}).proof()
    assert db.backend.rows(proof) == []
    assert db.backend.rows(proof.replace('"ratio" < ', '"ratio" <= '))
