"""The rolling 150-day state and the daily MCI of GB/T 20481."""
