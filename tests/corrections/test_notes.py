"""Notes are strings with a kind, wherever they come from."""

import json
import pickle

import pytest
from common import CLEAN
from scipy import stats

import gmlib as gm

HEAVY = stats.pareto(1.2).rvs(2000, random_state=0)


def kinds(thing):
    return {note.kind: note for note in thing.notes}


def test_a_warning_keeps_its_text_and_its_kind_in_groups_and_in_a_pickle():
    result = gm.correct_by([*HEAVY, 1], ["a"] * len(HEAVY) + ["b"], method="jackknife")
    for found in (kinds(result), kinds(pickle.loads(pickle.dumps(result)))):
        assert found["warning"].startswith("Warning: Group 'a': the highest incomes")
        assert found["note"].startswith("Group 'b': With 1 value")
    assert json.loads(json.dumps(result.notes)) == list(result.notes)


def test_every_result_has_notes_with_kinds(save):
    groups = list("ab") * (len(HEAVY) // 2)
    results = [
        gm.correct(CLEAN, indices="paper"),
        gm.fit([1, 2, 2], components=3),
        gm.compare(HEAVY, groups, "a", rng=0, indices="theil_t"),
        gm.decompose(HEAVY, groups),
        gm.correct(HEAVY, design=gm.Design()),
        gm.read(save("pay\n1\n2\nNA\n4\n7\n")),
    ]
    for result in results:
        assert result.notes
        for note in result.notes:
            assert isinstance(note, str)
            assert (note.kind == "warning") == note.startswith("Warning: ")


def test_a_label_that_reads_like_a_warning_makes_none():
    [note] = gm.correct_by([*CLEAN, 1], ["a"] * 5 + ["Warning: b"], indices="gini").notes[-1:]
    assert note.kind == "note"


@pytest.mark.parametrize(
    ("index", "bounds", "direction", "takes"),
    [
        (gm.gini, (0, 1), 1, "any"),
        (gm.theil_t, (0, float("inf")), 1, "nonnegative"),
        (gm.atkinson(2), (0, 1), 1, "positive"),
        (gm.top_share(0.1), (0.1, 1), 1, "any"),
        (gm.bottom_share(0.4), (0, 0.4), -1, "any"),
    ],
)
def test_an_index_says_what_it_is(index, bounds, direction, takes):
    assert (index.bounds, index.direction, index.takes) == (bounds, direction, takes)
    equal, unequal = index([1] * 50), index([1e-9] * 49 + [1])
    assert direction * (unequal - equal) > 0
    assert equal == bounds[0 if direction > 0 else 1]
    assert bounds[0] <= unequal <= bounds[1]


def test_a_backslash_in_a_label_is_never_doubled():
    label = r"North\East"
    pay = [1, 2, 3, 4, 10, 5]
    groups = ["a"] * 5 + [label]
    [note] = gm.correct_by(pay, groups, indices="gini", method="jackknife").notes
    assert note.startswith(f"Group '{label}':")
    with pytest.raises(ValueError, match="needs at least 3 values") as refusal:
        gm.compare(pay, groups, label)
    assert f"'{label}'" in str(refusal.value)
