import random
from collections import Counter
from itertools import cycle, islice

import pytest

from app.formats.dataflow.unfolding import Channel, unfold
from app.formats.settings import SizeLimits
from tests.formats.reading import data, read, refusal, sample, warned, work

RATES = sample("rates.sdf3.xml")


def test_one_iteration_is_unfolded_by_the_rates():
    reading = read(RATES)
    assert work(reading) == {"a#0": 10, "a#1": 10, "b#0": 7, "b#1": 7, "b#2": 7}
    forth = {("a#0", "b#0"): 16, ("a#0", "b#1"): 8, ("a#1", "b#1"): 8, ("a#1", "b#2"): 16}
    assert data(reading) == forth | {("b#0", "a#1"): 0}
    assert warned(reading, "without a token size", "back") and warned(reading, "--processor-type")


def test_unfolding_matches_following_every_token():
    chance = random.Random(0)
    for _ in range(300):
        produced, consumed = (
            [chance.randint(0, 4) for _ in range(chance.randint(0, 2))] + [chance.randint(1, 4)] for _ in "ab"
        )
        tokens = chance.randint(0, 7)
        channel = Channel("", "c", "a", produced, "b", consumed, tokens, 1)
        firings, edges = unfold({"a": len(produced), "b": len(consumed)}, [channel], SizeLimits())
        makers, takers = (
            [(actor, firing) for firing, rate in enumerate(islice(cycle(rates), firings[actor])) for _ in range(rate)]
            for actor, rates in (("a", produced), ("b", consumed))
        )
        assert (
            len(makers) == min(n for n in range(1, 200) if n % sum(produced) == n % sum(consumed) == 0) == len(takers)
        )
        queue = [(maker, age) for age in range(8, 0, -1) for maker in makers][8 * len(makers) - tokens :]
        queue += [(maker, 0) for maker in makers]
        assert edges == Counter((maker, taker, age) for (maker, age), taker in zip(queue, takers, strict=False))


def test_phases_have_their_own_times():
    reading = read(RATES.replace('rate="3"', 'rate="1,1"').replace('time="10"', 'time="10,20"'))
    assert work(reading) == {"a#0": 10, "a#1": 20, "b": 7}


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (
            'type="in" rate="3"',
            'type="in" rate="5"',
            'line 8: the rates are inconsistent: no number of firings balances channel "back"',
        ),
        ('initialTokens="4"', 'initialTokens="3"', "deadlocks: the cycle"),
        ('rate="3"', 'rate="1000000000001"', "more than 20,000 firings"),
        ('dstActor="b"', 'dstActor="c"', 'line 7: no actor "c"'),
        ('dstActor="b" dstPort="i"', 'dstActor="b" dstPort="o"', 'has no "in" port "o"'),
        ('<executionTime time="7"/>', "", "--default-work"),
    ],
)
def test_a_graph_that_cannot_be_unfolded_says_why(old, new, words):
    assert words in refusal(RATES.replace(old, new))


def test_initial_tokens_are_edges_to_the_next_iteration():
    edges = {(edge.source, edge.target): edge.tokens for edge in read(RATES).problem.edges if edge.tokens}
    assert edges == {("b#1", "a#0"): 1, ("b#2", "a#0"): 1, ("b#2", "a#1"): 1}


def test_a_run_of_equal_phases_may_be_written_once():
    spelt = RATES.replace('rate="3"', 'rate="1,1,1"')
    assert read(RATES.replace('rate="3"', 'rate="1, 2*1"')).problem == read(spelt).problem
    assert "repeated phases" in refusal(RATES.replace('rate="3"', 'rate="999999999*1"'))
