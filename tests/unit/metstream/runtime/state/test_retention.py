"""Which times a stage keeps."""

from metstream.runtime.state._retention import DayLedger, RetentionWindow


def test_the_horizon_counts_back_from_the_newest_time():
    window = RetentionWindow()
    assert window.admit([1, 5, 11], horizon=10) == set()
    assert window.admit([12], horizon=10) == {1}
    assert (window.is_late(1, 10), window.is_late(2, 10)) == (True, False)


def test_the_last_four_late_times_are_kept():
    window = RetentionWindow([100])
    assert [window.admit([day], horizon=10) for day in (5, 3, 9, 1, 7)] == [set()] * 4 + [{5}]
    assert window.times == {100, 3, 9, 1, 7}


def test_a_ledger_remembers_the_days_that_it_has_evicted():
    ledger = DayLedger()
    ledger.admit([-1, 59, 60], horizon_days=100)
    ledger.admit([160], horizon_days=100)
    assert [day for day in range(-70, 170) if ledger.is_settled(day)] == [-1, 59]
