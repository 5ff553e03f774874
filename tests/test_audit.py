from audit import examine, verdict


def test_the_error_estimate_holds_on_random_problems():
    lies, good, solved = verdict([examine(seed) for seed in range(48)])
    assert not lies
    assert good >= 0.9
    assert solved >= 0.95
